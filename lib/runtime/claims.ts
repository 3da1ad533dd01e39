// What a job reads and writes, so that jobs that touch the same thing keep their order.
import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { absolute, isStoredPath, parseStoredPath } from '../plan/paths.js';
import { identityOf } from '../storage/volume.js';
import { followLinks } from './output.js';

export interface Claim {
  /** A file is replaced by another inode, and an inode has many names, so it is known by both. */
  readonly keys: readonly string[];
  readonly isExclusive: boolean;
}

/** Whether reading it uses it up. */
export function isStreamPath(path: string): boolean {
  if (path === '-') return true;
  try {
    const status = statSync(path);
    return status.isFIFO() || status.isSocket() || status.isCharacterDevice();
  } catch {
    return false;
  }
}

function keysOf(path: string): string[] {
  // Throws if the links loop.
  statSync(path, { throwIfNoEntry: false });
  const target = followLinks(absolute(path));
  return [identityOf(path), `${realpathSync.native(dirname(target))}/${basename(target)}`];
}

export function claimsOn(path: string, access: 'read' | 'write'): Claim[] {
  const isExclusive = access === 'write' || isStreamPath(path);
  const standard = access === 'read' ? '/dev/stdin' : '/dev/stdout';
  try {
    const paths = isStoredPath(path) ? parseStoredPath(path).devices : [path];
    return paths.map((each) => ({ keys: keysOf(each === '-' ? standard : each), isExclusive }));
  } catch {
    // Planning will say what is wrong with the path.
    return [{ keys: [path], isExclusive }];
  }
}

/** The claims of several jobs together. */
export class ClaimSet {
  readonly #isExclusive = new Map<string, boolean>();

  add(claims: readonly Claim[]): void {
    for (const { keys, isExclusive } of claims) {
      for (const key of keys) this.#isExclusive.set(key, this.#isExclusive.get(key) || isExclusive);
    }
  }

  conflictsWith(claims: readonly Claim[]): boolean {
    return claims.some(({ keys, isExclusive }) =>
      keys.some((key) => (isExclusive ? this.#isExclusive.has(key) : this.#isExclusive.get(key))),
    );
  }
}
