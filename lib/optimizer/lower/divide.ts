// Lowers the parts of a relational division that no other operation has.

import type { RelationOf } from '../relation.js';
import { gather, partition, widthFor } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { toFirstRank, toRankByKey } from './ranks.js';
import {
  columnsAmong,
  holding,
  keyingOf,
  project,
  type Stream,
  slotOf,
  stack,
  typesOf,
  withIds,
} from './stream.js';

export function lowerRepartition(
  lowering: Lowering,
  { input, by }: RelationOf<'repartition'>,
  need: Need,
): Stream {
  const stream = lowering.lower(input, { ...need, columns: withIds(need.columns, by) });
  const keyed = project(stream, columnsAmong(stream, need.columns), keyingOf(by));
  return partition(lowering, toRankByKey(lowering, keyed), widthFor(lowering, [stream]));
}

export function lowerAssignBits(
  lowering: Lowering,
  { input, word, bit }: RelationOf<'assignBits'>,
  need: Need,
): Stream {
  const below = lowering.lower(input, need);
  const rows = toFirstRank(lowering, project(below, columnsAmong(below, need.columns)), false);
  const stream = gather(lowering, rows, false);
  const columns = [...stream.columns.map((_, left) => ({ left })), { right: 0 }, { right: 1 }];
  return stack(
    stream,
    (own) => ({ op: 'assignBits', input: own, types: typesOf(stream), columns, divisor: word.id }),
    {
      columns: [...stream.columns, word, bit],
      key: undefined,
    },
  );
}

export function lowerKeepMarked(
  lowering: Lowering,
  relation: RelationOf<'keepMarked'>,
  need: Need,
): Stream {
  const { input, column, wantsAll, divisor } = relation;
  const below = lowering.lower(input, { ...need, columns: withIds(need.columns, [column]) });
  // Only rank 0 knows all the bits.
  const stream = toFirstRank(lowering, holding(below, [column.id], need.columns), false);
  const test = {
    types: typesOf(stream),
    column: slotOf(stream.columns, column.id),
    wantsAll,
    divisor,
  };
  return stack(stream, (own) => ({ op: 'keepMarked', input: own, ...test }));
}
