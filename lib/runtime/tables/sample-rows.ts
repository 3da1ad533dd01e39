// Splits the first rows of a table, to try a dialect on them. native/format/table/quotes.h has the
// rules.

export interface Trial {
  readonly delimiter: string;
  readonly terminator: string;
  readonly hasQuotes: boolean;
  readonly isPadded: boolean;
}

export interface SampleRow {
  readonly start: number;
  /** After its terminator. */
  readonly end: number;
  readonly cells: readonly string[];
  /** The cells that are not blank, and how many cells it takes to reach the last of them. */
  readonly filled: number;
  readonly extent: number;
  /** A quote is never closed, or has text after it. */
  readonly isMalformed: boolean;
}

/** A field that is open for longer than this at the end of a sample was never meant as quoted. */
const longestOpenField = 16_384;

export function isBlank(cell: string): boolean {
  if (cell.charCodeAt(0) > 0x20) return false;
  // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends its files with one
  return !/[^ \t\r\n\x1a]/.test(cell);
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function rowAt(text: string, start: number, trial: Trial): SampleRow {
  const { delimiter, terminator } = trial;
  const cells: string[] = [];
  let isMalformed = false;
  let at = start;
  do {
    let first = at;
    while (trial.isPadded && text[first] === ' ') first++;
    let quoted: string | undefined;
    if (trial.hasQuotes && text[first] === '"') {
      const closing = closingQuote(text, first);
      isMalformed ||= closing < 0;
      at = closing < 0 ? text.length : closing + 1;
      quoted = text.slice(first + 1, at - 1).replaceAll('""', '"');
    }
    const from = at;
    while (at < text.length && text[at] !== delimiter && text[at] !== terminator) at++;
    const plain = text.slice(from, at);
    isMalformed ||= quoted !== undefined && !isBlank(plain);
    cells.push(quoted ?? plain);
  } while (text[at++] === delimiter);
  let [filled, extent] = [0, 0];
  for (let index = 0; index < cells.length; index++) {
    if (isBlank(cells[index] as string)) continue;
    filled++;
    extent = index + 1;
  }
  return { start, end: at, cells, filled, extent, isMalformed };
}

/** Up to `most` rows that are not empty. The `end` of an unterminated one is past the text. */
export function sampleRows(
  { text, isWhole }: { readonly text: string; readonly isWhole: boolean },
  start: number,
  trial: Trial,
  most: number,
): SampleRow[] {
  const rows: SampleRow[] = [];
  for (let at = start; at < text.length && rows.length < most; ) {
    const row = rowAt(text, at, trial);
    const isHopeless = row.isMalformed && rows.length > 0 && row.end - at > longestOpenField;
    if (row.end > text.length && !isWhole && !isHopeless) break;
    if (row.filled > 0 || row.isMalformed) rows.push(row);
    at = row.end;
  }
  return rows;
}
