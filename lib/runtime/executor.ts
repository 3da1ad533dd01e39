// Plans jobs and runs them, one after another, on one pool of workers.
import { fromAddon, VolcanoError } from '../addon/error.js';
import type { Counters, JobResults } from '../addon/surface.js';
import { type PlannedJob, planGenerate, planQuery } from '../optimizer/job.js';
import type { Resources } from '../optimizer/resources.js';
import type { LogicalNode } from '../plan/logical.js';
import { resolveSource } from './inputs.js';
import { type Destination, resolveOutput } from './output.js';
import { closedError, WorkerPool } from './worker-pool.js';

export interface Progress extends Counters {
  /** From 0 to 1; undefined while the input's size is unknown. */
  readonly fraction?: number;
}

export interface RunOptions {
  /** Aborting it ends the job with an `ABORTED` error, and leaves an old output as it was. */
  readonly signal?: AbortSignal;
  /** Called about ten times a second. */
  readonly onProgress?: (progress: Progress) => void;
}

export interface Outcome extends JobResults {
  readonly seconds: number;
  readonly processes: number;
  readonly budgetBytes: number;
}

/** `signal` is aborted when the job has ended, and its plan is no longer wanted. */
type Planner = (resources: Resources, signal: AbortSignal) => PlannedJob | Promise<PlannedJob>;

interface Deferred<T> {
  readonly promise: Promise<T>;
  readonly resolve: (value: T) => void;
  readonly reject: (reason: Error) => void;
}

function deferred<T>(): Deferred<T> {
  let settlers!: Omit<Deferred<T>, 'promise'>;
  const promise = new Promise<T>((resolve, reject) => {
    settlers = { resolve, reject };
  });
  return { promise, ...settlers };
}

function withFraction(counters: Counters, workBytes: number | undefined): Progress {
  const { readBytes, writtenBytes } = counters;
  // A sort has read everything by the time it writes.
  const total = workBytes ?? (writtenBytes > 0 ? 2 * readBytes : 0);
  return total > 0
    ? { ...counters, fraction: Math.min((readBytes + writtenBytes) / total, 1) }
    : counters;
}

export class Executor {
  readonly #resources: Resources;
  /** One for each job that is running or waiting. */
  readonly #stoppers = new Set<(reason: Error) => void>();
  #isClosed = false;
  #pool: WorkerPool | undefined;
  /** Settles when every job so far has ended. */
  #idle: Promise<unknown> = Promise.resolve();

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  /** Without a destination the records are dropped. */
  execute(node: LogicalNode, destination?: Destination, options?: RunOptions): Promise<Outcome> {
    return this.run(async (resources, signal) => {
      const output = destination && resolveOutput(destination, resources.settings);
      if (node.op === 'generate') return planGenerate(node, output, resources);
      const source = await resolveSource(
        node.op === 'read' ? node : node.input,
        resources.settings,
        signal,
      );
      return planQuery(node, source, output, resources);
    }, options);
  }

  /** `planner` is called when the job's turn has come. */
  async run(planner: Planner, { signal, onProgress }: RunOptions = {}): Promise<Outcome> {
    const { promise: stopped, reject: stop } = deferred<never>();
    const abort = (): void => {
      stop(new VolcanoError('ABORTED', 'the job was aborted', { cause: signal?.reason }));
    };
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    if (this.#isClosed) stop(closedError());
    this.#stoppers.add(stop);

    const planning = new AbortController();
    const before = this.#idle;
    const { promise: ended, resolve: end } = deferred<void>();
    this.#idle = before.then(() => ended);
    try {
      await Promise.race([stopped, before]);
      const pool = await this.#usablePool();
      const resources = pool.canHaveWorkers
        ? this.#resources
        : { ...this.#resources, processes: 1 };
      const planned = await Promise.race([stopped, planner(resources, planning.signal)]);
      stopped.catch((reason: Error) => pool.fail(reason));
      return await this.#runOn(pool, planned, onProgress);
    } catch (error) {
      throw fromAddon(error);
    } finally {
      signal?.removeEventListener('abort', abort);
      this.#stoppers.delete(stop);
      planning.abort(null);
      end();
    }
  }

  /** Ends the jobs that are running or waiting, and then the workers. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const stop of this.#stoppers) stop(closedError());
    await this.#idle;
    await this.#pool?.close();
  }

  async #usablePool(): Promise<WorkerPool> {
    if (this.#pool?.isUsable) return this.#pool;
    await this.#pool?.close();
    this.#pool = new WorkerPool(this.#resources);
    return this.#pool;
  }

  async #runOn(
    pool: WorkerPool,
    { job, workBytes }: PlannedJob,
    onProgress: RunOptions['onProgress'],
  ): Promise<Outcome> {
    const start = process.hrtime.bigint();
    const report = (): void => {
      const counters = pool.progress();
      try {
        if (counters) onProgress?.(withFraction(counters, workBytes));
      } catch (cause) {
        pool.fail(new VolcanoError('ABORTED', `onProgress threw: ${cause}`, { cause }));
      }
    };
    const timer = onProgress && setInterval(report, 100);
    try {
      const results = await pool.run(job);
      const seconds = Number(process.hrtime.bigint() - start) / 1e9;
      const { budgetBytes } = this.#resources;
      return { ...results, seconds, processes: job.processes, budgetBytes };
    } catch (error) {
      // Whatever went wrong may have left locks held and clusters pinned.
      await pool.close();
      throw error;
    } finally {
      clearInterval(timer);
    }
  }
}
