// What the planner knows of an input that has rows, whatever it is: files, a device, or a program.
import type { RecordFormat } from '../plan/logical.js';
import type { Operator, Tuning } from '../plan/physical.js';
import type { Field } from '../plan/types.js';

export interface ColumnStatistics {
  /** Estimates for the whole table. */
  readonly distinct: number;
  readonly nullShare: number;
  /**
   * Values that stand for equal shares of the rows that are not null, ascending. Dates are days and
   * timestamps milliseconds since 1970, and booleans 0 or 1.
   */
  readonly sample: readonly number[] | readonly string[];
  /** The mean length of a text. */
  readonly textBytes?: number;
}

export interface TableField extends Field {
  /** Its type was guessed from text, so it can also be read as a `string`, which keeps that text. */
  readonly isInferred: boolean;
  /** It can also be read as its JSON, and holds only strings, no strings, or some of each. */
  readonly json?: 'strings' | 'tokens' | 'mixed';
  /** No value of it has been seen, so `string` only stands in for its type. */
  readonly isUntyped?: boolean;
  /** And all the rows have been seen. */
  readonly isAllNull?: boolean;
  /** It is inferred to be text though most of it is not: why, and what to do about it. */
  readonly doubt?: string;
  /** It is a part of the field with this index: it can be named, but is no column of the table. */
  readonly within?: number;
  /** It is a whole opaque record of this format, or a field of one. */
  readonly record?: RecordFormat | 'field';
}

/** Whether a field is read as its text instead of its value; with `json`, as its JSON. */
export type Reading = boolean | 'json';

/** The processes that run a part of a plan. */
export interface Group {
  readonly members: number;
  /** Its first member is certain to be the calling process, which alone can read a stream. */
  readonly startsAtCaller: boolean;
  readonly tuning: Tuning;
}

export interface Table {
  /** For messages. */
  readonly name: string;
  readonly fields: readonly TableField[];
  /** Estimates, if there are any. */
  readonly rows?: number;
  readonly bytes?: number;
  /** It has not even a header, so it has only the columns that were known to be needed. */
  readonly isVoid?: boolean;
  /** Workers need the caller's standard input. */
  readonly sharesStandardInput?: boolean;
  /** From the catalog or a sample, if there is either. */
  statistics?(index: number): ColumnStatistics | undefined;
  /** The index of the field that a user means by this name, if there is one. */
  find(name: string): number | undefined;
  /**
   * Rows of these fields, in this order. A field may be named twice, and none need be. Each member
   * gets some of the rows, in batches whose sequence numbers follow the table's order.
   */
  scan(
    wanted: readonly { readonly index: number; readonly asText: Reading }[],
    group: Group,
  ): Operator;
  /** The memory that a scan holds in each process. */
  heldBytes(clusterBytes: number): number;
}
