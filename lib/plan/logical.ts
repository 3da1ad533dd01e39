// What a user asks for, as frozen plain data.
import type { KeyField } from './keys.js';

export type RecordFormat =
  { readonly kind: 'lines' } | { readonly kind: 'fixed'; readonly recordSize: number };

export interface Read {
  readonly op: 'read';
  readonly format: RecordFormat;
  /** One sequence of records; `-` is standard input. */
  readonly paths: readonly string[];
}

export interface Sort {
  readonly op: 'sort';
  readonly input: Read;
  /** None means the whole record, as bytes. */
  readonly keys: readonly KeyField[];
}

/** Sort Benchmark records. */
export interface Generate {
  readonly op: 'generate';
  /** The first record's number, as 32 hex digits. */
  readonly first: string;
  readonly count: number;
  readonly ascii: boolean;
  readonly skewed: boolean;
  readonly checksum: boolean;
}

/** The order and checksum of Sort Benchmark records. */
export interface Validate {
  readonly op: 'validate';
  readonly input: Read;
}

export type LogicalNode = Read | Sort | Generate | Validate;
