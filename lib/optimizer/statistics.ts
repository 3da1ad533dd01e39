// The statistics of a column, from a sample of its rows. Each is worked out when it is first read.
import type { DataType } from '../plan/types.js';
import type { ColumnStatistics } from './table.js';

export type SampledValue = number | string;

export interface ColumnSample<Cell> {
  /** Rows that lie together in the table, for each of some places in it. */
  readonly blocks: readonly (readonly (Cell | null)[])[];
  readonly tableRows: number;
  /** As `ColumnStatistics.sample` holds it; NaN if it cannot be read. */
  readonly read: (cell: Cell) => SampledValue;
  readonly type: DataType;
}

/**
 * The estimator of Chao and Lin for sampling without replacement. A value counts once for each block
 * that has it, as Chaudhuri, Das and Srivastava propose, for neighbours are often alike.
 */
function distinctOf<Cell>(blocks: ColumnSample<Cell>['blocks'], sampledShare: number): number {
  const counts = new Map<Cell | null, number>();
  for (const block of blocks) {
    for (const cell of new Set(block)) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  }
  counts.delete(null);
  let [once, twice] = [0, 0];
  for (const count of counts.values()) {
    if (count === 1) once++;
    else if (count === 2) twice++;
  }
  if (once === 0 || sampledShare >= 1) return counts.size;
  return counts.size + once ** 2 / (2 * twice + (once * sampledShare) / (1 - sampledShare));
}

export class SampledColumn<Cell extends SampledValue> implements ColumnStatistics {
  readonly nullShare: number;
  readonly #given: ColumnSample<Cell>;
  readonly #cells: Cell[];
  readonly #rows: number;
  #distinct: number | undefined;
  #sample: ColumnStatistics['sample'] | undefined;
  #textBytes: number | undefined;

  constructor(given: ColumnSample<Cell>) {
    const all = ([] as (Cell | null)[]).concat(...given.blocks);
    this.#given = given;
    this.#rows = all.length;
    this.#cells = all.filter((cell) => cell !== null);
    this.nullShare = 1 - this.#cells.length / (all.length || 1);
  }

  get distinct(): number {
    if (this.#distinct === undefined) {
      const { blocks, tableRows, type } = this.#given;
      // The range of whole numbers bounds their count.
      const isWhole = type === 'int32' || type === 'int64' || type === 'date';
      const numbers = isWhole ? (this.sample as readonly number[]) : [];
      const range = (numbers.at(-1) ?? Infinity) - (numbers[0] ?? 0) + 1;
      this.#distinct = Math.max(1, Math.min(distinctOf(blocks, this.#rows / tableRows), range));
    }
    return this.#distinct;
  }

  get sample(): ColumnStatistics['sample'] {
    if (!this.#sample) {
      const values = this.#cells.map(this.#given.read);
      this.#sample =
        typeof values[0] === 'string'
          ? (values as string[]).sort()
          : Array.from(new Float64Array(values.filter(Number.isFinite) as number[]).sort());
    }
    return this.#sample;
  }

  get textBytes(): number {
    this.#textBytes ??= this.#cells.join('').length / (this.#rows || 1);
    return this.#textBytes;
  }
}

/** For `Table.statistics`. */
export function onDemand(
  gather: (index: number) => ColumnStatistics | undefined,
): (index: number) => ColumnStatistics | undefined {
  const known = new Map<number, ColumnStatistics | undefined>();
  return (index) => {
    if (!known.has(index)) known.set(index, gather(index));
    return known.get(index);
  };
}
