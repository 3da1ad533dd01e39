// Statistics of a table of text, from places that its survey has just read. They only guide the
// planner, so what cannot be read is passed over, and left for the scan to report.
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { SampledColumn, type SampledValue } from '../../optimizer/statistics.js';
import type { ColumnStatistics } from '../../optimizer/table.js';
import type { ColumnPlace, Spelling } from '../../plan/operators/tables.js';
import type { FileInput } from '../../plan/physical.js';
import { type DataType, isText } from '../../plan/types.js';
import { decodeText } from './heads.js';
import { CellCutter } from './sample-cells.js';
import type { Sniffed } from './sniff.js';
import { isDivisible, windowsOf } from './survey.js';
import type { TextColumn, TextInputs } from './text-inputs.js';

const sampledRows = 1024;
const mostInputs = 16;
const wholeBytes = 32 * 1024;

/** Rows that lie together in one input: their text, or their JSON. */
interface Block {
  readonly source: number;
  readonly rows: readonly unknown[];
}

function readTexts(input: FileInput, ranges: readonly { start: number; end: number }[]): string[] {
  let descriptor = 0;
  try {
    if (!input.standardInput) {
      descriptor = openSync(input.path as string, constants.O_RDONLY | constants.O_NONBLOCK);
    }
    return ranges.map(({ start, end }) => {
      const bytes = Buffer.allocUnsafe(end - start);
      return bytes.toString('latin1', 0, readSync(descriptor, bytes, 0, bytes.length, start));
    });
  } catch {
    return [];
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
  }
}

function rowsIn(text: string, { form }: Sniffed, isWhole: boolean, most: number): unknown[] {
  if (!form.isJson) return new CellCutter(form).rowsIn(text, isWhole, most);
  const lines = text.split(form.lineEnding.slice(-1), most + 1);
  if (!isWhole || lines.at(-1) === '') lines.pop();
  return lines.flatMap((line) => {
    try {
      return [JSON.parse(decodeText(line, form.charset))];
    } catch {
      return [];
    }
  });
}

/** `share` is this input's part of the sample. */
function blocksOf(source: Sniffed, share: number): unknown[][] {
  const { form } = source;
  const most = Math.ceil(sampledRows * share);
  // Of another machine's input, only the start is at hand.
  if (!isDivisible(source) || source.input.rank)
    return [rowsIn(source.head.slice(form.skippedBytes), source, false, most)];
  const { input } = source;
  const start = input.start + form.skippedBytes;
  if (input.end - start <= wholeBytes * share) {
    const texts = readTexts(input, [{ start, end: Math.max(start, input.end) }]);
    return texts.map((text) => rowsIn(text, source, true, 2 * most));
  }
  const windows = windowsOf(source, share);
  const apart = windows.map((own, at) => ({
    ...own,
    start: Math.max(own.start, windows[at - 1]?.end ?? 0),
  }));
  const terminator = form.lineEnding.slice(-1);
  const rest = readTexts(input, apart).map((text) => text.slice(text.indexOf(terminator) + 1));
  const first = (windows[0]?.start ?? 0) > start ? [source.head.slice(form.skippedBytes)] : [];
  return [...first, ...rest].map((text) =>
    rowsIn(text, source, false, Math.ceil(most / windows.length)),
  );
}

function cutterOf({ form }: Sniffed, place: ColumnPlace | undefined): (row: unknown) => string {
  if (!place) return () => '';
  if ('position' in place)
    return new CellCutter(form).cutterOf(place.position) as (row: unknown) => string;
  const within = (own: unknown, key: string): unknown =>
    (own as Record<string, unknown> | null)?.[key];
  return (row) => {
    const value = within(row, place.path) ?? place.path.split('.').reduce(within, row) ?? '';
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  };
}

function timeOf(cell: string, { dateOrder }: Spelling): number {
  if (/^\d{4}-\d\d-\d\d$/.test(cell)) return Date.parse(cell);
  const [a = Number.NaN, b = 1, c = 1, ...time] = cell.match(/\d+/g)?.slice(0, 6).map(Number) ?? [];
  const [year, month, day] = a > 31 ? [a, b, c] : dateOrder === 'mdy' ? [c, a, b] : [c, b, a];
  return Date.UTC(year, month - 1, day, ...time);
}

function readerOf(
  type: DataType,
  spelling: Spelling,
  { form }: Sniffed,
): (cell: string) => SampledValue {
  if (type === 'boolean') return (cell) => Number(/^[ty1]/i.test(cell));
  if (type === 'date') return (cell) => timeOf(cell, spelling) / 86_400_000;
  if (type === 'timestamp') return (cell) => timeOf(cell, spelling);
  if (isText(type)) {
    return (cell) =>
      form.isJson || !/[\x80-\xff]/.test(cell) ? cell : decodeText(cell, form.charset);
  }
  if (spelling.decimalMark === ',')
    return (cell) => Number(cell.replaceAll('.', '').replace(',', '.'));
  return (cell) => Number(cell) || Number(cell.replaceAll(',', ''));
}

const samples = new WeakMap<object, TextSample>();

export class TextSample {
  readonly #text: TextInputs;
  readonly #columns = new Map<string, ColumnStatistics | undefined>();
  #blocks: Block[] | undefined;

  /** It lasts as long as the survey is remembered. */
  static of(text: TextInputs): TextSample {
    const sample = samples.get(text.survey) ?? new TextSample(text);
    samples.set(text.survey, sample);
    return sample;
  }

  private constructor(text: TextInputs) {
    this.#text = text;
  }

  statisticsOf(column: TextColumn, type: DataType): ColumnStatistics | undefined {
    const key = JSON.stringify([column.places, column.spelling, type]);
    if (!this.#columns.has(key)) this.#columns.set(key, this.#gather(column, type));
    return this.#columns.get(key);
  }

  #gather({ places, spelling }: TextColumn, type: DataType): ColumnStatistics | undefined {
    const { sources, rows: tableRows, nulls } = this.#text;
    if (!tableRows) return undefined;
    const step = Math.ceil(sources.length / mostInputs);
    this.#blocks ??= sources.flatMap((own, source) =>
      source % step === 0
        ? blocksOf(own, step / sources.length).map((rows) => ({ source, rows }))
        : [],
    );
    if (this.#blocks.every(({ rows }) => rows.length === 0)) return undefined;
    const blanks = new Set(nulls.map(({ text }) => text));
    const blocks = this.#blocks.map(({ source, rows }) => {
      const cut = cutterOf(sources[source] as Sniffed, places[source]);
      return rows.map((row) => {
        const cell = cut(row);
        return cell === '' || (blanks.size > 0 && blanks.has(cell)) ? null : cell;
      });
    });
    const read = readerOf(type, spelling, sources[0] as Sniffed);
    return new SampledColumn({ blocks, tableRows, read, type });
  }
}
