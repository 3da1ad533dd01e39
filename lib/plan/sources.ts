// Where plans begin.
import { Stream } from 'node:stream';
import { checkInteger, invalidArgument } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { Plan } from './builder.js';
import type { Flat, Inferred } from './flat.js';
import { type Column, checkColumns } from './keys.js';
import { isStoredPath } from './paths.js';
import type { Types } from './query.js';
import { pathsOf, read } from './records.js';
import { type IndexBounds, indexScanNode, type StoredOptions, storedTableNode } from './stored.js';
import { checkTableOptions, type TableFormat, type TableOptions } from './table-options.js';
import type { InputRow, TypeOfValues } from './types.js';
import type { Whatever } from './values.js';

/** The lines of one or more files; `-` is standard input. */
export function lines(paths: string | readonly string[]): Plan<{ line: 'string' }> {
  return new Plan(read(paths, { kind: 'lines' }));
}

/** The fixed-width records of one or more files; `-` is standard input. */
export function fixed(
  paths: string | readonly string[],
  options: { readonly recordSize: number; readonly columns?: readonly Column[] },
): Plan {
  const most = addon().constants.maxRecordBytes;
  const recordSize = checkInteger('the record size', options?.recordSize, 1, most);
  return new Plan(
    read(paths, { kind: 'fixed', recordSize }, checkColumns(options.columns ?? [], recordSize)),
  );
}

/** The rows of tables named `vol:DEVICE[,DEVICE]...:NAME`, or the records of such files. */
export function stored<Columns = Whatever>(
  paths: string | readonly string[],
  options?: StoredOptions,
): Plan<Columns> {
  // `paths.map(stored)` passes an index.
  if (typeof options === 'object') return new Plan(storedTableNode(pathsOf(paths), options));
  const node = read(paths);
  if (node.paths.some(isStoredPath)) return new Plan(node);
  throw invalidArgument(`expected a path of the form vol:DEVICE:NAME, not ${paths}`);
}

/** The RIDs that a table's index has within the bounds, in the order of their keys. */
export function indexScan(path: string, bounds: IndexBounds = {}): Plan<{ $rid: 'int64' }> {
  return new Plan(indexScanNode(path, bounds));
}

/** A stream that failed before its job had begun to read would end the program. It keeps its error. */
function guarded(source: unknown): unknown {
  return source instanceof Stream ? source.once('error', () => {}) : source;
}

/** Files, or a stream of bytes. */
type TableInput = string | readonly string[] | AsyncIterable<Uint8Array | string>;

export type TableReader = <const Columns extends Types | Inferred = Inferred>(
  input: TableInput,
  options?: Omit<TableOptions, 'columns'> & { readonly columns?: Columns & Types },
) => Plan<Flat<Columns>>;

export function table(format: TableFormat, input: TableInput, given?: TableOptions): Plan {
  const options = checkTableOptions(given);
  if (input instanceof Object && Symbol.asyncIterator in input) {
    return new Plan({ op: 'tableStream', format, held: guarded(input), options });
  }
  return new Plan({ op: 'table', format, paths: pathsOf(input), options });
}

export const csv: TableReader = (input, options) => table('csv', input, options);
export const tsv: TableReader = (input, options) => table('tsv', input, options);
export const jsonl: TableReader = (input, options) => table('jsonl', input, options);

type Values<Item> = Iterable<Item> | AsyncIterable<Item>;
/** A function is called for each run, so the plan can be run again. */
type ValueSource<Item> = Values<Item> | (() => Values<Item>);

/** The program's own rows: an array, an iterable, or a stream of objects. Bytes are opaque records. */
export function from(values: ValueSource<Uint8Array>): Plan<{ record: 'bytes' }>;
export function from<const Columns extends Types>(
  values: ValueSource<InputRow<NoInfer<Columns>>>,
  options: { readonly columns: Columns },
): Plan<Flat<Columns>>;
export function from<Item extends object>(
  values: ValueSource<Item>,
): Plan<{ [Name in keyof Item]-?: TypeOfValues<Item[Name]> }>;
export function from(values: unknown, options: { readonly columns?: Types } = {}): Plan<Whatever> {
  const columns = options.columns && { ...options.columns };
  return new Plan({ ...options, op: 'values', held: guarded(values), columns });
}

/** An Apache Arrow table, or its record batches. */
export function fromArrow<Columns = Inferred>(data: object): Plan<Columns> {
  return new Plan({ op: 'arrow', held: guarded(data) });
}
