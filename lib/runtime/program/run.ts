// The ways in which a program can have the result of one plan.
import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { PlannedJob } from '../../optimizer/job.js';
import type { Field } from '../../plan/types.js';
import type { Profile } from '../../profile/types.js';
import { arrowTable, recordBatches } from '../arrow/sink.js';
import type { ArrowRecordBatch, ArrowTable } from '../arrow/types.js';
import { abortedError, type Executor, type Outcome, type RunOptions } from '../executor.js';
import type { Destination, Outlet } from '../output.js';
import { type Attempt, type InferringPlanner, runWithRetry, withTasks } from '../retry.js';
import { describeValue, type RowObject } from '../row-codec.js';
import { JobOutput } from './job-output.js';
import { decodedRows, Frames, gather, OutputIterator, readableOf } from './rows.js';

const byteFormats = ['csv', 'tsv', 'jsonl', 'lines', 'fixed'] as const;

export type OutputFormat = (typeof byteFormats)[number];

export interface Form {
  readonly format?: OutputFormat | 'rows';
  readonly path?: string;
}

export interface RowPlanner extends InferringPlanner {
  /** Once it has planned. */
  readonly fields: readonly Field[];
}

export type PlannerFor = (how: Form & { readonly thorough: boolean }) => RowPlanner;

function checkFormat(format: OutputFormat | undefined): OutputFormat | undefined {
  if (format === undefined || byteFormats.includes(format)) return format;
  throw invalidArgument(
    `the format must be one of ${byteFormats.join(', ')}, not ${describeValue(format)}`,
  );
}

export class Run {
  readonly #executor: Executor;
  readonly #plannerFor: PlannerFor;
  readonly #options: RunOptions;
  #planner: RowPlanner | undefined;

  constructor(executor: Executor, plannerFor: PlannerFor, options: RunOptions) {
    this.#executor = executor;
    this.#plannerFor = plannerFor;
    this.#options = options;
  }

  collect(): Promise<RowObject[]> {
    return gather(decodedRows(this.#frames(false)));
  }

  rows(): AsyncIterableIterator<RowObject> {
    const frames = this.#frames(true);
    return new OutputIterator(frames.output, decodedRows(frames));
  }

  arrow(): Promise<ArrowTable> {
    return arrowTable(this.#frames(false));
  }

  recordBatches(): AsyncIterableIterator<ArrowRecordBatch> {
    const frames = this.#frames(true);
    return new OutputIterator(frames.output, recordBatches(frames));
  }

  stream(format: OutputFormat | undefined): Readable {
    return readableOf(this.#output({ format: checkFormat(format) }, true));
  }

  writeFile(destination: Destination, format: OutputFormat | undefined): Promise<Outcome> {
    return this.#attempt({ format: checkFormat(format), path: destination.path }, destination);
  }

  async writeStream(target: Writable, format: OutputFormat | undefined): Promise<Outcome> {
    const output = this.#output({ format: checkFormat(format) }, true);
    const { signal } = this.#options;
    try {
      await pipeline(readableOf(output), target, { signal });
      return output.outcome as Outcome;
    } catch (cause) {
      await output.cancel();
      if (cause instanceof VolcanoError) throw cause;
      if (signal?.aborted) throw abortedError(signal.reason);
      const code = (cause as NodeJS.ErrnoException).code === 'EPIPE' ? 'BROKEN_PIPE' : 'IO';
      const message = `cannot write to the stream: ${(cause as Error).message}`;
      throw new VolcanoError(code, message, { cause });
    }
  }

  /** The job, and if it is to run, what it measured. Its rows are dropped. */
  async examine(analyze: boolean): Promise<{ planned: PlannedJob; profile?: Profile }> {
    const { signal, onProfile } = this.#options;
    if (!analyze) {
      return withTasks(this.#executor, undefined, { signal }, async (makeTask) => {
        const task = await makeTask(this.#plannerFor({ format: 'rows', thorough: false }));
        return { planned: await this.#executor.plan(task, signal) };
      });
    }
    let profile: Profile | undefined;
    const { planned } = await this.#attempt({ format: 'rows' }, undefined, {
      onProfile(measured) {
        profile = measured;
        onProfile?.(measured);
      },
    });
    return { planned, profile };
  }

  #attempt(
    form: Form,
    target: Destination | Outlet | undefined,
    own?: RunOptions,
  ): Promise<Attempt> {
    const plannerFor = (thorough: boolean): RowPlanner => {
      this.#planner = this.#plannerFor({ ...form, thorough });
      return this.#planner;
    };
    return runWithRetry(this.#executor, plannerFor, target, { ...this.#options, ...own });
  }

  #output(form: Form, isPaced: boolean): JobOutput {
    const { signal } = this.#options;
    return new JobOutput(
      (outlet, own) => this.#attempt(form, outlet, { signal: own }),
      isPaced,
      signal,
    );
  }

  #frames(isPaced: boolean): Frames {
    return new Frames(this.#output({ format: 'rows' }, isPaced), () => this.#planner?.fields ?? []);
  }
}
