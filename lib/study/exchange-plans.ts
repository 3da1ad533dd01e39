// The exchange paper's programs, as physical plans.
import { chooseTuning, type Resources } from '../optimizer/resources.js';
import type { Operator } from '../plan/physical.js';
import type { Task } from '../runtime/task.js';

export interface Program {
  readonly exchanges: number;
  /** The processes below each exchange. Without it they are interchanges in one process. */
  readonly group?: number;
  readonly records: number;
  readonly packetRecords: number;
  readonly slack: number;
}

export function processesOf({ exchanges, group = 0 }: Program): number {
  return 1 + exchanges * group;
}

/** Process 0 consumes, and each group of producers has processes of its own. */
export function exchangeTask(program: Program): Task {
  const { exchanges, group, records, packetRecords, slack } = program;
  let root: Operator = { op: 'countUp', count: records };
  for (let level = exchanges - 1; level >= 0; level--) {
    const place = group === undefined ? {} : { producers: group, firstProcess: 1 + level * group };
    root = {
      op: 'exchange',
      input: root,
      partition: { kind: 'roundRobin' },
      packetRecords,
      slack,
      ...place,
    };
  }
  return taskOf(root, processesOf(program));
}

/** It cannot end before every process has started and sent its last packet. */
export function primingTask(processes: number): Task {
  const input: Operator = { op: 'countUp', count: processes };
  return taskOf(
    {
      op: 'exchange',
      input,
      partition: { kind: 'roundRobin' },
      packetRecords: 1,
      slack: 1,
      producers: processes,
    },
    processes,
  );
}

function taskOf(root: Operator, processes: number): Task {
  return {
    plan: (resources: Resources) => ({
      job: { processes, members: 1, root, tuning: chooseTuning(resources, processes) },
    }),
  };
}
