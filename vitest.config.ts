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
    env: {
      // The command obeys the locale, and tests that do not choose one expect the order of bytes.
      LC_ALL: 'C',
      // Reading these doubles the time that Node takes to start. Only npm needs them.
      NODE_EXTRA_CA_CERTS: '',
      REGISTRY_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? '',
    },
    // The built library is loaded as users load it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
