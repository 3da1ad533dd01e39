// Opens CSV, TSV and JSON Lines as tables.
import { invalidArgument } from '../../addon/error.js';
import type { Table } from '../../optimizer/table.js';
import type { DecimalMark, TableFormat, TableOptions } from '../../plan/table-options.js';
import type { Site } from '../task.js';

export { formatOfPath } from '../../plan/table-options.js';

/** A descriptor that the engine made. It stays open, and its owner's, until the job has ended. */
export interface OwnStream {
  readonly name: string;
  readonly descriptor: number;
}

export interface TableSpec {
  readonly format: TableFormat;
  readonly paths: readonly (string | OwnStream)[];
  readonly options: TableOptions;
}

/** How the first input is written. */
export interface Dialect {
  readonly delimiter: string;
  readonly decimalMark: DecimalMark;
  readonly lineEnding: '\n' | '\r\n' | '\r';
}

export interface TextTable extends Table {
  readonly dialect: Dialect;
}

/** `thorough` infers types from every row, and needs inputs that can be read twice. */
export async function openTable(
  spec: TableSpec,
  _site: Pick<Site, 'resources' | 'released'>,
  _how: { readonly thorough?: boolean } = {},
): Promise<TextTable> {
  throw invalidArgument(`${spec.format} cannot be read yet`);
}
