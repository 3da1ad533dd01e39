// From a recording to the figures of each lock: who waited, for what, and because of whom.
import { addon } from '../addon/load.js';
import type {
  RecordedBlame,
  RecordedHistogram,
  RecordedWait,
  Recording,
} from '../addon/recording.js';
import { groupBy, largest, seconds, sum } from './sums.js';
import type {
  BlameProfile,
  ClusterProfile,
  Durations,
  LockProfile,
  Party,
  WaitFigures,
} from './types.js';

const hottestClusters = 10;

function durations(histograms: readonly RecordedHistogram[]): Durations {
  const buckets = histograms
    .flatMap(({ buckets: pairs }) =>
      Array.from({ length: pairs.length / 2 }, (_, at) => ({
        middle: pairs[2 * at] ?? 0,
        count: pairs[2 * at + 1] ?? 0,
      })),
    )
    .sort((a, b) => a.middle - b.middle);
  const longest = largest(histograms, (histogram) => histogram.longest);
  const percentile = (fraction: number): number => {
    let left = Math.ceil(fraction * sum(buckets, ({ count }) => count));
    for (const { middle, count } of buckets) {
      left -= count;
      if (left <= 0) return seconds(Math.min(middle, longest));
    }
    return 0;
  };
  return {
    medianSeconds: percentile(0.5),
    p99Seconds: percentile(0.99),
    maxSeconds: seconds(longest),
  };
}

function figures(rows: readonly RecordedWait[]): WaitFigures {
  return {
    acquisitions: sum(rows, (row) => row.acquisitions),
    contended: sum(rows, (row) => row.contended),
    restarts: sum(rows, (row) => row.restarts),
    waitSeconds: seconds(sum(rows, (row) => row.waitNanoseconds)),
    holdSeconds: seconds(sum(rows, (row) => row.holdNanoseconds)),
    wait: durations(rows.map((row) => row.waits)),
    hold: durations(rows.map((row) => row.holds)),
    convoys: sum(rows, (row) => row.convoys),
    longestConvoy: largest(rows, (row) => row.longestConvoy),
    longestQueue: largest(rows, (row) => row.longestQueue),
  };
}

function byWait(a: { waitSeconds: number }, b: { waitSeconds: number }): number {
  return b.waitSeconds - a.waitSeconds;
}

export function lockProfiles({ activities, threads }: Recording): LockProfile[] {
  const rows = activities.flatMap(({ thread, operator, waits }) => {
    const { process = 0, role } = threads[thread] ?? {};
    return waits.map((row) => ({ ...row, process, operator, role }));
  });
  return addon()
    .constants.waits.flatMap(({ name, category, meaning }, index) => {
      if (category === 'idle') return [];
      // A daemon's own transfers are the device's time; the wait is that of whoever needs them.
      const isTransfer = name === 'read' || name === 'write';
      const own = rows.filter(
        ({ wait, role }) => wait === index && !(isTransfer && role === 'daemon'),
      );
      const byProcess = groupBy(own, (row) => row.process).map(([process, some]) => ({
        process,
        ...figures(some),
      }));
      const byOperator = groupBy(own, (row) => row.operator).map(([operator, some]) => ({
        operator,
        ...figures(some),
      }));
      return {
        name,
        kind: name,
        category,
        meaning,
        ...figures(own),
        byProcess: byProcess.sort((a, b) => a.process - b.process),
        byOperator: byOperator.sort(byWait),
      };
    })
    .sort(byWait);
}

/** `void volcano::Heap::give(const Block&)` becomes `Heap::give`. */
function describeSite({ function: signature, file, line }: RecordedBlame): string {
  const name = /([\w:~]+)\(/.exec(signature.replaceAll('{anonymous}::', ''))?.[1] ?? signature;
  return `${name.replace('volcano::', '')} (${file.slice(file.lastIndexOf('/') + 1)}:${line})`;
}

export function blameProfiles({ activities, threads }: Recording): BlameProfile[] {
  const party = (index: number): Party => {
    const { thread = 0, operator = 0 } = activities[index] ?? {};
    return { process: threads[thread]?.process ?? 0, operator };
  };
  const rows = threads
    .flatMap((thread) => thread.blame)
    .flatMap((row) => {
      const { name = '', category } = addon().constants.waits[row.wait] ?? {};
      if (category !== 'lock' && category !== 'process') return [];
      const who = {
        lock: name,
        waiter: party(row.waiter),
        holder: { ...party(row.holder), site: describeSite(row) },
      };
      return { who, row };
    });
  return groupBy(rows, ({ who }) => JSON.stringify(who))
    .map(([, same]) => ({
      ...same[0].who,
      waits: sum(same, ({ row }) => row.waits),
      waitSeconds: seconds(sum(same, ({ row }) => row.nanoseconds)),
    }))
    .sort(byWait);
}

export function clusterProfiles({ threads, devices }: Recording): ClusterProfile[] {
  const clusters = threads.flatMap((thread) => thread.hotClusters);
  return groupBy(clusters, ({ device, position, bytes }) => `${device} ${position} ${bytes}`)
    .map(([, same]) => ({
      device: devices[same[0].device]?.name ?? 'other files',
      position: same[0].position,
      bytes: same[0].bytes,
      acquisitions: sum(same, (cluster) => cluster.acquisitions),
      contended: sum(same, (cluster) => cluster.contended),
      waitSeconds: seconds(sum(same, (cluster) => cluster.waitNanoseconds)),
    }))
    .sort((a, b) => byWait(a, b) || b.acquisitions - a.acquisitions)
    .slice(0, hottestClusters);
}
