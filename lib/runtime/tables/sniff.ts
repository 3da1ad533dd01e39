// Works out from the start of an input how it is written: its line ending, delimiter and header.
import { VolcanoError } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { KiB, MiB } from '../../optimizer/resources.js';
import type { LineEnding, TextForm } from '../../plan/operators/tables.js';
import type { TableFormat, TableOptions } from '../../plan/table-options.js';
import { decodeText, type Head, readHead, type TextInput } from './heads.js';
import { isBlank, type SampleRow, sampleRows, type Trial } from './sample-rows.js';

export interface Sniffed {
  /** The text at its start. */
  readonly head: string;
  readonly input: TextInput;
  readonly form: TextForm;
  /** As they stand, trimmed; empty ones if there is no header; none if there is nothing at all. */
  readonly names: readonly string[];
  /** What stands above the rows, a character for each byte. */
  readonly preamble: string;
  /** Lines that were taken for a title. */
  readonly titleLines: number;
}

interface Layout {
  readonly trial: Trial;
  /** From the header, or the first row, on. */
  readonly rows: readonly SampleRow[];
  readonly hasTitle: boolean;
  /** The share of the rows that have the first one's width. */
  readonly regularity: number;
}

const byteOrderMark = '\xef\xbb\xbf';
const sampledRows = 500;
const glancedRows = 64;
const longestTitleRows = 30;
const mostHeadBytes = 16 * MiB;

function terminatorOf(text: string): string {
  const unquoted = text.slice(0, 64 * KiB).replace(/"[^"]*"/g, '');
  const count = (pattern: RegExp): number => unquoted.match(pattern)?.length ?? 0;
  return count(/\r(?!\r*\n)/g) > count(/\n/g) ? '\r' : '\n';
}

function endingAt(text: string, end: number, terminator: string): LineEnding {
  return terminator === '\r' ? '\r' : text.startsWith('\r\n', end - 2) ? '\r\n' : '\n';
}

function usualWidth(rows: readonly SampleRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width = 1] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  const extents = rows.filter(({ cells }) => cells.length === width).map(({ extent }) => extent);
  return Math.max(1, ...extents);
}

function isNumeric(cell: string): boolean {
  return /^[-+\s]*\d[-\d.,:/\s]*$/.test(cell);
}

/**
 * The rows of a title are narrower than the table. That alone could be a ragged table, so they must
 * also be a single cell, a comment or above a gap, or stand above a full row of names.
 */
function titleRowsOf(rows: readonly SampleRow[]): number {
  const width = usualWidth(rows);
  const isNarrow = ({ cells, extent }: SampleRow): boolean =>
    extent < width || (cells.length !== width && cells[0]?.startsWith('#') === true);
  const count = rows.findIndex((row) => !isNarrow(row));
  const header = rows[count];
  if (!header || count === 0 || count > longestTitleRows) return 0;
  const title = rows.slice(0, count);
  const isNames = !header.cells.some(isNumeric);
  const isSetOff =
    (title.at(-1) as SampleRow).end < header.start ||
    title.every(({ extent, cells }) => extent === 1 || cells[0]?.startsWith('#'));
  if (isSetOff) return isNames || (width > 2 && !isNumeric(header.cells[0] ?? '')) ? count : 0;
  const hasNumbers = rows[count + 1]?.cells.some(isNumeric);
  return isNames && header.filled === width && hasNumbers ? count : 0;
}

function layoutOf(
  head: Head,
  start: number,
  trial: Trial,
  options: TableOptions,
  most = sampledRows,
): Layout {
  const all = sampleRows(head, start, trial, most);
  const mayHaveTitle = options.skip === undefined && options.header !== false;
  const rows = all.slice(mayHaveTitle ? titleRowsOf(all) : 0);
  const [first] = rows;
  const isRegular = ({ cells, extent, isMalformed }: SampleRow): boolean =>
    !isMalformed && cells.length >= (first?.extent ?? 0) && extent <= (first?.cells.length ?? 0);
  const regularity = rows.filter(isRegular).length / Math.max(rows.length, 1);
  return { trial, rows, hasTitle: rows.length < all.length, regularity };
}

function hasSpacesAfterDelimiters({ rows }: Layout): boolean {
  if (!rows[0]?.cells[1]?.startsWith(' ')) return false;
  const cells = rows.flatMap((row) => row.cells.slice(1, row.extent));
  const spaced = cells.filter((cell) => cell.startsWith(' ')).length;
  return spaced > 0.75 * cells.length;
}

/** Plain CSV under a full header, to which no later row could give another layout, shows at a glance. */
function plainLayout(
  head: Head,
  start: number,
  terminator: string,
  options: TableOptions,
): Layout | undefined {
  const { delimiter = ',', quotes = true } = options;
  if (delimiter !== ',' || /, +"/.test(head.text)) return undefined;
  const trial = { delimiter, terminator, hasQuotes: quotes, isPadded: false };
  const layout = layoutOf(head, start, trial, options, glancedRows);
  const names = layout.rows[0]?.cells ?? [];
  const areNames =
    names.length > 1 && names.every((name) => !isBlank(name) && !/^ |[;\t|]/.test(name));
  return areNames && layout.regularity === 1 && !layout.hasTitle ? layout : undefined;
}

function bestLayout(
  head: Head,
  start: number,
  terminator: string,
  format: TableFormat,
  options: TableOptions,
): Layout {
  // Without a header, TSV that has no tab is more likely one column than misnamed.
  const isTabbed = format === 'tsv' && (head.text.includes('\t') || options.header === false);
  const usual = isTabbed ? ['\t'] : format === 'tsv' ? ['\t', ',', ';'] : [',', ';', '\t', '|'];
  const layoutWith = (delimiter: string): Layout => {
    const tried = (hasQuotes: boolean, isPadded: boolean): Layout =>
      layoutOf(head, start, { delimiter, terminator, hasQuotes, isPadded }, options);
    const plain = tried(options.quotes ?? true, false);
    if (delimiter !== ' ' && hasSpacesAfterDelimiters(plain)) {
      return tried(plain.trial.hasQuotes, true);
    }
    if (plain.regularity === 1) return plain;
    // Tabs are often written with no quoting at all, and people type `a, "b, c"`.
    const isBare = delimiter === '\t' && options.quotes === undefined;
    const other = isBare ? tried(false, false) : tried(plain.trial.hasQuotes, delimiter !== ' ');
    return other.regularity === 1 ? other : plain;
  };
  const score = ({ rows, regularity, hasTitle, trial }: Layout): number => {
    const isUnlikely = trial.delimiter === '|' || (format === 'tsv' && !isTabbed);
    const isDoubtful = isUnlikely && (hasTitle || (format === 'tsv' && regularity < 1));
    if ((rows[0]?.cells.length ?? 0) < 2 || isDoubtful) return 0;
    // Decimal commas are regular too, if the header is taken for a title or there is none.
    const isSplitNumber =
      trial.delimiter === ',' &&
      rows.every(({ cells }) => cells.some((cell) => /[;\t]/.test(cell)));
    return regularity - (hasTitle ? 0.01 : 0) - (isSplitNumber ? 0.02 : 0);
  };
  const [first, ...others] = options.delimiter ? [options.delimiter] : usual;
  return others.reduce(
    (best, delimiter) => {
      if (score(best) === 1 || !head.text.includes(delimiter)) return best;
      const layout = layoutWith(delimiter);
      return score(layout) > score(best) ? layout : best;
    },
    layoutWith(first as string),
  );
}

/** After so many lines; undefined if the head ends first. */
function skipLines(
  head: Head,
  start: number,
  terminator: string,
  count: number,
): number | undefined {
  let at = start;
  for (let line = 0; line < count; line++) {
    at = head.text.indexOf(terminator, at) + 1;
    if (at === 0) return head.isWhole ? head.text.length : undefined;
  }
  return at;
}

/** Undefined if the head is too short to tell. */
function sniffHead(
  input: TextInput,
  head: Head,
  format: TableFormat,
  given: TableOptions,
): Omit<Sniffed, 'head'> | undefined {
  const { text, isWhole, ...encoding } = head;
  const terminator = terminatorOf(text);
  const mark = text.startsWith(byteOrderMark) ? byteOrderMark : '';
  const skipped = skipLines(head, mark.length, terminator, given.skip ?? 0);
  if (skipped === undefined) return undefined;
  const linesBefore = (end: number): number => text.slice(0, end).split(terminator).length - 1;
  const placed = (skippedBytes: number, lineEnd: number) => ({
    ...encoding,
    lineEnding: endingAt(text, lineEnd, terminator),
    skippedBytes,
    firstLine: linesBefore(skippedBytes) + 1,
  });
  if (format === 'jsonl') {
    const dialect = { isJson: true, delimiter: ',', hasQuotes: false, isPadded: false, width: 1 };
    const form = { ...placed(skipped, text.indexOf(terminator, skipped) + 1), ...dialect };
    return { input, form, names: [], preamble: text.slice(mark.length, skipped), titleLines: 0 };
  }

  // Excel's own way to name the delimiter.
  const [hint = '', , hinted] =
    /^("?)sep=([ -!#-~\t])\1(?:\r\n?|\n)/i.exec(text.slice(skipped)) ?? [];
  const options = { ...given, delimiter: given.delimiter ?? hinted };
  const start = skipped + hint.length;
  const { trial, rows, hasTitle } =
    (format === 'csv' && plainLayout(head, start, terminator, options)) ||
    bestLayout(head, start, terminator, format, options);
  const [first] = rows;
  if (!first && !isWhole) return undefined;
  const header = options.header === false ? undefined : first;
  if (header?.isMalformed) {
    throw new VolcanoError(
      'INVALID_INPUT',
      `${head.name}, line ${linesBefore(header.start) + 1}: the header has a quote that is not closed, ` +
        'or text after a closing quote; correct it, or read quotes as text with --no-quotes (quotes: false)',
    );
  }
  // Columns at the end that have neither a name nor a value are a spreadsheet's leftovers.
  const extent = Math.max(0, ...rows.map((row) => row.extent));
  const cells = first?.cells.slice(0, header ? extent : undefined) ?? [];
  const names = cells.map((cell) => (header ? decodeText(cell, head.charset).trim() : ''));
  const rowsStart = Math.min(header?.end ?? start, text.length);
  const isAboveEmpty = isBlank(text.slice(start, header?.start).replaceAll(trial.delimiter, ''));
  const kept = header ? text.slice(isAboveEmpty ? header.start : start, rowsStart) : '';
  const { delimiter, hasQuotes, isPadded } = trial;
  const dialect = { isJson: false, delimiter, hasQuotes, isPadded, width: names.length || 1 };
  return {
    input,
    form: { ...placed(rowsStart, first?.end ?? 0), ...dialect },
    names,
    preamble: text.slice(0, start) + kept,
    titleLines: hasTitle ? linesBefore(first?.start ?? 0) : 0,
  };
}

export async function sniff(
  input: TextInput,
  format: TableFormat,
  options: TableOptions,
): Promise<Sniffed> {
  const refuse = (reason: string): VolcanoError =>
    new VolcanoError('INVALID_INPUT', `${input.name} ${reason}; check its format and delimiter`);
  let seen = 0;
  for (let bytes = 64 * KiB; bytes <= mostHeadBytes; bytes *= 16) {
    const head = await readHead(input, bytes, options.encoding);
    const sniffed = sniffHead(input, head, format, options);
    const { maxTableColumns } = addon().constants;
    if (sniffed && sniffed.names.length > maxTableColumns) {
      throw refuse(`has more than the limit of ${maxTableColumns} columns`);
    }
    if (sniffed) return { ...sniffed, head: head.text };
    seen = head.text.length;
  }
  throw refuse(`has no first row that ends within the limit of ${seen} bytes`);
}
