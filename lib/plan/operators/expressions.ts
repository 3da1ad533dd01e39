// Operators on rows, as native/job/operators/expressions.cc reads them.
import { invalidArgument } from '../../addon/error.js';
import type { KeyType } from '../keys.js';
import type { Operator } from '../physical.js';
import type { Scalar } from '../scalar.js';
import { type DataType, decimalType, isText, maxPrecision } from '../types.js';

interface OnRows {
  readonly input: Operator;
  /** Of the input's columns. */
  readonly types: readonly DataType[];
}

export interface Filter extends OnRows {
  readonly op: 'filter';
  readonly predicate: Scalar;
}

export interface KeyPart {
  readonly value: Scalar;
  readonly descending?: boolean;
  /** Otherwise nulls come last, in either direction. */
  readonly nullsFirst?: boolean;
}

/** Equal values of one type give equal bytes. A key is never empty, unless it is dropped. */
export interface RowKey {
  readonly parts: readonly KeyPart[];
  /** A row with a null in any part gets a key of no bytes. */
  readonly dropsNulls?: boolean;
}

export interface Projection {
  /** Without them the record is copied as it is, and may be opaque. */
  readonly columns?: readonly Scalar[];
  /** Attached in front of each row. Without it, the rows have none. */
  readonly key?: RowKey;
}

export interface Project extends OnRows, Projection {
  readonly op: 'project';
  /** In place of `columns` and `key`: each makes a batch of every input batch. */
  readonly alternatives?: readonly Projection[];
}

export type LineFormat =
  | {
      readonly kind: 'csv' | 'tsv';
      readonly delimiter: string;
      readonly decimalMark?: '.' | ',';
      readonly crlf?: boolean;
    }
  | { readonly kind: 'jsonl' };

/** Gives lines without their newlines. Attached keys stay. */
export interface FormatRows extends OnRows {
  readonly op: 'formatRows';
  readonly names: readonly string[];
  readonly format: LineFormat;
  /** Columns of strings that go into JSON without quotes, wherever they are JSON already. */
  readonly verbatim?: readonly number[];
}

export interface UnpackedColumn {
  readonly offset: number;
  /** A string or bytes without it is the rest of the record. */
  readonly length?: number;
  readonly type: KeyType | 'string';
}

/** A text is cut off where its record ends, and a number that is cut off is null. */
export interface Unpack {
  readonly op: 'unpack';
  readonly input: Operator;
  readonly columns: readonly UnpackedColumn[];
}

/** For rows of one string or bytes. A null becomes an empty record. Attached keys stay. */
export interface Pack extends Pick<OnRows, 'input'>, Partial<Pick<OnRows, 'types'>> {
  readonly op: 'pack';
  readonly recordSize?: number;
}

export type ExpressionOperator = Filter | Project | FormatRows | Unpack | Pack;

/** What goes above the lines of `formatRows`; like them, it lacks the newline. JSON has none. */
export function headerLine(names: readonly string[], format: LineFormat): string | undefined {
  if (format.kind === 'jsonl') return undefined;
  const fields = names.map((name) =>
    /^$|^\ufeff|["\r\n]/.test(name) || name.includes(format.delimiter)
      ? `"${name.replaceAll('"', '""')}"`
      : name,
  );
  return (fields.join(format.delimiter) || '""') + (format.crlf ? '\r' : '');
}

const maxIntegerBytes = 15;

export function unpackedType({ offset, length = 0, type }: UnpackedColumn): DataType {
  if (isText(type as DataType)) return type as DataType;
  if (type.startsWith('float')) return 'float64';
  if (length > maxIntegerBytes) {
    throw invalidArgument(
      `the integer ${offset}:${length} is too long to be a column, which holds up to ${maxIntegerBytes} bytes; give it the type bytes`,
    );
  }
  const signedBytes = type.startsWith('uint') ? length + 1 : length;
  if (signedBytes > 8) return decimalType(maxPrecision, 0);
  return signedBytes > 4 ? 'int64' : 'int32';
}
