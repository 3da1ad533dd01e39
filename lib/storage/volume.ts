// Opening and formatting devices.

import { closeSync, openSync, readdirSync, readFileSync, readSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fromAddon, isInterruption, VolcanoError } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { fromSystem } from '../addon/system-error.js';
import type { Volume } from '../addon/volume-surface.js';
import { absolute } from '../plan/paths.js';

/** Enough for a table of contents, and for checking. */
const smallCacheBytes = 8 << 20;

export interface OpenVolume {
  /** As the user gave it. */
  readonly name: string;
  readonly native: Volume;
}

/** The identities of the devices that this program's `Device` handles have open for writing. */
const writers = new Set<string>();

/** Returns what undoes it. */
export function noteWriter(name: string): () => void {
  const identity = identityOf(name);
  writers.add(identity);
  return () => void writers.delete(identity);
}

export async function openVolume(
  name: string,
  writable: boolean,
  cacheBytes = smallCacheBytes,
): Promise<OpenVolume> {
  let native: Volume | undefined;
  try {
    native = new (addon().Volume)({ cacheBytes });
    if (writable) refuseIfBehindLoop(name);
    await native.open({ path: absolute(name), name, writable });
    return { name, native };
  } catch (error) {
    native?.close();
    const failure = fromAddon(error);
    if (failure.code !== 'BUSY' || !writers.has(identityOf(name))) throw failure;
    throw new VolcanoError(
      'BUSY',
      `${name} is in use by another writer, a Device of this program; close() that first, or open it with readOnly`,
    );
  }
}

/** Opens the devices for the duration of `work`. */
export async function withVolumes<const Names extends readonly string[], Result>(
  names: Names,
  writable: boolean,
  work: (volumes: { [At in keyof Names]: OpenVolume }) => Result | Promise<Result>,
): Promise<Result> {
  const volumes: OpenVolume[] = [];
  try {
    for (const name of names) volumes.push(await openVolume(name, writable));
    return await work(volumes as { [At in keyof Names]: OpenVolume });
  } catch (error) {
    throw fromAddon(error);
  } finally {
    for (const { native } of volumes) native.close();
  }
}

export async function formatVolume(name: string, bytes?: number, force?: boolean): Promise<void> {
  let native: Volume | undefined;
  try {
    native = new (addon().Volume)({ cacheBytes: smallCacheBytes });
    refuseIfBehindLoop(name);
    await native.format({ path: absolute(name), name, bytes, force });
  } catch (error) {
    throw fromAddon(error);
  } finally {
    native?.close();
  }
}

/** The same for every path to one device or file. */
export function identityOf(path: string): string {
  try {
    const status = statSync(path, { bigint: true });
    return status.isBlockDevice() ? `block ${status.rdev}` : `file ${status.dev} ${status.ino}`;
  } catch {
    return `missing ${resolve(path)}`;
  }
}

function loopBehind(path: string): string | undefined {
  const backs = (loop: string): boolean => {
    try {
      const backing = readFileSync(`/sys/block/${loop}/loop/backing_file`, 'utf8').slice(0, -1);
      return identityOf(backing) === identityOf(path);
    } catch {
      return false;
    }
  };
  try {
    return readdirSync('/sys/block').find((name) => name.startsWith('loop') && backs(name));
  } catch {
    return undefined;
  }
}

/** No lock on a file keeps out whoever has mounted or opened it as a loop device. */
function refuseIfBehindLoop(path: string): void {
  const loop = loopBehind(path);
  if (loop === undefined) return;
  throw new VolcanoError('BUSY', `${path} is in use as /dev/${loop}; name that, or detach it`);
}

function readStart(descriptor: number, bytes: Buffer): void {
  for (let filled = 0, count = -1; count !== 0 && filled < bytes.length; ) {
    try {
      count = readSync(descriptor, bytes.subarray(filled));
      filled += count;
    } catch (error) {
      if (!isInterruption(error)) throw error;
    }
  }
}

/** Whether an ordinary file begins as a formatted device does. */
export function hasDeviceMagic(path: string): boolean {
  const magic = Buffer.from(addon().constants.deviceMagic);
  const start = Buffer.alloc(magic.length);
  try {
    const descriptor = openSync(path, 'r');
    try {
      readStart(descriptor, start);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    // A file may be writable without being readable.
    if ((error as NodeJS.ErrnoException).code === 'EACCES') return false;
    throw fromSystem(error, 'examine', path);
  }
  return start.equals(magic);
}
