// Finding the column that a user means.
import { invalidArgument, type VolcanoError } from '../../addon/error.js';

const mostListed = 50;

function loosely(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\-\u200b\ufeff]+/g, '');
}

export function listed(names: readonly string[]): string {
  const shown = names.slice(0, mostListed).map((name) => name.slice(0, 80));
  const more = names.length > mostListed ? ` and ${names.length - mostListed} more` : '';
  return shown.join(', ') + more;
}

/** A name for each cell of a header: `column3` for an empty one, and `id_2` for a second `id`. */
export function distinctNames(cells: readonly string[]): string[] {
  const given = new Set(cells);
  const uses = new Map<string, number>();
  return cells.map((cell, at) => {
    const base = cell || `column${at + 1}`;
    let count = uses.get(base) ?? (cell === '' && given.has(base) ? 1 : 0);
    do count++;
    while (count > 1 && given.has(`${base}_${count}`));
    uses.set(base, count);
    return count > 1 ? `${base}_${count}` : base;
  });
}

export class ColumnNames {
  readonly #exact = new Map<string, number>();
  readonly #loose = new Map<string, number[]>();

  constructor(
    readonly table: string,
    readonly names: readonly string[],
    /** Columns may also be given by their numbers. */
    readonly areNumbered: boolean,
    /** What to add to the message for an unknown column. */
    readonly hint = '',
  ) {
    names.forEach((name, index) => {
      this.#exact.set(name, index);
      const alike = this.#loose.get(loosely(name));
      if (alike) alike.push(index);
      else this.#loose.set(loosely(name), [index]);
    });
  }

  /** By its exact name, or else whatever its case, spaces, hyphens and underscores. */
  findNamed(name: string): number | undefined {
    const exact = this.#exact.get(name);
    if (exact !== undefined) return exact;
    const alike = this.#loose.get(loosely(name)) ?? [];
    if (alike.length > 1) {
      const choices = alike.map((index) => `'${this.names[index]}'`).join(' or ');
      throw invalidArgument(`'${name}' could be ${choices} in ${this.table}; spell it exactly`);
    }
    return alike[0];
  }

  /** By its name, or else by its number. */
  find(name: string): number | undefined {
    const isNumber = this.areNumbered && /^[1-9]\d*$/.test(name) && +name <= this.names.length;
    return this.findNamed(name) ?? (isNumber ? Number(name) - 1 : undefined);
  }

  require(name: string): number {
    const index = this.find(name);
    if (index === undefined) throw this.unknown(name);
    return index;
  }

  unknown(name: string): VolcanoError {
    const known = this.names.length > 0 ? `its columns are ${listed(this.names)}` : 'it has none';
    return invalidArgument(`${this.table} has no column '${name}'; ${known}${this.hint}`);
  }
}
