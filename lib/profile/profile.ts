// From what a job recorded to its profile.

import { availableParallelism } from 'node:os';
import type { VolcanoError } from '../addon/error.js';
import { addon } from '../addon/load.js';
import type { Recording } from '../addon/recording.js';
import type { JobOutcome, RankOutcome } from '../addon/surface.js';
import type { Resources } from '../optimizer/resources.js';
import { blameProfiles, clusterProfiles, lockProfiles } from './locks.js';
import { jobStep } from './plan-steps.js';
import { emptyRecording } from './ranks.js';
import { sharesOf } from './shares.js';
import { groupBy, largest, seconds, sum } from './sums.js';
import { timelineOf } from './timeline.js';
import type {
  DeviceProfile,
  ExchangeProfile,
  LockProfile,
  OperatorProfile,
  PlanStep,
  ProcessProfile,
  Profile,
  RankProfile,
} from './types.js';
import { verdictOn } from './verdict.js';

/** As much as is known: a job may fail before it is planned, or before it runs. */
export interface JobRecord {
  readonly resources: Resources;
  readonly seconds: number;
  /** The last part of them, in which a stored file was committed. */
  readonly commitSeconds?: number;
  readonly steps?: readonly PlanStep[];
  readonly outcome?: JobOutcome;
  readonly error?: VolcanoError;
  readonly isTraced: boolean;
}

const noProgress = {
  readBytes: 0,
  writtenBytes: 0,
  spilledBytes: 0,
  spilledRuns: 0,
  intermediateMerges: 0,
};

const approximations = {
  'medianSeconds, p99Seconds': 'read from histograms, to within 7%',
  blame:
    "sampled: a lock's holder is noted while the waiter spins and each time that it wakes; any other wait is charged to whoever ended it",
  hotClusters: 'sampled: each thread keeps the 16 hottest clusters that it was the last to release',
};

function processProfiles({ processes, threads, nanoseconds }: Recording): ProcessProfile[] {
  return processes.map(({ pid, rank, cpuNanoseconds }, index) => {
    const own = threads.filter((thread) => thread.process === index);
    return {
      pid,
      ...(rank !== undefined && { rank }),
      // A process that was killed has left only what its finished threads recorded.
      cpuSeconds: seconds(cpuNanoseconds || sum(own, (thread) => thread.cpuNanoseconds)),
      startSeconds: seconds(own[0]?.start ?? 0),
      endSeconds: seconds(largest(own, ({ end }) => end || nanoseconds)),
    };
  });
}

function operatorProfile(
  step: PlanStep,
  { activities, threads, peakBytes }: Recording,
): OperatorProfile {
  const all = activities.filter(({ operator }) => operator === step.id);
  const own = all.filter(
    ({ thread }) => !['daemon', 'courier'].includes(threads[thread]?.role ?? ''),
  );
  const waits = own.flatMap((activity) => activity.waits);
  // A coordinator's wait for the other threads is their time, not the job's own.
  const idle = sum(
    waits.filter(({ wait }) => addon().constants.waits[wait]?.name === 'workers'),
    (row) => row.waitNanoseconds,
  );
  return {
    ...step,
    records: sum(own, (activity) => activity.records),
    batches: sum(own, (activity) => activity.batches),
    ownSeconds: seconds(Math.max(sum(own, (activity) => activity.ownNanoseconds) - idle, 0)),
    waitSeconds: seconds(sum(waits, (row) => row.waitNanoseconds) - idle),
    spilledBytes: sum(all, (activity) => activity.spilledBytes),
    peakBytes: peakBytes[step.id] ?? 0,
  };
}

function exchangeProfile({ id }: PlanStep, { activities, threads }: Recording): ExchangeProfile {
  const delivered = activities.filter(({ operator, hasOpened }) => operator === id && hasOpened);
  const records = groupBy(delivered, ({ thread }) => threads[thread]?.process ?? 0)
    .sort(([a], [b]) => a - b)
    .map(([, some]) => sum(some, (activity) => activity.records));
  const total = sum(records, (count) => count);
  return {
    operator: id,
    records,
    skew: total === 0 ? 1 : (Math.max(...records) * records.length) / total,
  };
}

function deviceProfiles({ devices }: Recording): DeviceProfile[] {
  return devices
    .filter(({ requests }) => requests > 0)
    .map(({ busyNanoseconds, ...device }) => {
      const busySeconds = seconds(busyNanoseconds);
      const bytes = device.readBytes + device.writtenBytes;
      return { ...device, busySeconds, bytesPerSecond: busySeconds > 0 ? bytes / busySeconds : 0 };
    });
}

function rankProfile(
  own: RankOutcome,
  recording: Recording,
  locks: readonly LockProfile[],
): RankProfile {
  const processes = recording.processes.flatMap(({ rank }, at) => (rank === own.rank ? [at] : []));
  const waits = locks
    .filter(({ category }) => category === 'network')
    .flatMap(({ byProcess }) => byProcess.filter(({ process }) => processes.includes(process)));
  return { ...own, processes, networkWaitSeconds: sum(waits, (wait) => wait.waitSeconds) };
}

export function profileOf(job: JobRecord): Profile {
  const { resources, outcome, error, steps = [jobStep] } = job;
  const recording = outcome?.recording ?? emptyRecording;
  const unblamed = seconds(sum(recording.threads, (thread) => thread.unblamedNanoseconds));
  const trace = {
    events: recording.events.length / 4,
    dropped: recording.droppedEvents,
    short: recording.shortEvents,
  };
  const locks = lockProfiles(recording);
  const facts: Omit<Profile, 'verdict'> = {
    seconds: job.seconds,
    ...(error && { error: { code: error.code, message: error.message } }),
    ...(outcome?.progress ?? noProgress),
    cores: availableParallelism(),
    budgetBytes: resources.budgetBytes,
    peakBytes: outcome?.peakBytes ?? 0,
    settings: resources.settings,
    processes: processProfiles(recording),
    ...(outcome?.ranks && {
      ranks: outcome.ranks.map((rank) => rankProfile(rank, recording, locks)),
    }),
    locks,
    blame: blameProfiles(recording),
    hotClusters: clusterProfiles(recording),
    operators: steps.map((step) => operatorProfile(step, recording)),
    exchanges: steps
      .filter(({ name }) => ['exchange', 'runRanges', 'rankRanges'].includes(name))
      .map((step) => exchangeProfile(step, recording)),
    pools: recording.pools,
    devices: deviceProfiles(recording),
    timeline: timelineOf(recording),
    ...(job.isTraced && { trace }),
    approximations: {
      ...approximations,
      ...(unblamed > 0 && {
        blame: `${approximations.blame}; ${unblamed.toFixed(3)} s found no room in the table`,
      }),
    },
  };
  // Advice is about one machine's processes and cores.
  const processes = facts.processes.filter(({ rank }) => !rank);
  return { verdict: verdictOn({ ...facts, processes }, sharesOf(recording, job)), ...facts };
}
