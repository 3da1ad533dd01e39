import { expect } from 'vitest';
import { VolcanoError } from '../../dist/index.js';

/** Only turns a hang into a failure that names its input. */
const patience = 30_000;

function patiently(attempt: Promise<unknown>) {
  let timer: NodeJS.Timeout;
  const hang = new Promise((_, reject) => {
    timer = setTimeout(reject, patience, new Error('it hangs'));
  });
  return Promise.race([attempt, hang]).finally(() => clearTimeout(timer));
}

/** Counts how attempts end. Each must succeed, or be refused by an error that is meant for users. */
export function verdicts() {
  const counts: Record<string, number> = {};
  return {
    counts,
    async judge(what: () => string, attempt: () => unknown) {
      let verdict = 'success';
      try {
        await patiently(Promise.resolve(attempt()));
      } catch (error) {
        verdict = error instanceof VolcanoError ? error.code : 'INTERNAL';
        // The code of a slip in TypeScript is INTERNAL too.
        if (verdict === 'INTERNAL' || !/^[A-Z_]+$/.test(verdict)) {
          expect.fail(`${error.message}: ${what()}`);
        }
      }
      counts[verdict] = (counts[verdict] ?? 0) + 1;
      return verdict;
    },
  };
}
