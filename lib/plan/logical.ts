// What a user asks for, as frozen plain data.
import type { Column, RecordFormat, SortKey } from './keys.js';

export type { RecordFormat };

export interface Read {
  readonly op: 'read';
  /** If it is missing, that of the first stored file. */
  readonly format?: RecordFormat;
  readonly columns: readonly Column[];
  /** One sequence of records; `-` is standard input. */
  readonly paths: readonly string[];
}

export interface Sort {
  readonly op: 'sort';
  readonly input: Read;
  readonly keys: readonly (SortKey | 'record')[];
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
