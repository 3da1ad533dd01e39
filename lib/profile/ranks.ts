// What all the ranks of a job have recorded, as if their processes had been on one machine. Each
// rank's times count from the moment when it got the job.
import type { Recording } from '../addon/recording.js';
import type { Counters, JobOutcome, RankOutcome } from '../addon/surface.js';
import { largest, sum } from './sums.js';

function append(whole: Recording, part: Recording, rank: number): Recording {
  const activities = whole.activities.length;
  const events = new Float64Array(whole.events.length + part.events.length);
  events.set(whole.events);
  events.set(
    part.events.map((value, at) => (at % 4 === 2 ? value + activities : value)),
    whole.events.length,
  );
  const operators = Math.max(whole.peakBytes.length, part.peakBytes.length);
  return {
    nanoseconds: Math.max(whole.nanoseconds, part.nanoseconds),
    processes: [...whole.processes, ...part.processes.map((process) => ({ ...process, rank }))],
    threads: [
      ...whole.threads,
      ...part.threads.map((thread) => ({
        ...thread,
        process: thread.process + whole.processes.length,
        blame: thread.blame.map((row) => ({
          ...row,
          waiter: row.waiter + activities,
          holder: row.holder + activities,
        })),
        hotClusters: thread.hotClusters.map((cluster) => ({
          ...cluster,
          device: cluster.device + whole.devices.length,
        })),
      })),
    ],
    activities: [
      ...whole.activities,
      ...part.activities.map((own) => ({ ...own, thread: own.thread + whole.threads.length })),
    ],
    peakBytes: new Float64Array(operators).map((_, id) =>
      Math.max(whole.peakBytes[id] ?? 0, part.peakBytes[id] ?? 0),
    ),
    pools: [...whole.pools, ...part.pools],
    devices: [
      ...whole.devices,
      ...part.devices.map((device) => ({ ...device, name: `${device.name} (rank ${rank})` })),
    ],
    events,
    droppedEvents: whole.droppedEvents + part.droppedEvents,
    shortEvents: whole.shortEvents + part.shortEvents,
  };
}

export const emptyRecording: Recording = {
  nanoseconds: 0,
  processes: [],
  threads: [],
  activities: [],
  peakBytes: new Float64Array(),
  pools: [],
  devices: [],
  events: new Float64Array(),
  droppedEvents: 0,
  shortEvents: 0,
};

/** By rank; missing where a rank has not reported. The results and the error are rank 0's. */
export function mergeOutcomes(
  outcomes: readonly (JobOutcome | undefined)[],
  hosts: readonly string[],
): JobOutcome {
  const first = outcomes[0] as JobOutcome;
  const ranks = outcomes.flatMap((outcome, rank): RankOutcome | [] => {
    if (!outcome?.traffic) return [];
    const { progress, traffic, peakBytes } = outcome;
    return { rank, host: hosts[rank] ?? '', ...progress, ...traffic, peakBytes };
  });
  const names = Object.keys(first.progress) as (keyof Counters)[];
  const totals = names.map((name) => [name, sum(ranks, (rank) => rank[name])]);
  return {
    ...first,
    progress: Object.fromEntries(totals),
    peakBytes: largest(ranks, ({ peakBytes }) => peakBytes),
    ranks,
    recording:
      first.recording &&
      outcomes.reduce<Recording>(
        (whole, outcome, rank) =>
          outcome?.recording ? append(whole, outcome.recording, rank) : whole,
        emptyRecording,
      ),
  };
}
