// Types are inferred from a sample of a file. If a later row belies them, the job runs once more.
import { VolcanoError } from '../addon/error.js';
import type { PlannedJob } from '../optimizer/job.js';
import type { Executor, Outcome, RunOptions } from './executor.js';
import type { Destination, Outlet } from './output.js';
import { type Planner, PlanTask, type RepeatableTask } from './task.js';

export interface InferringPlanner extends Planner {
  /** Once it has planned: whether it guessed types that a thorough planner would get right. */
  readonly canRetry?: boolean;
}

export interface Attempt extends Outcome {
  readonly planned: PlannedJob;
}

/** Makes the task of each attempt in turn. */
export type TaskMaker = (planner: Planner) => RepeatableTask | Promise<RepeatableTask>;

/** Does the work here, or as rank 0 of the executor's cluster, whose other ranks get its result. */
export function withTasks<Result extends Partial<Attempt>>(
  { cluster }: Executor,
  target: Destination | Outlet | undefined,
  options: RunOptions,
  work: (makeTask: TaskMaker) => Promise<Result>,
): Promise<Result> {
  return (
    cluster?.together(target, options, work) ?? work((planner) => new PlanTask(planner, target))
  );
}

/** There is no second attempt once the first has used up a stream or shown some of its output. */
export function runWithRetry(
  executor: Executor,
  plannerFor: (thorough: boolean) => InferringPlanner,
  target: Destination | Outlet | undefined,
  options: RunOptions,
): Promise<Attempt> {
  return withTasks(executor, target, options, (makeTask) =>
    attempt(executor, plannerFor, makeTask, options),
  );
}

async function attempt(
  executor: Executor,
  plannerFor: (thorough: boolean) => InferringPlanner,
  makeTask: TaskMaker,
  options: RunOptions,
): Promise<Attempt> {
  for (let thorough = false; ; thorough = true) {
    const planner = plannerFor(thorough);
    const made = makeTask(planner);
    // Any wait would let a call that was made later take its turn first.
    const task = made instanceof Promise ? await made : made;
    try {
      const outcome = await executor.run(task, options);
      return { ...outcome, planned: task.planned as PlannedJob };
    } catch (error) {
      const isMismatch = error instanceof VolcanoError && error.code === 'TYPE_MISMATCH';
      if (thorough || !isMismatch || !planner.canRetry || !task.isRepeatable) throw error;
    }
  }
}
