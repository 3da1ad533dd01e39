// Types are inferred from a sample of a file. If a later row belies them, the job runs once more.
import { VolcanoError } from '../addon/error.js';
import type { PlannedJob } from '../optimizer/job.js';
import type { Executor, Outcome, RunOptions } from './executor.js';
import type { Destination, Outlet } from './output.js';
import { type Planner, PlanTask } from './task.js';

export interface InferringPlanner extends Planner {
  /** Once it has planned: whether it guessed types that a thorough planner would get right. */
  readonly canRetry?: boolean;
}

export interface Attempt extends Outcome {
  readonly planned: PlannedJob;
}

/** There is no second attempt once the first has used up a stream or shown some of its output. */
export async function runWithRetry(
  executor: Executor,
  plannerFor: (thorough: boolean) => InferringPlanner,
  destination: Destination | Outlet | undefined,
  options: RunOptions,
): Promise<Attempt> {
  for (let thorough = false; ; thorough = true) {
    const planner = plannerFor(thorough);
    const task = new PlanTask(planner, destination);
    try {
      const outcome = await executor.run(task, options);
      return { ...outcome, planned: task.planned as PlannedJob };
    } catch (error) {
      const isMismatch = error instanceof VolcanoError && error.code === 'TYPE_MISMATCH';
      if (thorough || !isMismatch || !planner.canRetry || !task.isRepeatable) throw error;
    }
  }
}
