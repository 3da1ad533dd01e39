// A job's events in the Trace Event format: a track for each thread, with the calls on operators
// and the waits within them.
import { addon } from '../addon/load.js';
import { emptyRecording, type JobRecord } from './profile.js';
import type { Trace } from './types.js';

export function traceOf({ outcome, steps = [] }: JobRecord): Trace {
  const { processes, threads, activities, events, droppedEvents, shortEvents } =
    outcome?.recording ?? emptyRecording;
  const { waits } = addon().constants;
  const trackOf = (thread: number): { pid: number; tid: number } => ({
    pid: processes[threads[thread]?.process ?? 0]?.pid ?? 0,
    tid: thread + 1,
  });
  const traceEvents: object[] = [
    ...processes.map(({ pid }, index) => ({
      ph: 'M',
      name: 'process_name',
      pid,
      args: { name: `process ${index}` },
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
