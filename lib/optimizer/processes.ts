// How many processes a fragment gets: the limits of XPRS, with today's figures.
import { MiB, minimumBudget, type Resources } from './resources.js';

/** What one core does, as `npm run bench -- algebra` finds it. */
export const costs = {
  secondsPerByteRead: 2.5e-9,
  secondsPerRow: 30e-9,
  secondsPerCall: 250e-9,
} as const;

/** To start a worker and load the addon. */
const secondsPerProcess = 0.045;
/** Workers start side by side while the caller works, so their time in all may equal the work's. */
const mostOverhead = 1;
/** A solid-state drive gains nothing from a deeper queue. */
const requestsPerDrive = 32;
const leastRequestsPerProcess = 4;
const requestBytes = MiB;
/** With less, clusters get too small for a disk. */
const leastBytesPerProcess = 8 * MiB;

export interface Work {
  /** In one process. */
  readonly seconds: number;
  /** That it reads, if reading is its work. */
  readonly bytes?: number;
}

export function processesFor({ seconds, bytes }: Work, resources: Resources): number {
  const {
    processes,
    processesAreExplicit,
    budgetBytes,
    settings,
    spillFolders,
    load = 0,
  } = resources;
  if (processesAreExplicit) return processes;
  const byOverhead = (mostOverhead * seconds) / secondsPerProcess;
  // The places to spill are all that is known of the number of drives.
  const byDisks = bytes === undefined ? Infinity : requestsPerDrive * spillFolders.length;
  const byRequests = (bytes ?? Infinity) / requestBytes / leastRequestsPerProcess;
  const useful = Math.min(byDisks, byOverhead, byRequests) / (load / processes + 1) ** 2;
  const affordable = budgetBytes / Math.max(leastBytesPerProcess, minimumBudget(1, settings));
  return Math.max(1, Math.floor(Math.min(useful, affordable, processes)));
}
