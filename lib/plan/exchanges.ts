// The options of an exchange that is placed by hand.
import { invalidArgument } from '../addon/error.js';
import { lit } from './expression.js';
import { isFunction, type SupportFunction, specOf } from './functions.js';
import type { ExchangeTuning, NodeOf, PartitionNode, plainPartitions } from './query.js';
import type { Row } from './types.js';
import {
  type Name,
  type OrderKey,
  ordersOf,
  type Value,
  valueNodeOf,
  type Whatever,
} from './values.js';

export type Partitioning<Columns> =
  | (typeof plainPartitions)[number]
  | { readonly hash: readonly Value<Columns>[] | SupportFunction<[row: Row<Columns>], number> }
  | {
      readonly range: Name<Columns>;
      /** The lowest value of each consumer but the first, ascending. Nulls go to the last. */
      readonly splitters: readonly (string | number | bigint | Date)[];
    }
  | { readonly to: SupportFunction<[row: Row<Columns>, consumers: number], number> };

export interface ExchangeOptions<Columns> extends ExchangeTuning {
  /** The default is `roundRobin`. */
  readonly partition?: Partitioning<Columns>;
  /** Each producer's rows are sorted by these keys, and each consumer merges what it gets. */
  readonly merge?: readonly OrderKey<Columns>[];
}

function partitionOf(given: Partitioning<Whatever>): PartitionNode {
  if (!(given instanceof Object)) return { kind: given };
  if ('to' in given) return { kind: 'function', function: specOf('a partitioner', given.to) };
  if ('range' in given && Array.isArray(given.splitters)) {
    return { kind: 'range', by: given.range, splitters: given.splitters.map((at) => lit(at).node) };
  }
  if ('hash' in given && isFunction(given.hash)) {
    return { kind: 'hash', by: [{ function: specOf('a hash', given.hash), type: 'float64' }] };
  }
  if ('hash' in given && Array.isArray(given.hash)) {
    return { kind: 'hash', by: given.hash.map((value) => valueNodeOf('a part of a hash', value)) };
  }
  throw invalidArgument(
    'a partition is a name, { hash: COLUMNS or FUNCTION }, { range: COLUMN, splitters } or { to: FUNCTION }',
  );
}

export function exchangeArguments({
  partition = 'roundRobin',
  merge,
  ...tuning
}: ExchangeOptions<Whatever>): Omit<NodeOf<'exchange'>, 'op' | 'input'> {
  return { ...tuning, partition: partitionOf(partition), merge: merge && ordersOf(merge) };
}
