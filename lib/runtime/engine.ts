import { fromAddon, invalidArgument } from '../addon/error.js';
import type { Counters } from '../addon/surface.js';
import { Plan } from '../plan/builder.js';
import { Executor, type RunOptions } from './executor.js';
import { type EngineOptions, resolveResources } from './options.js';
import type { Destination } from './output.js';
import { PlanTask } from './task.js';

export interface WriteOptions extends RunOptions, Omit<Destination, 'path'> {}

export interface JobSummary extends Counters {
  readonly seconds: number;
  readonly processes: number;
  /** The most of the budget that was in use at once. */
  readonly peakBytes: number;
}

/**
 * Runs plans. It starts workers when a job first needs them and keeps them for the next, but an
 * idle engine keeps no program alive. A failed job leaves it usable.
 */
export class Engine {
  readonly #executor: Executor;

  private constructor(executor: Executor) {
    this.#executor = executor;
  }

  static async open(options: EngineOptions = {}): Promise<Engine> {
    try {
      return new Engine(new Executor(resolveResources(options)));
    } catch (error) {
      throw fromAddon(error);
    }
  }

  /** Writes the plan's records to a file or a `vol:` path, whole or not at all; `-` is standard output. */
  async write(plan: Plan, path: string, options: WriteOptions = {}): Promise<JobSummary> {
    if (!(plan instanceof Plan)) throw invalidArgument(`expected a plan, not ${plan}`);
    if (typeof path !== 'string') throw invalidArgument(`expected a path to write, not ${path}`);
    const destination = { path, sync: options.sync, force: options.force };
    const outcome = await this.#executor.run(new PlanTask(plan.node, destination), options);
    const { seconds, processes, peakBytes, progress } = outcome;
    return { seconds, processes, peakBytes, ...progress };
  }

  /** Ends any jobs with a `CLOSED` error, and then the workers. */
  close(): Promise<void> {
    return this.#executor.close();
  }
}
