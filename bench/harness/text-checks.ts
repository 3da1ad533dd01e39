// Checks of text outputs, which share no code with the product.
import { createHash } from 'node:crypto';
import { readChunks } from './workspace.js';

const CHUNK_BYTES = 4 << 20;

/** Rejects if the output at `path`, which the named contender wrote, is wrong. */
export type Check = (name: string, path: string) => Promise<void>;

export async function digestBytes(path: string): Promise<string> {
  const hash = createHash('sha1');
  for await (const chunk of readChunks(path, CHUNK_BYTES)) hash.update(chunk);
  return hash.digest('hex');
}

/** The same for the same first line and the same other lines in any order. */
export async function digestRows(path: string): Promise<string> {
  const state = { lines: 0, hash: 0, header: 0, sum: 0 };
  for await (const chunk of readChunks(path, CHUNK_BYTES)) {
    let { hash } = state;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      hash = Math.imul(hash ^ byte, 0x2c1b3c6d);
      hash ^= hash >>> 15;
      if (byte !== 0x0a) continue;
      if (state.lines++ === 0) state.header = hash;
      state.sum = (state.sum + hash) | 0;
      hash = 0;
    }
    state.hash = hash;
  }
  return JSON.stringify(state);
}

/** Every output must have the digest of the first, so the peers are the oracle. */
export function agreement(digest: (path: string) => Promise<string>): Check {
  let first: { name: string; digest: string } | undefined;
  return async (name, path) => {
    const found = await digest(path);
    first ??= { name, digest: found };
    if (found !== first.digest) {
      throw new Error(`${name} wrote ${found}, but ${first.name} wrote ${first.digest}`);
    }
  };
}

/** For a CSV without quotes, whose column at this index has no sign and always two decimals. */
export async function checkAscending(name: string, path: string, column: number): Promise<void> {
  const state = { line: 0, field: 0, cents: 0, last: 0 };
  for await (const chunk of readChunks(path, CHUNK_BYTES)) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      if (byte === 0x2c) {
        state.field++;
      } else if (byte === 0x0a) {
        if (state.cents < state.last) throw new Error(`${name} misplaced line ${state.line + 1}`);
        state.last = state.line++ === 0 ? 0 : state.cents;
        state.field = 0;
        state.cents = 0;
      } else if (state.field === column && state.line > 0 && byte !== 0x2e) {
        state.cents = state.cents * 10 + byte - 0x30;
      }
    }
  }
}
