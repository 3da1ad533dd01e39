// Operators on stored tables and their indexes, as native/job/operators/indexes.cc reads them.
import type { NumberedExtent } from '../../addon/volume-surface.js';
import type { Operator, StoredPart } from '../physical.js';
import type { Scalar } from '../scalar.js';
import type { DataType } from '../types.js';
import type { JoinedColumn } from './algebra.js';

/** A file or an index on one of the job's volumes. */
export interface StoredEntry extends StoredPart {
  readonly extents: readonly NumberedExtent[];
  readonly root: number;
  readonly height: number;
}

export interface TableRows {
  readonly file: StoredEntry;
  readonly types: readonly DataType[];
  /** The left row is the stored one, and the right holds its RID. */
  readonly columns: readonly JoinedColumn[];
  /** Goes into the highest bits of the RIDs, to tell the files of one scan apart. */
  readonly tag: number;
  /** Indexes of the rows that versions have deleted, each of which knows the file by its `tag`. */
  readonly hidings: readonly { readonly rids: StoredEntry; readonly tag: number }[];
}

export interface FetchOrder {
  readonly window: number;
  /** The window is then at most a batch. */
  readonly keepsOrder: boolean;
  readonly skipsRepeats?: boolean;
}

export interface KeyBound {
  /** The first parts of a key, in their own types. They use no columns. */
  readonly values: readonly Scalar[];
  readonly isInclusive: boolean;
}

export interface KeyRange {
  readonly low?: KeyBound;
  readonly high?: KeyBound;
}

export type IndexOperator =
  | ({ readonly op: 'ridScan' } & TableRows)
  /** Its input's rows are one int64. */
  | ({ readonly op: 'fetch'; readonly input: Operator } & TableRows & FetchOrder)
  /** Gives such rows, each once although the ranges overlap. */
  | { readonly op: 'indexScan'; readonly tree: StoredEntry; readonly ranges: readonly KeyRange[] }
  /** Makes each attached key the start of its record. */
  | { readonly op: 'indexEntries'; readonly input: Operator };
