// test/sanitizers/run sets the variables that this reads.
import { accessSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import usual from '../../vitest.config.js';
import { depth } from '../support/depth.js';
import { selection } from './selection.js';

const files = Object.keys(selection).map((name) => `test/${name}.test.ts`);
for (const file of files) accessSync(file);
const selected = {
  include: [...files, 'test/sanitizers/loaded.check.ts'],
  setupFiles: ['test/sanitizers/select.ts'],
};

export default defineConfig({
  test: {
    ...usual.test,
    ...(process.env.VOLCANO_SELECTION && selected),
    testTimeout: 300_000,
    // For the processes of the tests, and not for vitest's own.
    env: {
      ...usual.test?.env,
      LD_PRELOAD: process.env.VOLCANO_SANITIZER_RUNTIME,
      NODE_OPTIONS: `--require ${JSON.stringify(`${import.meta.dirname}/redirect.cjs`)}`,
      VOLCANO_DEPTH: String(depth / 3),
    },
  },
});
