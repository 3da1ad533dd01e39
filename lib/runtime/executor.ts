// Plans jobs and runs them, one after another, on one pool of workers.
import { fromAddon, VolcanoError } from '../addon/error.js';
import type { Counters, JobOutcome, JobResults } from '../addon/surface.js';
import type { Resources } from '../optimizer/resources.js';
import type { Job } from '../plan/physical.js';
import { numberOperators } from '../profile/plan-steps.js';
import type { JobRecord } from '../profile/profile.js';
import type { Profile, Trace } from '../profile/types.js';
import type { Task } from './task.js';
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
  /** Has the job profiled. Called when it has ended, even if it failed. */
  readonly onProfile?: (profile: Profile) => void;
  /** The same, for a trace. */
  readonly onTrace?: (trace: Trace) => void;
}

export interface Outcome extends JobResults {
  readonly seconds: number;
  readonly processes: number;
  readonly progress: Counters;
  readonly peakBytes: number;
}

/** What has become known about a job so far. */
type Notes = { -readonly [Name in 'steps' | 'outcome' | 'commitSeconds']?: JobRecord[Name] };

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

function secondsSince(start: bigint): number {
  return Number(process.hrtime.bigint() - start) / 1e9;
}

function withFraction(counters: Counters, workBytes: number | undefined): Progress {
  const { readBytes, writtenBytes } = counters;
  // A sort has read everything by the time it writes.
  const total = workBytes ?? (writtenBytes > 0 ? 2 * readBytes : 0);
  return total > 0
    ? { ...counters, fraction: Math.min((readBytes + writtenBytes) / total, 1) }
    : counters;
}

async function runOn(
  pool: WorkerPool,
  job: Job,
  onProgress: ((counters: Counters) => void) | undefined,
): Promise<JobOutcome> {
  const poll = (): void => {
    const counters = pool.progress();
    try {
      if (counters) onProgress?.(counters);
    } catch (cause) {
      pool.fail(new VolcanoError('ABORTED', `onProgress threw: ${cause}`, { cause }));
    }
  };
  const timer = onProgress && setInterval(poll, 100);
  let outcome: JobOutcome | undefined;
  try {
    outcome = await pool.run(job);
    return outcome;
  } finally {
    clearInterval(timer);
    // Whatever went wrong may have left locks held and clusters pinned.
    if (!outcome?.results) await pool.close();
  }
}

async function report(record: JobRecord, { onProfile, onTrace }: RunOptions): Promise<void> {
  if (onProfile) onProfile((await import('../profile/profile.js')).profileOf(record));
  if (onTrace) onTrace((await import('../profile/trace.js')).traceOf(record));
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

  async run(task: Task, options: RunOptions = {}): Promise<Outcome> {
    const { signal } = options;
    const { promise: stopped, reject: stop } = deferred<never>();
    const abort = (): void => {
      stop(new VolcanoError('ABORTED', 'the job was aborted', { cause: signal?.reason }));
    };
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    if (this.#isClosed) stop(closedError());
    this.#stoppers.add(stop);

    const before = this.#idle;
    const { promise: ended, resolve: end } = deferred<void>();
    this.#idle = before.then(() => ended);
    const notes: Notes = {};
    let start = process.hrtime.bigint();
    const result = await Promise.race([stopped, before])
      .then(() => {
        start = process.hrtime.bigint();
        return this.#runInTurn(task, stopped, options, notes);
      })
      .catch(fromAddon);
    const seconds = secondsSince(start);
    task.release?.();
    signal?.removeEventListener('abort', abort);
    this.#stoppers.delete(stop);
    end();

    const error = result instanceof VolcanoError ? result : undefined;
    const isTraced = options.onTrace !== undefined;
    await report({ ...notes, resources: this.#resources, seconds, error, isTraced }, options);
    if (result instanceof VolcanoError) throw result;
    return { ...result, seconds };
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

  async #runInTurn(
    task: Task,
    stopped: Promise<never>,
    options: RunOptions,
    notes: Notes,
  ): Promise<Omit<Outcome, 'seconds'>> {
    const pool = await this.#usablePool();
    const resources = pool.canHaveWorkers ? this.#resources : { ...this.#resources, processes: 1 };
    const planned = await Promise.race([stopped, task.plan(resources)]);
    stopped.catch((reason: VolcanoError) => pool.fail(reason));

    let { job } = planned;
    if (options.onProfile || options.onTrace) {
      const { root, steps } = numberOperators(job);
      const traceEvents = options.onTrace ? resources.settings.traceEvents : 0;
      job = { ...job, root, recording: { traceEvents } };
      notes.steps = steps;
    }
    const { onProgress } = options;
    const outcome = await runOn(
      pool,
      job,
      onProgress && ((counters) => onProgress(withFraction(counters, planned.workBytes))),
    );
    notes.outcome = outcome;
    if (!outcome.results) throw outcome.error;
    const start = process.hrtime.bigint();
    await task.finish?.(job, outcome);
    notes.commitSeconds = secondsSince(start);
    const { results, progress, peakBytes } = outcome;
    return { ...results, progress, peakBytes, processes: job.processes };
  }
}
