import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/install/*.slow.ts'], testTimeout: 30 * 60_000 },
});
