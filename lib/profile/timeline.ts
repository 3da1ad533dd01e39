// What each process was doing in each slice of the job.
import { addon } from '../addon/load.js';
import type { RecordedThread, Recording } from '../addon/recording.js';
import { groupBy, largest, seconds } from './sums.js';
import type { Lane, Profile } from './types.js';

const mostSlices = 256;

function statesOf(
  threads: readonly RecordedThread[],
  sliceLength: number,
  jobLength: number,
): Lane['states'] {
  const { waits } = addon().constants;
  const slices = Math.ceil(jobLength / sliceLength);
  const states: Record<string, number[]> = {};
  const add = (name: string, slice: number, nanoseconds: number): void => {
    states[name] ??= new Array<number>(slices).fill(0);
    if (slice < slices)
      states[name][slice] = (states[name][slice] ?? 0) + nanoseconds / sliceLength;
  };
  for (const { start, end, timeline, sliceNanoseconds } of threads) {
    for (let slice = 0; slice < slices; slice++) {
      const alive =
        Math.min(end || jobLength, (slice + 1) * sliceLength) -
        Math.max(start, slice * sliceLength);
      add('working', slice, Math.max(alive, 0));
    }
    for (let at = 0; at < timeline.length; at += 3) {
      const [own = 0, wait = 0, nanoseconds = 0] = timeline.subarray(at, at + 3);
      const slice = Math.floor((own * sliceNanoseconds) / sliceLength);
      add('working', slice, -nanoseconds);
      const { name, category } = waits[wait] ?? {};
      if (name && category !== 'idle') add(name, slice, nanoseconds);
    }
  }
  const rounded = (share: number): number => Math.max(Math.round(share * 1000) / 1000, 0);
  return Object.fromEntries(
    Object.entries(states).map(([name, shares]) => [name, shares.map(rounded)]),
  );
}

export function timelineOf({ threads, nanoseconds }: Recording): Profile['timeline'] {
  let sliceLength = Math.max(
    largest(threads, (thread) => thread.sliceNanoseconds),
    1,
  );
  while (nanoseconds / sliceLength > mostSlices) sliceLength *= 2;
  const roleOf = (thread: RecordedThread): Lane['role'] =>
    thread.role === 'daemon' || thread.role === 'courier' ? 'daemons' : 'operators';
  const lanes = groupBy(threads, (thread) => `${thread.process} ${roleOf(thread)}`)
    .map(([, same]) => ({
      process: same[0].process,
      role: roleOf(same[0]),
      states: statesOf(same, sliceLength, nanoseconds),
    }))
    .sort(
      (a, b) =>
        a.process - b.process || Number(a.role === 'daemons') - Number(b.role === 'daemons'),
    );
  return { sliceSeconds: seconds(sliceLength), lanes };
}
