// Where an average process's time went.
import { addon } from '../addon/load.js';
import type { RecordedThread, Recording } from '../addon/recording.js';
import { groupBy, largest, sum } from './sums.js';
import type { Bound, Verdict } from './types.js';

function boundOf(wait: number): Bound | undefined {
  const { name, category } = addon().constants.waits[wait] ?? {};
  if (name === 'stream') return 'pipe';
  const bounds = {
    lock: 'locks',
    process: 'imbalance',
    memory: 'memory',
    io: 'disk',
    network: 'network',
    idle: undefined,
  } as const;
  return category && bounds[category];
}

/** These are also held during I/O, which is not their cost. */
export const locksHeldOverIo: readonly string[] = ['descriptor', 'deviceMap'];

type Times = Record<Bound, number>;

function noTimes(): Times {
  return {
    processor: 0,
    locks: 0,
    disk: 0,
    pipe: 0,
    network: 0,
    imbalance: 0,
    memory: 0,
    startUp: 0,
  };
}

/** No recording covers planning and starting workers, or committing to devices. */
export function sharesOf(
  recording: Recording,
  { seconds, commitSeconds = 0 }: { readonly seconds: number; readonly commitSeconds?: number },
): Verdict['shares'] {
  const { threads, activities, processes, nanoseconds } = recording;
  const timesOf = (thread: RecordedThread): Times => {
    const times = noTimes();
    const waits = activities
      .filter((activity) => threads[activity.thread] === thread)
      .flatMap((activity) => activity.waits);
    for (const { wait, waitNanoseconds } of waits) {
      const bound = boundOf(wait);
      if (bound) times[bound] += waitNanoseconds;
    }
    times.processor = Math.max(
      (thread.end || nanoseconds) - thread.start - sum(waits, (row) => row.waitNanoseconds),
      0,
    );
    // Nobody else can have a lock meanwhile, so its holds bound the job as much as its waits do.
    const holds = waits.filter(
      ({ wait }) => !locksHeldOverIo.includes(addon().constants.waits[wait]?.name ?? ''),
    );
    const held = Math.min(
      sum(holds, (row) => row.holdNanoseconds),
      times.processor,
    );
    return { ...times, processor: times.processor - held, locks: times.locks + held };
  };

  const total = noTimes();
  const workers = threads.filter(({ role }) => role === 'operators');
  for (const [process, own] of groupBy(workers, (thread) => thread.process)) {
    const times = noTimes();
    for (const thread of own) {
      const each = timesOf(thread);
      // Reading a cached file is a copy, which shows as processor time that nothing else explains.
      const unexplained = thread.cpuNanoseconds - each.processor - each.memory - each.locks;
      const copying = Math.min(Math.max(unexplained, 0), each.disk);
      each.disk -= copying;
      each.processor += copying;
      // Threads of one process take turns; that one waits for another is no loss.
      if (own.length > 1) each.imbalance = 0;
      each.network /= own.length;
      for (const bound of Object.keys(times) as Bound[]) times[bound] += each[bound];
    }
    // A write that waits for a daemon that waits for a pipe is bound by the pipe.
    const daemons = threads.filter(
      (thread) => thread.role === 'daemon' && thread.process === process,
    );
    const piping = Math.min(
      sum(daemons, (daemon) => timesOf(daemon).pipe),
      times.disk,
    );
    times.disk -= piping;
    times.pipe += piping;
    times.startUp = Math.min(...own.map(({ start }) => start));
    for (const bound of Object.keys(total) as Bound[])
      total[bound] += times[bound] / processes.length;
  }
  // The others wait for the last process to start, and all of them for the final sync.
  const lateness = Math.min(
    largest(workers, ({ start }) => start) - total.startUp,
    total.imbalance,
  );
  total.imbalance -= lateness;
  total.startUp += lateness;
  const coordinators = threads.filter(({ role }) => role === 'coordinator');
  const machines = new Set(processes.map(({ rank }) => rank)).size || 1;
  total.disk += sum(coordinators, (thread) => timesOf(thread).disk) / machines;
  total.pipe += sum(coordinators, (thread) => timesOf(thread).pipe) / machines;
  total.disk += commitSeconds * 1e9;
  total.startUp += Math.max((seconds - commitSeconds) * 1e9 - nanoseconds, 0);
  const whole = sum(Object.values(total), (time) => time);
  if (whole === 0) return { ...total, startUp: 1 };
  return Object.fromEntries(
    Object.entries(total).map(([bound, time]) => [bound, time / whole]),
  ) as Times;
}
