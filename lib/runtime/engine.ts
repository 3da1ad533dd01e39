import type { Readable, Writable } from 'node:stream';
import { fromAddon, invalidArgument } from '../addon/error.js';
import type { Counters } from '../addon/surface.js';
import { isPlan, type Plan } from '../plan/builder.js';
import type { Row, Schema } from '../plan/types.js';
import type { ArrowRecordBatch, ArrowTable } from './arrow/types.js';
import { Executor, type Outcome, type RunOptions } from './executor.js';
import { type EngineOptions, resolveResources } from './options.js';
import type { Destination } from './output.js';
import { type OutputFormat, Run } from './program/run.js';
import { QueryPlanner } from './query.js';
import { describeValue } from './row-codec.js';

/** The values of a plan's parameters, by name. */
export type ParameterValues = Readonly<Record<string, unknown>>;

export interface QueryOptions extends RunOptions {
  readonly parameters?: ParameterValues;
}

export interface StreamOptions extends QueryOptions {
  /** For a file, the default goes by its extension. */
  readonly format?: OutputFormat;
}

export interface WriteOptions extends StreamOptions, Omit<Destination, 'path'> {}

export interface ExplainOptions extends QueryOptions {
  /** Runs the plan, drops its rows, and shows what was measured. */
  readonly analyze?: boolean;
}

export interface JobSummary extends Counters {
  readonly seconds: number;
  /** Before those, for its turn. */
  readonly waitedSeconds: number;
  readonly processes: number;
  /** The most of the budget that was in use at once. */
  readonly peakBytes: number;
}

type Method<Options, Result> = (
  parameters?: ParameterValues,
  options?: Omit<Options, 'parameters'>,
) => Result;

/** The engine's methods for one plan, which take its parameters first. */
export interface PreparedPlan<Columns = Schema> {
  readonly collect: Method<QueryOptions, Promise<Row<Columns>[]>>;
  readonly rows: Method<QueryOptions, AsyncIterableIterator<Row<Columns>>>;
  readonly arrow: Method<QueryOptions, Promise<ArrowTable>>;
  readonly recordBatches: Method<QueryOptions, AsyncIterableIterator<ArrowRecordBatch>>;
  readonly stream: Method<StreamOptions, Readable>;
  readonly explain: Method<ExplainOptions, Promise<string>>;
  readonly write: (
    parameters: ParameterValues,
    target: string | Writable,
    options?: Omit<WriteOptions, 'parameters'>,
  ) => Promise<JobSummary>;
}

function checkPlan(plan: unknown): void {
  if (!isPlan(plan)) throw invalidArgument(`expected a plan, not ${describeValue(plan)}`);
}

function summaryOf({
  seconds,
  waitedSeconds,
  processes,
  peakBytes,
  progress,
}: Outcome): JobSummary {
  return { seconds, waitedSeconds, processes, peakBytes, ...progress };
}

/**
 * Runs plans, several at once if need be, within one budget. It starts workers when a job first needs
 * them and keeps them for the next, but an idle engine keeps no program alive. A failed job leaves it
 * usable.
 */
export class Engine {
  readonly #executor: Executor;

  private constructor(executor: Executor) {
    this.#executor = executor;
  }

  static async open(options: EngineOptions = {}): Promise<Engine> {
    try {
      const resources = resolveResources(options);
      const executor = new Executor(resources);
      if (options.cluster)
        await (await import('./cluster/cluster.js')).Cluster.join(executor, resources);
      return new Engine(executor);
    } catch (error) {
      throw fromAddon(error);
    }
  }

  /** This process's place in its cluster, from 0. Only rank 0 gets rows and profiles. */
  get rank(): number {
    return this.#executor.cluster?.world.rank ?? 0;
  }

  get ranks(): number {
    return this.#executor.cluster?.world.ranks ?? 1;
  }

  /** @internal */
  static executorOf(engine: Engine): Executor {
    return engine.#executor;
  }

  /** All of the plan's rows. */
  async collect<Columns>(plan: Plan<Columns>, options: QueryOptions = {}): Promise<Row<Columns>[]> {
    return this.#run(plan, options).collect() as Promise<Row<Columns>[]>;
  }

  /** The job starts with the loop, runs no faster than it, and ends when it is left. */
  rows<Columns>(
    plan: Plan<Columns>,
    options: QueryOptions = {},
  ): AsyncIterableIterator<Row<Columns>> {
    return this.#run(plan, options).rows() as AsyncIterableIterator<Row<Columns>>;
  }

  /** All of the plan's rows, in columns. It needs the package `apache-arrow`. */
  async arrow<Columns>(plan: Plan<Columns>, options: QueryOptions = {}): Promise<ArrowTable> {
    return this.#run(plan, options).arrow();
  }

  /** As `rows`, a batch of Arrow's at a time. */
  recordBatches<Columns>(
    plan: Plan<Columns>,
    options: QueryOptions = {},
  ): AsyncIterableIterator<ArrowRecordBatch> {
    return this.#run(plan, options).recordBatches();
  }

  /** The bytes that `write` would write. The job starts at the first read. */
  stream(plan: Plan, options: StreamOptions = {}): Readable {
    return this.#run(plan, options).stream(options.format);
  }

  /**
   * Writes to a file or a `vol:` path, whole or not at all; `-` is standard output. A stream is ended
   * if the job succeeds, and destroyed if it fails.
   */
  async write(
    plan: Plan,
    target: string | Writable,
    options: WriteOptions = {},
  ): Promise<JobSummary> {
    const run = this.#run(plan, options);
    const { sync, force, format } = options;
    if (typeof target === 'string') {
      return summaryOf(await run.writeFile({ path: target, sync, force }, format));
    }
    if (typeof target?.write === 'function')
      return summaryOf(await run.writeStream(target, format));
    throw invalidArgument(`expected a path to write, or a stream, not ${describeValue(target)}`);
  }

  /** The operators that would run the plan. */
  async explain(plan: Plan, options: ExplainOptions = {}): Promise<string> {
    const { planned, profile } = await this.#run(plan, options).examine(options.analyze === true);
    return (await import('../profile/explain.js')).explainPlan(planned, profile);
  }

  prepare<Columns>(plan: Plan<Columns>): PreparedPlan<Columns> {
    checkPlan(plan);
    return Object.freeze<PreparedPlan<Columns>>({
      collect: (parameters, options) => this.collect(plan, { ...options, parameters }),
      rows: (parameters, options) => this.rows(plan, { ...options, parameters }),
      arrow: (parameters, options) => this.arrow(plan, { ...options, parameters }),
      recordBatches: (parameters, options) => this.recordBatches(plan, { ...options, parameters }),
      stream: (parameters, options) => this.stream(plan, { ...options, parameters }),
      explain: (parameters, options) => this.explain(plan, { ...options, parameters }),
      write: (parameters, target, options) => this.write(plan, target, { ...options, parameters }),
    });
  }

  /** Ends any jobs with a `CLOSED` error, and then the workers. */
  close(): Promise<void> {
    return this.#executor.close();
  }

  #run<Columns>(plan: Plan<Columns>, options: QueryOptions): Run {
    checkPlan(plan);
    // The job may start long after the caller has changed the object.
    const parameters = { ...options.parameters };
    return new Run(
      this.#executor,
      (how) => new QueryPlanner(plan.node, { ...how, parameters }),
      options,
    );
  }
}
