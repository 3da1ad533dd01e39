// Calls a user's function on a batch of rows, in each role that it can have. The operators in
// native/operator/call_*.h say what the steps and the bytes mean.
import { VolcanoError } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import type { JobFunction } from '../../plan/operators/calls.js';
import { describeValue, type RowObject, rowDecoder, rowEncoder, rowVisitor } from '../row-codec.js';
import { comparison } from './comparison.js';
import { type Loaded, loadFunction } from './load.js';

/** What the operator has sent. `pull` replaces it with the next batch of its input. */
export interface Sent {
  readonly bytes: Buffer;
  readonly length: number;
  pull(): void;
}

export type Handler = (step: number, sent: Sent) => Uint8Array;

const nothing = new Uint8Array(0);

function misuse(message: string): VolcanoError {
  return new VolcanoError('FUNCTION_FAILED', message);
}

function predicate(job: JobFunction, test: Loaded): Handler {
  const verdicts = new Uint8Array(addon().constants.batchRecords);
  const keepsAll = job.role === 'apply';
  let count = 0;
  const judgeAll = rowVisitor(job.argument, (row) => {
    const verdict = test(row);
    if (typeof verdict === 'object' && verdict instanceof Promise) {
      throw misuse(`${job.name} returned a promise, but must give its result at once`);
    }
    verdicts[count++] = verdict || keepsAll ? 1 : 0;
  });
  return (_, { bytes, length }) => {
    count = 0;
    judgeAll(bytes, 0, length);
    return verdicts.subarray(0, count);
  };
}

function transform(job: JobFunction, make: (row: RowObject) => unknown): Handler {
  const answer = rowEncoder(job.answer, `the result of ${job.name}`);
  const answerAll = rowVisitor(job.argument, (row) => answer.add(make(row)));
  return (_, { bytes, length }) => {
    answerAll(bytes, 0, length);
    return answer.take();
  };
}

function partitioner(job: JobFunction, choose: Loaded, consumers: number): Handler {
  return transform(job, (row) => {
    const value = choose(row, consumers);
    if (Number.isInteger(value) && Number(value) >= 0 && Number(value) < consumers)
      return { value };
    throw misuse(
      `${job.name} must return a consumer from 0 to ${consumers - 1}, not ${describeValue(value)}`,
    );
  });
}

function operator(job: JobFunction, make: Loaded): Handler {
  const decode = rowDecoder(job.argument);
  const answer = rowEncoder(job.answer, `the output of ${job.name}`);
  let own: { open?(): void; next(): unknown; close?(): void };
  return (step, sent) => {
    if (step === 0) {
      const next = (): RowObject[] | undefined => {
        sent.pull();
        return sent.length === 0 ? undefined : decode(sent.bytes, 0, sent.length);
      };
      own = make({ next }) as typeof own;
      if (typeof own?.next !== 'function') throw misuse(`${job.name} has no next()`);
      own.open?.();
    }
    if (step === 2) own.close?.();
    while (step === 1 && answer.bytes === 0) {
      const rows = own.next();
      if (rows === undefined || rows === null) break;
      if (!Array.isArray(rows)) {
        throw misuse(
          `next() of ${job.name} must return an array of rows, or undefined at its end, not ${describeValue(rows)}`,
        );
      }
      for (const row of rows) answer.add(row);
    }
    return answer.bytes > 0 ? answer.take() : nothing;
  };
}

interface Folder {
  readonly start: Loaded;
  readonly step: Loaded;
  readonly finish?: Loaded;
}

function aggregates(job: JobFunction, folders: readonly Folder[]): Handler {
  const decode = rowDecoder(job.argument);
  const answer = rowEncoder(job.answer, `the result of ${job.name}`);
  const { batchRecords } = addon().constants;
  let states: unknown[] | undefined;
  const begin = (): unknown[] => folders.map(({ start }) => start());
  const end = (): void => {
    const results = (states ?? begin()).map((state, at) => {
      const finish = folders[at]?.finish;
      return [job.answer[at]?.name, finish ? finish(state) : state];
    });
    answer.add(Object.fromEntries(results));
    states = undefined;
  };
  return (step, { bytes, length }) => {
    if (step === 1) end();
    const rows = step === 0 ? decode(bytes, batchRecords, length) : [];
    for (const [index, row] of rows.entries()) {
      if (bytes[index] === 1) end();
      states ??= begin();
      for (const [at, folder] of folders.entries()) states[at] = folder.step(states[at], row);
    }
    return answer.take();
  };
}

export async function handlerOf(job: JobFunction): Promise<Handler> {
  if (job.role === 'aggregates') {
    const folders = job.folds.map(async ({ start, step, finish }) => ({
      start: await loadFunction(start, job.name),
      step: await loadFunction(step, job.name),
      finish: finish && (await loadFunction(finish, job.name)),
    }));
    return aggregates(job, await Promise.all(folders));
  }
  const body = await loadFunction(job.function, job.name);
  if (job.role === 'partitioner') return partitioner(job, body, job.consumers);
  if (job.role === 'comparison') return comparison(job, body);
  if (job.role === 'operator') return operator(job, body);
  if (job.role === 'transform') return transform(job, body);
  if (job.role === 'value') return transform(job, (row) => ({ value: body(row) }));
  return predicate(job, body);
}
