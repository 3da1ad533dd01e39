// What ranks write to one another. Rank 0 leads: it plans, and the others do as they are told.
//
//   rank 0                        each other rank
//   begin    ───────────────────▶
//            ◀─────────────────── ready      its memory, processes and output
//   question ───────────────────▶            about its inputs, any number of times
//            ◀─────────────────── answer
//   job      ───────────────────▶            they run it
//            ◀─────────────────── report
//   commit   ───────────────────▶            only if every report was a success
//            ◀─────────────────── committed
//   conclusion ─────────────────▶
//
// At any point a rank may send `failure`, to which rank 0 answers all with `abort`. A call whose
// types were guessed wrongly begins once more before its conclusion.

import { hostname } from 'node:os';
import { type ErrorCode, VolcanoError } from '../../addon/error.js';
import type { JobOutcome } from '../../addon/surface.js';
import type { PlannedJob, Sink } from '../../optimizer/job.js';
import type { Resources } from '../../optimizer/resources.js';
import type { Destination } from '../output.js';
import type { Attempt } from '../retry.js';
import type { Site } from '../task.js';
import type { Question } from './inputs.js';
import { placeOf } from './parts.js';

export interface SentError {
  readonly code: ErrorCode;
  readonly message: string;
  /** The stack of what a user's function threw. */
  readonly thrown?: string;
}

export interface Readiness
  extends Pick<Resources, 'budgetBytes' | 'processes' | 'processesAreExplicit'> {
  readonly host: string;
  readonly sink?: Sink;
  /** Of its output; see `placeOf`. */
  readonly place?: string;
}

interface Bodies {
  begin: { readonly destination?: Destination; readonly willRun: boolean };
  ready: Readiness;
  question: { readonly question: Question };
  answer: { readonly value: unknown };
  job: { readonly planned: PlannedJob };
  report: { readonly outcome?: JobOutcome };
  commit: object;
  committed: object;
  failure: { readonly error: SentError };
  abort: object;
  conclusion: { readonly result?: Partial<Attempt>; readonly error?: SentError };
}

export type Kind = keyof Bodies;
export type Body<Of extends Kind> = Bodies[Of];
/** `attempt` counts the times that its call has begun. */
export type Letter<Of extends Kind = Kind> = {
  [Own in Of]: { readonly kind: Own; readonly attempt: number } & Bodies[Own];
}[Of];

export function readinessOf({ resources, sink }: Site): Readiness {
  const { budgetBytes, processes, processesAreExplicit } = resources;
  const place = sink?.kind === 'file' ? placeOf(sink.output) : undefined;
  return { budgetBytes, processes, processesAreExplicit, host: hostname(), sink, place };
}

export function packError({ code, message, cause }: VolcanoError): SentError {
  const thrown = code === 'FUNCTION_FAILED' ? (cause as Error | undefined)?.stack : undefined;
  return { code, message, thrown };
}

export function unpackError({ code, message, thrown }: SentError): VolcanoError {
  if (thrown === undefined) return new VolcanoError(code, message);
  const cause = Object.assign(new Error(thrown.split('\n')[0]), { stack: thrown });
  const error = new VolcanoError(code, message, { cause });
  error.stack = `${error.name}: ${message}\nCaused by: ${thrown}`;
  return error;
}

/** The error, as that of a rank. */
export function onRank(rank: number, error: VolcanoError): VolcanoError {
  if (/^rank \d+[: ]/.test(error.message)) return error;
  const message = `rank ${rank}: ${error.message}`;
  const named = new VolcanoError(error.code, message, error.cause ? { cause: error.cause } : {});
  named.stack = error.stack?.replace(error.message, () => message);
  return named;
}
