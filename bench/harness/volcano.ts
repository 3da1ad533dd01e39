// The built product, reached as a user reaches it. Paths are relative to the root of the checkout.
import { resolve } from 'node:path';
import { type Command, capture } from './process.js';

export interface Stats {
  spilledBytes: number;
  budgetBytes: number;
}

export function volcano(...args: string[]): Command {
  return [process.execPath, resolve('dist/bin/volcano.cjs'), ...args];
}

/** Reads what `--stats` printed. */
export function parseStats(stderr: string): Stats {
  return {
    spilledBytes: Number(capture(stderr, /^\s*spilled:\s+(\d+) bytes/m)),
    budgetBytes: Number(capture(stderr, /^\s*budget:\s+(\d+) bytes/m)),
  };
}

export function expectSpill(name: string, spills: boolean, spilledBytes: number): void {
  if (spills && spilledBytes === 0) throw new Error(`${name} was meant to spill, but did not`);
  if (!spills && spilledBytes > 0) {
    throw new Error(`${name} was meant to sort in memory, but spilled ${spilledBytes} bytes`);
  }
}
