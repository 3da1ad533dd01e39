// Plans jobs and runs them, each on a pool of workers that it has to itself.

import { fromAddon, VolcanoError } from '../addon/error.js';
import type { Counters, JobOutcome, JobResults } from '../addon/surface.js';
import type { PlannedJob } from '../optimizer/job.js';
import type { Resources } from '../optimizer/resources.js';
import type { Job } from '../plan/physical.js';
import { recorded } from '../profile/plan-steps.js';
import type { JobRecord } from '../profile/profile.js';
import type { Profile, Trace } from '../profile/types.js';
import type { Cluster } from './cluster/cluster.js';
import { functionError } from './functions/error.js';
import { currentLoad } from './machine.js';
import { PoolCache } from './pool-cache.js';
import { awake, deferred } from './promises.js';
import { Scheduler } from './scheduler.js';
import type { Control, Task } from './task.js';
import { closedError, WorkerPool } from './worker-pool.js';

export interface Progress extends Counters {
  /** From 0 to 1; undefined while the input's size is unknown. */
  readonly fraction?: number;
  /** Present while the job waits for its turn: the earlier jobs that have not ended. */
  readonly jobsAhead?: number;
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
  /** Before those, for its turn. */
  readonly waitedSeconds: number;
  readonly processes: number;
  readonly progress: Counters;
  readonly peakBytes: number;
}

/** A turn in which several jobs run, one after another. None can follow one that has failed. */
export interface Series {
  run(task: Task): Promise<void>;
  throwIfStopped(): void;
}

/** What has become known about a job so far. */
type Notes = { -readonly [Name in keyof JobRecord]?: JobRecord[Name] } & { waitedSeconds?: number };

/** A job whose turn has come. */
interface Turn {
  readonly pool: WorkerPool;
  readonly resources: Resources;
  readonly planned: PlannedJob;
  readonly notes: Notes;
  readonly stopped: Promise<never>;
}

export function abortedError(cause: unknown): VolcanoError {
  return new VolcanoError('ABORTED', 'the job was aborted', { cause });
}

/** Of an outcome that has no results. */
export function errorOf({ error }: JobOutcome): VolcanoError {
  const isRaw = error?.code === 'FUNCTION_FAILED' && !(error instanceof VolcanoError);
  return isRaw ? functionError(error.message) : fromAddon(error);
}

function secondsSince(start: bigint): number {
  return Number(process.hrtime.bigint() - start) / 1e9;
}

function progressFailed(cause: unknown): VolcanoError {
  return new VolcanoError('ABORTED', `onProgress threw: ${cause}`, { cause });
}

function tellOfWait(
  onProgress: (progress: Progress) => void,
  jobsAhead: number,
  stop: (reason: Error) => void,
): void {
  const nothing = {
    readBytes: 0,
    writtenBytes: 0,
    spilledBytes: 0,
    spilledRuns: 0,
    intermediateMerges: 0,
  };
  try {
    onProgress({ ...nothing, jobsAhead });
  } catch (cause) {
    stop(progressFailed(cause));
  }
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
  { isInBackground, network }: Task,
  onProgress: ((counters: Counters) => void) | undefined,
): Promise<JobOutcome> {
  const poll = (): void => {
    const counters = pool.progress();
    try {
      if (counters) onProgress?.(counters);
    } catch (cause) {
      pool.fail(progressFailed(cause));
    }
  };
  const timer = onProgress && setInterval(poll, 100).unref();
  let outcome: JobOutcome | undefined;
  try {
    outcome = await pool.run(job, isInBackground, network);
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

async function runPlanned(
  task: Task,
  { pool, resources, planned, notes, stopped }: Turn,
  options: RunOptions,
): Promise<Omit<Outcome, 'seconds' | 'waitedSeconds'>> {
  const { onProgress } = options;
  const { job, steps } = planned.job.cluster
    ? planned
    : recorded(planned.job, resources.settings, options);
  notes.steps = steps;
  task.start?.();
  const own = await runOn(
    pool,
    job,
    task,
    onProgress && ((counters) => onProgress(withFraction(counters, planned.workBytes))),
  );
  const outcome = (await task.gather?.(own, stopped)) ?? own;
  notes.outcome = outcome;
  if (!outcome.results) {
    task.abandon?.(outcome);
    throw errorOf(outcome);
  }
  const start = process.hrtime.bigint();
  await task.finish?.(job, outcome);
  notes.commitSeconds = secondsSince(start);
  const { results, progress, peakBytes } = outcome;
  return { ...results, progress, peakBytes, processes: job.processes };
}

export class Executor {
  /** Once it has joined one. Jobs that are given to it directly still run on this machine alone. */
  cluster: Cluster | undefined;
  readonly #resources: Resources;
  readonly #scheduler: Scheduler;
  readonly #pools = new PoolCache();
  /** For each job that is running or waiting: what stops it, and when it has ended. */
  readonly #jobs = new Map<(reason: Error) => void, Promise<void>>();
  #isClosed = false;

  constructor(resources: Resources) {
    this.#resources = resources;
    this.#scheduler = new Scheduler(resources);
  }

  /** Starts the workers that a job of all its processes would. */
  async prime(): Promise<void> {
    const pool = new WorkerPool(this.#resources);
    this.#pools.give(pool);
    if (pool.canHaveWorkers) await pool.grow(this.#resources.processes - 1);
  }

  async run(task: Task, options: RunOptions = {}): Promise<Outcome> {
    const notes: Notes = {};
    const result = await this.#inTurn(task, options, notes, (turn) =>
      runPlanned(task, turn, options),
    ).catch(fromAddon);
    const error = result instanceof VolcanoError ? result : undefined;
    const isTraced = options.onTrace !== undefined;
    const record = { resources: this.#resources, seconds: 0, ...notes, error, isTraced };
    await report(record, options);
    if (result instanceof VolcanoError) throw result;
    return { ...result, seconds: record.seconds, waitedSeconds: notes.waitedSeconds ?? 0 };
  }

  /** Plans the job as if to run it. */
  plan(task: Task, signal?: AbortSignal): Promise<PlannedJob> {
    return this.#inTurn(task, { signal }, {}, async ({ planned }) => planned, false).catch(
      (error) => {
        throw fromAddon(error);
      },
    );
  }

  /** No other job touches what `claimant` demands until the work has ended. */
  series<Result>(
    claimant: Task,
    signal: AbortSignal | undefined,
    work: (series: Series) => Promise<Result>,
  ): Promise<Result> {
    let control: Control;
    const whole: Task = {
      demand: (resources) => claimant.demand?.(resources) ?? {},
      plan(_, given) {
        control = given;
        return {} as PlannedJob;
      },
    };
    const throwIfStopped = (): void => {
      if (signal?.aborted) throw abortedError(signal.reason);
      if (this.#isClosed) throw closedError();
    };
    const run = async (turn: Turn, task: Task): Promise<void> => {
      try {
        throwIfStopped();
        const planned = await Promise.race([turn.stopped, task.plan(turn.resources, control)]);
        await runPlanned(task, { ...turn, planned }, {});
      } finally {
        task.release?.();
      }
    };
    return this.#inTurn(whole, { signal }, {}, (turn) =>
      work({ run: (task) => run(turn, task), throwIfStopped }),
    ).catch((error) => {
      throw fromAddon(error);
    });
  }

  /** Ends the jobs that are running or waiting, and then the workers. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.cluster?.close();
    for (const stop of this.#jobs.keys()) stop(closedError());
    await awake(Promise.all(this.#jobs.values()));
    await this.#pools.close();
  }

  /** Waits for the task's turn, plans it, does the work, and releases all that it had. */
  async #inTurn<Result>(
    task: Task,
    { signal, onProgress }: RunOptions,
    notes: Notes,
    work: (turn: Turn) => Promise<Result>,
    willRun = true,
  ): Promise<Result> {
    let pool: WorkerPool | undefined;
    const { promise: granted, resolve: begin } = deferred<Resources>();
    const ticket = this.#scheduler.enter(task.demand?.(this.#resources) ?? {}, (grant) => {
      pool = this.#pools.take(grant);
      begin(grant);
    });
    const { promise: stopped, reject: stop } = deferred<never>();
    const { promise: ended, resolve: end } = deferred<void>();
    const abort = (): void => stop(abortedError(signal?.reason));
    const trim = (): Promise<unknown> => this.#pools.trim(() => this.#scheduler.spare);
    let start = process.hrtime.bigint();
    try {
      this.#jobs.set(stop, ended);
      signal?.addEventListener('abort', abort);
      if (signal?.aborted) abort();
      if (this.#isClosed) stop(closedError());
      const timer =
        onProgress &&
        setInterval(() => tellOfWait(onProgress, ticket.jobsAhead(), stop), 100).unref();
      const grant = await Promise.race([stopped, granted]).finally(() => clearInterval(timer));
      notes.waitedSeconds = secondsSince(start);
      start = process.hrtime.bigint();
      notes.resources = grant;
      pool ??= new WorkerPool(grant);
      await Promise.race([stopped, trim()]);
      const processes = pool.canHaveWorkers ? grant.processes : 1;
      const resources = { ...grant, processes, load: currentLoad() };
      const planned = await Promise.race([stopped, task.plan(resources, { willRun, fail: stop })]);
      if (planned.reservedBytes) ticket.keep(Math.max(planned.reservedBytes, pool.warmBytes));
      stopped.catch((reason: VolcanoError) => pool?.fail(reason));
      return await work({ pool, resources, planned, notes, stopped });
    } finally {
      notes.seconds = secondsSince(start);
      task.release?.();
      if (pool) this.#pools.give(pool);
      // It may be another job's from here on.
      pool = undefined;
      ticket.leave();
      await trim();
      this.#jobs.delete(stop);
      end();
      signal?.removeEventListener('abort', abort);
    }
  }
}
