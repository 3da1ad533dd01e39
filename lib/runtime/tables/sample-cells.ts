// Cuts rows out of a stretch of CSV, and then single cells out of those. The planner asks for few of
// a table's columns, and making all the cells would take most of its time.
import type { TextForm } from '../../plan/operators/tables.js';

function escaped(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

export class CellCutter {
  readonly #terminator: string;
  readonly #delimiter: string;
  /** The pattern of a field. No text matches it in two ways, so a failure is quick. */
  readonly #field: string;
  readonly #hasQuotes: boolean;
  readonly #row: RegExp;

  constructor({ delimiter, lineEnding, hasQuotes, isPadded, width }: TextForm) {
    this.#terminator = lineEnding.slice(-1);
    this.#delimiter = escaped(delimiter);
    this.#hasQuotes = hasQuotes;
    const end = escaped(this.#terminator);
    const plain = `[^${this.#delimiter}${end}]*`;
    const opening = isPadded ? ' *"' : '"';
    const quoted = `${opening}[^"]*(?:""[^"]*)*"(?!")`;
    this.#field = hasQuotes ? `(?:${quoted}|(?!${opening}))${plain}` : plain;
    this.#row = new RegExp(
      `${this.#field}(?:${this.#delimiter}${this.#field}){${width - 1},}(?=${end})`,
      'y',
    );
  }

  /** Of the first `most` rows, those that are whole and well-formed. */
  rowsIn(given: string, isWhole: boolean, most: number): string[] {
    const terminator = this.#terminator;
    const text = isWhole && !given.endsWith(terminator) ? given + terminator : given;
    const rows: string[] = [];
    for (let [at, tried] = [0, 0]; tried < most; tried++) {
      this.#row.lastIndex = at;
      const isRow = this.#row.test(text);
      const end = isRow ? this.#row.lastIndex : text.indexOf(terminator, at);
      if (end < 0) break;
      if (isRow) rows.push(text.slice(at, end));
      at = end + 1;
    }
    return rows;
  }

  /** Gives a row's cell at that position, trimmed. */
  cutterOf(position: number): (row: string) => string {
    const pattern = new RegExp(
      `^(?:${this.#field}${this.#delimiter}){${position}}(${this.#field})`,
    );
    return (row) => {
      const cell = pattern.exec(row)?.[1]?.trim() ?? '';
      const isQuoted = this.#hasQuotes && cell.startsWith('"');
      return isQuoted ? cell.slice(1, -1).replaceAll('""', '"').trim() : cell;
    };
  }
}
