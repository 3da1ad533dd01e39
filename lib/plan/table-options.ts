// What a user may say about CSV, TSV and JSON Lines. Whatever is left out is found in the file.
import { checkInteger, invalidArgument } from '../addon/error.js';
import { type ColumnType, checkType, type DataType } from './types.js';

export const tableFormats = ['csv', 'tsv', 'jsonl'] as const;
const encodings = ['utf-8', 'utf-16le', 'utf-16be', 'windows-1252'] as const;
const dateOrders = ['dmy', 'mdy', 'ymd'] as const;

export type TableFormat = (typeof tableFormats)[number];
export type Encoding = (typeof encodings)[number];
export type DateOrder = (typeof dateOrders)[number];
export type DecimalMark = '.' | ',';

export interface TableOptions {
  /** Picks and types columns: by name, by number from 1, or by a dotted path in JSON. */
  readonly columns?: Readonly<Record<string, ColumnType>>;
  /** Types some columns, and leaves the others to be inferred. */
  readonly types?: Readonly<Record<string, ColumnType>>;
  /** One ASCII character. */
  readonly delimiter?: string;
  /** If false, the first row is data, and the columns are `column1`, `column2` and so on. */
  readonly header?: boolean;
  /** The number of lines above the header. */
  readonly skip?: number;
  /** If false, a quote is a character like any other. */
  readonly quotes?: boolean;
  readonly encoding?: Encoding;
  readonly decimalMark?: DecimalMark;
  /** Of dates such as 03/04/2026. */
  readonly dateOrder?: DateOrder;
  /** What stands for null beside an empty field, such as `NA`. */
  readonly nulls?: readonly string[];
}

export interface CheckedTableOptions extends TableOptions {
  readonly columns?: Readonly<Record<string, DataType>>;
  readonly types?: Readonly<Record<string, DataType>>;
}

export function isTableFormat(format: string | undefined): format is TableFormat {
  return tableFormats.includes(format as TableFormat);
}

export function isGzipPath(path: string): boolean {
  return /\.gz$/i.test(path);
}

/** By the extension, `.gz` aside. */
export function formatOfPath(path: string): TableFormat | undefined {
  const extension = /\.(\w+?)(?:\.gz)?$/i.exec(path)?.[1]?.toLowerCase();
  if (extension === 'ndjson') return 'jsonl';
  if (extension === 'tab') return 'tsv';
  return isTableFormat(extension) ? extension : undefined;
}

function oneOf<T>(what: string, choices: readonly T[]): (given: unknown) => T {
  return (given) => {
    if (choices.includes(given as T)) return given as T;
    const listed = choices.map((choice) => `'${choice}'`).join(', ');
    throw invalidArgument(`${what} must be one of ${listed}, not '${given}'`);
  };
}

function checkTypes(what: string): (given: unknown) => Readonly<Record<string, DataType>> {
  return (given) => {
    if (typeof given !== 'object' || given === null || Array.isArray(given)) {
      throw invalidArgument(`${what} must map names to types, as in { id: 'int32' }`);
    }
    const entries = Object.entries(given).map(([name, type]) => [
      name,
      checkType(`the column '${name}'`, type),
    ]);
    return Object.freeze(Object.fromEntries(entries));
  };
}

function checkDelimiter(given: unknown): string {
  if (typeof given === 'string' && /^[^"\r\n\u0080-\uffff]$/.test(given)) return given;
  throw invalidArgument(
    `the delimiter must be one ASCII character, and not a quote or a line end, not '${given}'`,
  );
}

function checkNulls(given: unknown): readonly string[] {
  if (Array.isArray(given) && given.every((text) => typeof text === 'string')) {
    return Object.freeze([...given]);
  }
  throw invalidArgument("nulls must be a list of strings, such as ['NA']");
}

const checks: { [Name in keyof TableOptions]-?: (given: unknown) => CheckedTableOptions[Name] } = {
  columns: checkTypes('columns'),
  types: checkTypes('types'),
  delimiter: checkDelimiter,
  header: oneOf('header', [true, false]),
  skip: (given) => checkInteger('the number of lines to skip', given, 0, 2 ** 31),
  quotes: oneOf('quotes', [true, false]),
  encoding: oneOf('the encoding', encodings),
  decimalMark: oneOf('the decimal mark', ['.', ','] as const),
  dateOrder: oneOf('the date order', dateOrders),
  nulls: checkNulls,
};

/** A frozen copy, with each type in its one spelling. */
export function checkTableOptions(options: TableOptions = {}): CheckedTableOptions {
  if (typeof options !== 'object' || options === null) {
    throw invalidArgument(`a table's options must be an object, not '${options}'`);
  }
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const checked = given.map(([name, value]) => {
    if (Object.hasOwn(checks, name)) return [name, checks[name as keyof TableOptions](value)];
    throw invalidArgument(`a table has no option '${name}'; use ${Object.keys(checks).join(', ')}`);
  });
  if (options.columns && options.types) {
    throw invalidArgument('columns gives every type already; leave out either columns or types');
  }
  return Object.freeze(Object.fromEntries(checked));
}
