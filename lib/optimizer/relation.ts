// A query once its inputs have been opened. Columns go by ids, which no two share, so an operator can
// be moved without renaming anything. A relation offers columns; only those that are used are made.
import type { Alone, Fold } from '../plan/operators/algebra.js';
import type { Callee } from '../plan/operators/calls.js';
import type { ExchangeTuning, GroupAlgorithm, JoinTuning } from '../plan/query.js';
import type { Scalar } from '../plan/scalar.js';
import type { Field } from '../plan/types.js';
import type { Fetch } from './fetch.js';
import type { Reading, Table } from './table.js';

export interface Column extends Field {
  readonly id: number;
  /** A guess at the length of a text. */
  readonly textBytes?: number;
}

export interface Ordering {
  readonly column: Column;
  readonly descending?: boolean;
  readonly nullsFirst?: boolean;
}

/** A function, and the columns that it sees and makes, under the names that it knows them by. */
export interface Calling {
  readonly callee: Callee;
  readonly name: string;
  readonly argument: readonly Column[];
  readonly answer: readonly Column[];
}

export interface Pair {
  readonly left: Column;
  readonly right: Column;
}

export interface Parts {
  readonly pairs: boolean;
  readonly leftAlone: Alone;
  readonly rightAlone: Alone;
}

export interface Scan {
  readonly op: 'scan';
  readonly table: Table;
  readonly fields: readonly { column: Column; index: number; asText: Reading }[];
}

export interface Match extends Parts, JoinTuning {
  readonly op: 'match';
  readonly left: Relation;
  readonly right: Relation;
  /** The two of a pair have one type. */
  readonly keys: readonly Pair[];
  readonly nullsMatch?: boolean;
  readonly predicate?: Scalar;
  /** Its sides stay as they are. */
  readonly isFixed?: boolean;
  /** Columns that come from whichever side is there. */
  readonly merged: readonly (Pair & { readonly column: Column })[];
}

export interface Aggregate {
  readonly op: 'aggregate';
  readonly input: Relation;
  readonly keys: readonly Column[];
  /** Each value has the type of its column. */
  readonly folds: readonly { column: Column; fold: Fold; value: Scalar }[];
  /** The user's own aggregates, which get their rows in the order of `position`. */
  readonly own?: Calling & { readonly position: Column };
  readonly algorithm?: GroupAlgorithm;
}

export type Route =
  | { readonly kind: 'roundRobin' | 'broadcast' | 'neighbours' | 'inOrder' }
  | { readonly kind: 'hash'; readonly by: readonly Column[] }
  /** It holds the consumer's index. A range has as many `consumers` as splitters, and one more. */
  | { readonly kind: 'column'; readonly column: Column; readonly consumers?: number };

interface Over {
  readonly input: Relation;
}
type Unary<Op, Arguments> = { readonly op: Op } & Over & Readonly<Arguments>;

export type Relation =
  | Scan
  | Fetch
  | Match
  | Aggregate
  | Unary<'filter', { predicate: Scalar }>
  | Unary<'compute', { values: readonly { column: Column; value: Scalar }[] }>
  /** Each alternative makes a row of each input row. */
  | Unary<'expand', { columns: readonly Column[]; alternatives: readonly (readonly Scalar[])[] }>
  /** Adds the answer to each row, or filters if the function is a predicate. */
  | Unary<'call', Calling>
  | Unary<'through', Calling & { partitionBy?: readonly Column[] }>
  /** Of the rows with the same keys, the one with the least position. */
  | Unary<'first', { keys: readonly Column[]; position: Column; algorithm?: GroupAlgorithm }>
  /** No more than `limit` rows of it will be used. It may be left out if `isIncidental`. */
  | Unary<'sort', { keys: readonly Ordering[]; limit?: number; isIncidental?: boolean }>
  | Unary<'sortWith', Calling & { position: Column }>
  | Unary<'repartition', { by: readonly Column[] }>
  /** These two are the ends of a division, which goes by the id of its `word`. */
  | Unary<'assignBits', { word: Column; bit: Column }>
  | Unary<'keepMarked', { divisor: number; column: Column; wantsAll: boolean }>
  | Unary<'sorted', { keys: readonly Ordering[]; name: string }>
  | Unary<'limit', { count: number; offset: number }>
  | Unary<'exchange', { route: Route; merge?: readonly Ordering[] } & ExchangeTuning>
  | {
      readonly op: 'concat';
      readonly columns: readonly Column[];
      /** Each has a column for each of the above. */
      readonly parts: readonly { input: Relation; columns: readonly Column[] }[];
    };

export type RelationOf<Op extends Relation['op']> = Extract<Relation, { op: Op }>;

export function scalarOf({ id, type }: Column): Scalar {
  return { op: 'column', index: id, type };
}

export function idsOf(columns: readonly Column[]): number[] {
  return columns.map(({ id }) => id);
}

export function childrenOf(relation: Relation): readonly Relation[] {
  if (relation.op === 'scan') return [];
  if (relation.op === 'match') return [relation.left, relation.right];
  return relation.op === 'concat' ? relation.parts.map(({ input }) => input) : [relation.input];
}

export function withInputs(relation: Relation, change: (input: Relation) => Relation): Relation {
  if (relation.op === 'scan') return relation;
  if (relation.op === 'match') {
    return { ...relation, left: change(relation.left), right: change(relation.right) };
  }
  if (relation.op !== 'concat') return { ...relation, input: change(relation.input) };
  const parts = relation.parts.map((part) => ({ ...part, input: change(part.input) }));
  return { ...relation, parts };
}

export function relationsOf(root: Relation): Relation[] {
  return [root, ...childrenOf(root).flatMap(relationsOf)];
}

/** Works each relation's answer out once. */
export function remembering<T>(find: (relation: Relation) => T): (relation: Relation) => T {
  const known = new WeakMap<Relation, T>();
  return (relation) => {
    if (!known.has(relation)) known.set(relation, find(relation));
    return known.get(relation) as T;
  };
}

export const offeredBy = remembering((relation): readonly Column[] => {
  const made = (list: readonly { column: Column }[]): Column[] => list.map(({ column }) => column);
  switch (relation.op) {
    case 'scan':
    case 'fetch':
      return made(relation.fields);
    case 'match': {
      const { pairs, leftAlone, rightAlone } = relation;
      return [
        ...(pairs || leftAlone !== 'none' ? offeredBy(relation.left) : []),
        ...(pairs || rightAlone !== 'none' ? offeredBy(relation.right) : []),
        ...made(relation.merged),
      ];
    }
    case 'aggregate':
      return [...relation.keys, ...made(relation.folds), ...(relation.own?.answer ?? [])];
    case 'compute':
      return [...offeredBy(relation.input), ...made(relation.values)];
    case 'call':
      return [...offeredBy(relation.input), ...relation.answer];
    case 'assignBits':
      return [...offeredBy(relation.input), relation.word, relation.bit];
    case 'through':
      return relation.answer;
    case 'expand':
    case 'concat':
      return relation.columns;
    default:
      return offeredBy(relation.input);
  }
});
