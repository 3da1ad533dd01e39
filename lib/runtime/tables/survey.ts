// Has the addon look at a sample of a table's rows, or at all of them, on a thread of its own.
import { fromAddon } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import type { Survey } from '../../addon/survey.js';
import { KiB, MiB } from '../../optimizer/resources.js';
import type { ColumnPlace } from '../../plan/operators/tables.js';
import type { FileInput } from '../../plan/physical.js';
import { isFile, sizeOf, type TableSite, type TextInput } from './heads.js';
import type { Sniffed } from './sniff.js';

export interface SurveyedSource extends Sniffed {
  readonly places: readonly ColumnPlace[];
}

/** As `runSurvey` in native/job/decode_tables.cc reads it. */
export interface SurveyRequest {
  readonly parts: readonly { readonly input: TextInput; readonly enoughBytes: number }[];
  readonly nulls: readonly { readonly text: string }[];
}

/** Tables up to this size are read whole, and so much of one that can be read only from its start. */
const sampleBytes = MiB;
const headBytes = 128 * KiB;
const windowBytes = 16 * KiB;
const windows = 16;
const mostInputs = 32;

/** Whether its rows can be read by position. */
export function isDivisible(source: Sniffed): source is Sniffed & { input: FileInput } {
  return isFile(source.input) && !source.form.isGzip && source.form.utf16 === 'no';
}

/** Stretches of a file, evenly spread over its rows. The last ends with it. */
export function windowsOf(
  { input, form }: Sniffed & { input: FileInput },
  share: number,
): { start: number; end: number }[] {
  const rowsStart = input.start + form.skippedBytes;
  const count = Math.ceil(share * windows);
  return Array.from({ length: count }, (_, at) => {
    const end = rowsStart + Math.floor(((input.end - rowsStart) * (at + 1)) / count);
    return { start: Math.max(end - windowBytes, rowsStart), end };
  });
}

/** `share` is this input's part of the sample, or Infinity for all of it. */
function partsOf(source: SurveyedSource, share: number): SurveyRequest['parts'] {
  const { input, form, places: columns } = source;
  const size = sizeOf(input);
  const enough = (bytes: number): number => Math.min(Math.ceil(bytes), Number.MAX_SAFE_INTEGER);
  const first = { input, form, columns, isCut: size === undefined };
  if (!isDivisible(source) || (size as number) <= share * sampleBytes) {
    return [{ ...first, enoughBytes: enough(share * sampleBytes + 1) }];
  }
  const spread = windowsOf(source, share).map((window) => ({
    input: { ...input, ...window },
    form: { ...form, skippedBytes: 0 },
    columns,
    startsAnywhere: true,
    isCut: window.end < source.input.end,
    enoughBytes: windowBytes,
  }));
  return [{ ...first, enoughBytes: enough(share * headBytes) }, ...spread];
}

export async function survey(
  sources: readonly SurveyedSource[],
  nulls: readonly { readonly text: string }[],
  isThorough: boolean,
  { released, ranks }: TableSite,
): Promise<Survey> {
  const bytes = sources.reduce((sum, { input }) => sum + (sizeOf(input) ?? Infinity), 0);
  const isSmall = bytes <= sampleBytes && !sources.some(({ form }) => form.isGzip);
  const step = isThorough || isSmall ? 1 : Math.ceil(sources.length / mostInputs);
  const chosen = sources.filter((_, at) => at % step === 0);
  const share = isThorough || isSmall ? Infinity : 1 / chosen.length;
  const request = { parts: chosen.flatMap((source) => partsOf(source, share)), nulls };
  const found = await (ranks?.survey(request) ?? surveyHere(request, released));
  return { ...found, isComplete: found.isComplete && step === 1 };
}

export async function surveyHere(request: SurveyRequest, signal: AbortSignal): Promise<Survey> {
  signal.throwIfAborted();
  const { result, stop } = addon().surveyTable(request);
  signal.addEventListener('abort', stop);
  try {
    return await result;
  } catch (error) {
    throw fromAddon(error);
  } finally {
    signal.removeEventListener('abort', stop);
  }
}
