// Where an addon that was compiled on this machine is kept.
import { lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { packagePath, sourceHash } from './package-path.js';

export interface Place {
  readonly addon: string;
  /** A folder above it that must be this user's alone, since code is loaded from there. */
  readonly privateFolder?: string;
}

export const packagePlace: Place = { addon: packagePath('build/Release/volcano.node') };

/** For packages that are read-only. Copies of the package with the same sources share an addon. */
export function cachePlaces(): Place[] {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const cache = XDG_CACHE_HOME || join(HOME ?? '', '.cache');
  const folders = [
    ...(isAbsolute(cache) ? [join(cache, 'volcano-engine')] : []),
    join(tmpdir(), `volcano-engine-${process.geteuid?.()}`),
  ];
  const name = `${process.arch}-${sourceHash()}`;
  return folders.map((folder) => ({
    addon: join(folder, name, 'volcano.node'),
    privateFolder: folder,
  }));
}

export function isTrusted({ privateFolder }: Place): boolean {
  if (privateFolder === undefined) return true;
  try {
    const facts = lstatSync(privateFolder);
    return facts.isDirectory() && facts.uid === process.geteuid?.() && (facts.mode & 0o022) === 0;
  } catch {
    return false;
  }
}

/** Makes the place's folders, or throws. */
export function prepare(place: Place): void {
  const { addon, privateFolder } = place;
  if (privateFolder !== undefined) mkdirSync(privateFolder, { recursive: true, mode: 0o700 });
  if (!isTrusted(place)) throw new Error(`${privateFolder} is not a folder of this user's alone`);
  mkdirSync(join(addon, '..'), { recursive: true });
}
