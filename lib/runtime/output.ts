// Decides how a job's output is written: replaced whole, or in place.

import { lstatSync, readlinkSync, statSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { VolcanoError } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { fromSystem } from '../addon/system-error.js';
import { absolute, descriptorOf } from '../plan/paths.js';
import type { Output } from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';
import { hasDeviceMagic } from '../storage/volume.js';

export interface Destination {
  /** `-` is standard output. */
  readonly path: string;
  /** Unless false, the output is on the disk when the job returns. */
  readonly sync?: boolean;
  /** Allows a block device, or a file that is a formatted device, to be overwritten. */
  readonly force?: boolean;
}

/** Takes a job's output into the program, which only a wait for that output keeps alive. */
export interface Outlet {
  /** The program sees the output as it comes, and the job waits for it. */
  readonly isPaced: boolean;
  /** The program has stopped reading, which is no failure. */
  readonly isLeft?: boolean;
  /** Drops what an earlier attempt wrote. The descriptor is open until `released` aborts. */
  open(released: AbortSignal): Output;
}

/** Where the links end, even if nothing is there yet. They do not loop. */
export function followLinks(start: string): string {
  let path = start;
  while (descriptorOf(path) === undefined) {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) break;
    const target = readlinkSync(path);
    path = isAbsolute(target) ? target : `${dirname(path)}/${target}`;
  }
  return path;
}

export function resolveOutput(destination: Destination, settings: Settings): Output {
  const isStandard = destination.path === '-';
  const name = isStandard ? 'standard output' : destination.path;
  const direct = settings.directIo === 'on';
  const common = { name, direct, sync: !isStandard && destination.sync !== false };
  const inPlace = (target: { path: string } | { descriptor: number }): Output => {
    const positioned = addon().acceptsPositionedWrites({ name, ...target });
    return { ...common, ...target, replace: false, positioned };
  };
  if (isStandard) return inPlace({ descriptor: 1 });

  const given = absolute(destination.path);
  let status: ReturnType<typeof statSync>;
  let path: string;
  try {
    status = statSync(given, { throwIfNoEntry: false });
    path = followLinks(given);
  } catch (error) {
    throw fromSystem(error, 'write', name);
  }
  if (status?.isDirectory() || path.endsWith('/')) {
    throw new VolcanoError('IO', `cannot write ${name}: is a directory; name a file`);
  }
  if (status?.isBlockDevice() && !destination.force) {
    throw new VolcanoError(
      'IO',
      `${name} is a block device; write to vol:${name}:NAME, or overwrite all that it holds with --force`,
    );
  }
  const descriptor = descriptorOf(path);
  if (descriptor !== undefined) return inPlace({ descriptor });
  if (status?.isFile() && !destination.force && hasDeviceMagic(given)) {
    throw new VolcanoError(
      'IO',
      `${name} is a Volcano device; write to vol:${name}:NAME, or replace it with --force`,
    );
  }
  if (status && !status.isFile()) return inPlace({ path: given });
  return { ...common, path, replace: true, positioned: true };
}
