// Sources that show how far they have been read, and checks that a job has left nothing behind.
import { readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { childrenOf } from './command.js';

export const padding = 'x'.repeat(200);

export function numbered(count: number) {
  return Array.from({ length: count }, (_, n) => ({ n, padding }));
}

export function byNumber(rows) {
  return rows.toSorted((left, right) => left.n - right.n);
}

/** Gives rows for ever, unless `atRow` throws. */
export function endless(atRow = (_: number) => {}) {
  const source = {
    given: 0,
    open: 0,
    *values() {
      source.open++;
      try {
        for (let n = 0; ; n++, source.given++) {
          atRow(n);
          yield { n, padding };
        }
      } finally {
        source.open--;
      }
    },
    /** How many rows it had given when it came to rest. */
    async stalled() {
      for (let before = 0; before === 0 || before !== source.given; await setTimeout(150)) {
        before = source.given;
      }
      return source.given;
    },
  };
  return source;
}

export function holdings() {
  return { descriptors: readdirSync('/proc/self/fd').length, workers: childrenOf(process.pid) };
}

export async function toArray(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}
