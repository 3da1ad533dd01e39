// A job's events in the Trace Event format: a track for each thread, with the calls on operators
// and the waits within them.
import { addon } from '../addon/load.js';
import type { JobRecord } from './profile.js';
import { emptyRecording } from './ranks.js';
import type { Trace } from './types.js';

export function traceOf({ outcome, steps = [] }: JobRecord): Trace {
  const { processes, threads, activities, events, droppedEvents, shortEvents } =
    outcome?.recording ?? emptyRecording;
  const { waits } = addon().constants;
  // Machines may use the same ids, which are below this.
  const pids = processes.map(({ pid, rank = 0 }) => rank * 2 ** 22 + pid);
  const trackOf = (thread: number): { pid: number; tid: number } => ({
    pid: pids[threads[thread]?.process ?? 0] ?? 0,
    tid: thread + 1,
  });
  const traceEvents: object[] = [
    ...processes.map(({ rank }, index) => ({
      ph: 'M',
      name: 'process_name',
      pid: pids[index],
      args: { name: `process ${index}${rank === undefined ? '' : `, rank ${rank}`}` },
    })),
    ...threads.map(({ role }, index) => ({
      ph: 'M',
      name: 'thread_name',
      ...trackOf(index),
      args: { name: role },
    })),
  ];
  for (let at = 0; at < events.length; at += 4) {
    const { thread = 0, operator = 0 } = activities[events[at + 2] ?? 0] ?? {};
    const wait = waits[events[at + 3] ?? 0];
    const { pid, tid } = trackOf(thread);
    traceEvents.push({
      ph: 'X',
      name: wait ? `wait: ${wait.name}` : steps[operator]?.name,
      cat: wait?.category ?? 'operator',
      pid,
      tid,
      ts: (events[at] ?? 0) / 1000,
      dur: (events[at + 1] ?? 0) / 1000,
    });
  }
  return { traceEvents, otherData: { droppedEvents, shortEvents } };
}
