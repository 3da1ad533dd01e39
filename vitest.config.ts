import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Two at once even on two cores, for much of their time goes to waiting.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    // Tests start processes and sync files, and a busy disk can stall both for seconds.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The command obeys the locale, and tests that do not choose one expect the order of the bytes.
    env: { LC_ALL: 'C' },
    // The built library is loaded as users load it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
