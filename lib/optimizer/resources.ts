// How many processes a job gets, and how they divide the budget.
import { addon } from '../addon/load.js';
import type { Tuning } from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

export const KiB = 1024;
export const MiB = 1024 * KiB;

export interface Resources {
  readonly budgetBytes: number;
  readonly processes: number;
  /** The user asked for this many, whatever the job's size. */
  readonly processesAreExplicit: boolean;
  readonly spillFolders: readonly { readonly name: string; readonly path: string }[];
  readonly settings: Settings;
  /** Threads of others that were ready to run when the job's turn came. */
  readonly load?: number;
  /** Other jobs want memory too, so this one should reserve no more than it needs. */
  readonly isContended?: boolean;
  /** The machines of a cluster, each of which has all this. The default is 1. */
  readonly ranks?: number;
}

/** What a process needs for its I/O and a useful sort. */
export function minimumBudget(processes: number, settings: Settings): number {
  const sizes = [settings.clusterSize, settings.spillClusterSize];
  const cluster = Math.max(16 * KiB, ...sizes.filter((size) => size !== 'auto'));
  const clusters = 16 + settings.readAhead + settings.writeBehind;
  return processes * Math.max(MiB, clusters * cluster);
}

/** `bytes` is the size of the job's data, if known. */
export function chooseProcesses(resources: Resources, bytes: number | undefined): number {
  if (resources.processesAreExplicit) return resources.processes;
  // One process gets through about this much in the time that another needs to start.
  const bySize = Math.ceil((bytes ?? Infinity) / (resources.ranks ?? 1) / (48 * MiB));
  // Smaller shares make runs so short that more processes only add merge levels.
  const share = Math.max(16 * MiB, minimumBudget(1, resources.settings));
  return Math.max(
    1,
    Math.min(resources.processes, bySize, Math.floor(resources.budgetBytes / share)),
  );
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

export function wholePages(bytes: number): number {
  const { pageBytes } = addon().constants;
  return Math.floor(bytes / pageBytes) * pageBytes;
}

export function chooseTuning(resources: Resources, processes: number): Tuning {
  const { settings } = resources;
  // Disks gain little from larger requests, and a larger cluster falls out of the cache.
  const fitting = clamp(wholePages(resources.budgetBytes / processes / 48), 16 * KiB, MiB);
  const clusterBytes = settings.clusterSize === 'auto' ? fitting : settings.clusterSize;
  // A longer queue lets the work go on while the disk flushes its cache.
  const hasRoom = resources.budgetBytes / processes >= 512 * Math.max(clusterBytes, MiB);
  return {
    clusterBytes,
    readAhead: settings.readAhead,
    writeBehind: Math.min(settings.writeBehind * (hasRoom ? 4 : 1), 64),
    daemons: settings.daemons,
    unfixSlots: settings.unfix === 'record' ? 0 : settings.unfixSlots,
    alignment: Number(settings.alignment),
    staggerMilliseconds: settings.flushStagger,
    affinity: settings.affinity === 'on',
    lock: settings.lock,
    instructionSet: settings.instructionSet === 'auto' ? undefined : settings.instructionSet,
  };
}
