// From an engine's options to the resources of its jobs.
import { totalmem } from 'node:os';
import { checkInteger, invalidArgument } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { clamp, MiB, minimumBudget, type Resources } from '../optimizer/resources.js';
import { absolute } from '../plan/paths.js';
import { resolveSettings, type SettingValues } from '../plan/settings.js';
import { inspectMachine, type Machine } from './machine.js';

export interface EngineOptions {
  /** The budget of all processes together: bytes, or text in GNU sort's units, such as `256M`. */
  readonly memory?: number | string;
  /** Processes that work on each job. By default it depends on the cores and the job's size. */
  readonly parallel?: number;
  /** Folders or formatted devices for spill, striped. The default is `TMPDIR`, or `/tmp`. */
  readonly spill?: string | readonly string[];
  readonly settings?: SettingValues;
  /**
   * Works together with the other processes that `mpirun` has started. All of them make the same
   * calls in the same order, and it is rank 0's plans that run. The other options are for each rank.
   */
  readonly cluster?: boolean;
}

const processOverheadBytes = 48 * MiB;
const mostSpillFolders = 128;

/** As GNU sort's -S: a bare number counts KiB, and `%` is of the physical memory. */
export function parseMemory(memory: number | string): number {
  if (typeof memory === 'number' && memory >= 0) return Math.floor(memory);
  const [, digits, unit] = /^\s*\+?(\d+)([b%kKmMgGtTPEZY]?)$/.exec(String(memory)) ?? [];
  if (unit === undefined) {
    throw invalidArgument(
      `the memory budget '${memory}' is not a size; give a whole number and b, K, M, G, T or %`,
    );
  }
  const scale =
    unit === '%' ? totalmem() / 100 : 1024 ** 'BKMGTPEZY'.indexOf(unit.toUpperCase() || 'K');
  return Math.floor(Number(digits) * scale);
}

export function resolveResources(options: EngineOptions, given?: Machine): Resources {
  const { maxProcesses, maxBudgetBytes } = addon().constants;
  const settings = resolveSettings(options.settings);
  const machine = given ?? inspectMachine();
  const processesAreExplicit = options.parallel !== undefined;
  const processes = processesAreExplicit
    ? checkInteger('the number of processes', options.parallel, 1, maxProcesses)
    : clamp(Math.floor(machine.memoryBytes / (2.5 * processOverheadBytes)), 1, machine.cores);
  // Half of what is free leaves room for the kernel's cache and for other programs.
  const wanted =
    options.memory === undefined
      ? Math.floor((machine.memoryBytes - processes * processOverheadBytes) / 2)
      : parseMemory(options.memory);
  const least = minimumBudget(processesAreExplicit ? processes : 1, settings);

  const folders = [options.spill ?? []].flat();
  if (folders.length === 0) folders.push(process.env.TMPDIR || '/tmp');
  checkInteger('the number of spill folders', folders.length, 1, mostSpillFolders);
  return {
    budgetBytes: clamp(wanted, least, maxBudgetBytes),
    processes,
    processesAreExplicit,
    spillFolders: folders.map((name) => ({ name, path: absolute(name) })),
    settings,
  };
}
