// The physical operators on rows, as native/job/operators/ reads them. Where an operator has keys,
// they are attached to its input.
import type { Operator } from '../physical.js';
import type { Scalar } from '../scalar.js';
import type { DataType } from '../types.js';

/** From the left row if that is there, and else from the right. */
export interface JoinedColumn {
  readonly left?: number;
  readonly right?: number;
}

/** Which rows of one input a match delivers without a partner. */
export type Alone = 'none' | 'matched' | 'unmatched';

interface Match {
  readonly left: Operator;
  readonly right: Operator;
  readonly leftTypes: readonly DataType[];
  readonly rightTypes: readonly DataType[];
  readonly pairs: boolean;
  readonly leftAlone: Alone;
  readonly rightAlone: Alone;
  readonly columns: readonly JoinedColumn[];
  readonly clusterBytes: number;
}

export type Fold = 'keep' | 'sum' | 'min' | 'max' | 'earliest' | 'or';

export interface Combiner {
  readonly types: readonly DataType[];
  readonly folds: readonly { readonly fold: Fold; readonly name: string }[];
}

interface Call {
  readonly types: readonly DataType[];
  /** An index into the job's functions. */
  readonly function: number;
  /** The columns that it sees. */
  readonly argument: readonly JoinedColumn[];
}

interface Answered {
  readonly answerTypes: readonly DataType[];
  /** The input is on the left, and the answer on the right. */
  readonly columns: readonly JoinedColumn[];
}

interface Division {
  readonly types: readonly DataType[];
  readonly divisor: number;
}

type Unary = { readonly input: Operator } & (
  | ({
      readonly op: 'hashAggregate';
      readonly tableBytes: number;
      readonly fanOut: number;
      readonly clusterBytes: number;
    } & Combiner)
  | ({ readonly op: 'earlyAggregate'; readonly tableBytes: number } & Combiner)
  | ({ readonly op: 'combine' } & Combiner)
  | { readonly op: 'atLeastOne'; readonly types: readonly DataType[] }
  | { readonly op: 'setBits'; readonly filter: number; readonly words: number }
  | { readonly op: 'testBits'; readonly filter: number }
  | { readonly op: 'limit'; readonly offset: number; readonly count: number }
  | { readonly op: 'cutoff'; readonly count: number }
  | {
      readonly op: 'requireOrder';
      readonly name: string;
      readonly keys: string;
      readonly advice: string;
    }
  /** With `keepsNumbers` its output can be interleaved with others in turn. */
  | { readonly op: 'interleave'; readonly keepsNumbers?: boolean }
  | ({ readonly op: 'assignBits'; readonly columns: readonly JoinedColumn[] } & Division)
  | ({ readonly op: 'keepMarked'; readonly column: number; readonly wantsAll: boolean } & Division)
  | ({ readonly op: 'callMerge'; readonly position: number } & Call)
  | ({
      readonly op: 'callSort';
      readonly position: number;
      readonly memoryBytes: number;
      /** The fan-in of its merges. */
      readonly fanOut: number;
      readonly clusterBytes: number;
    } & Call)
  | ({ readonly op: 'callFilter' | 'callOperator' } & Call)
  | ({ readonly op: 'callMap' } & Call & Answered)
  | ({ readonly op: 'callGroups'; readonly hasOneGroup: boolean } & Call & Answered)
);

export type AlgebraOperator =
  | Unary
  | ({
      readonly op: 'hashMatch' | 'nestedLoops';
      /** On a row of `testedColumns`. */
      readonly predicate?: Scalar;
      readonly testedColumns?: readonly JoinedColumn[];
      /** Its members build and probe one table together. */
      readonly sharesTable?: boolean;
      /** The left input is a spool, which is filled before the table is. */
      readonly opensLeftFirst?: boolean;
      readonly packingBytes: number;
      readonly spillingBytes: number;
      readonly fanOut: number;
    } & Match)
  | ({ readonly op: 'mergeMatch'; readonly memoryBytes: number } & Match);
