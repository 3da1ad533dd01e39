// Places the exchanges that cross machines. Every rank runs every part of a plan. These bring rows to
// the right rank, and the exchanges within a machine then do what they would do without a cluster.
// On one machine, each of them leaves the stream as it is.
import type { Exchange, Operator, Partition } from '../../plan/physical.js';
import { rowBytesOf } from '../estimate.js';
import { parcelsFor } from '../parcels.js';
import type { Column, Match } from '../relation.js';
import { attached, isKeyedBy, isPartitionedAs } from './exchange.js';
import type { Lowering } from './lowering.js';
import {
  columnsAmong,
  describeOrderings,
  type Keying,
  project,
  type Stream,
  stack,
  withIds,
} from './stream.js';

/** Each member trades with its counterparts on the other ranks. The stream has nothing deferred. */
export function across(
  lowering: Lowering,
  stream: Stream,
  partition: Partition,
  note?: string,
): Stream {
  const { settings, memory, ranks, isAsWritten } = lowering.options;
  const { members, rows } = stream;
  const gathers = partition.kind === 'inOrder' || partition.kind === 'neighbours';
  const isInterchange = !gathers && !stream.hasInterchange;
  const { parcelBytes, slack, heldBytes } = parcelsFor(memory.budgetBytes / 2, members, ranks);
  memory.setAside(heldBytes, stream.fragment);
  const tuning = {
    parcelBytes,
    slack: 2 * slack,
    packetRecords: settings.packetRecords,
    startsOnDemand: !isAsWritten && !stream.fragment.isEager,
    ...(!isInterchange && { producers: members, firstProcess: lowering.place(stream) }),
  };
  const made = stack(stream, (input) => ({ op: 'exchange', input, partition, note, ...tuning }), {
    rows: gathers || partition.kind === 'broadcast' ? rows * ranks : rows,
    isOrdered: partition.kind === 'inOrder',
    sortedBy: undefined,
    partitionedBy: undefined,
    ranks: gathers ? 'first' : partition.kind === 'hash' ? stream.key : undefined,
    hasInterchange: isInterchange,
    callsFunctions: isInterchange && stream.callsFunctions,
  });
  if (partition.kind !== 'inOrder') return made;
  return stack(made, (input) => ({
    op: 'interleave',
    input: input as Exchange<Operator>,
    keepsNumbers: members > 1,
  }));
}

/** Whether all its rows are on rank 0. */
export function isOnFirstRank({ options }: Lowering, stream: Stream): boolean {
  return options.ranks === 1 || stream.ranks === 'first';
}

/** Even in a plan that runs as written. */
export function gatherRanks(lowering: Lowering, stream: Stream, keepsOrder: boolean): Stream {
  if (isOnFirstRank(lowering, stream)) return stream;
  const deferred = stream.deferred.map(({ column }) => column);
  const whole = project(stream, columnsAmong(stream, withIds([], stream.columns, deferred)));
  return across(lowering, whole, {
    kind: keepsOrder && stream.isOrdered ? 'inOrder' : 'neighbours',
  });
}

export function toFirstRank(lowering: Lowering, stream: Stream, keepsOrder: boolean): Stream {
  return lowering.options.isAsWritten ? stream : gatherRanks(lowering, stream, keepsOrder);
}

/** Whether rows that agree in these columns are on one rank already. */
export function isOnOneRank(lowering: Lowering, stream: Stream, keys: readonly Column[]): boolean {
  return isOnFirstRank(lowering, stream) || isKeyedBy(stream.ranks as Keying | undefined, keys);
}

/** By the hash of its attached key, as every other stream with such a key is spread. */
export function toRankByKey(lowering: Lowering, stream: Stream): Stream {
  const { ranks, isAsWritten } = lowering.options;
  const key = stream.key as Keying;
  const isThere = stream.ranks !== 'first' && isPartitionedAs(stream.ranks, key);
  if (ranks === 1 || isAsWritten || isThere) return stream;
  return across(
    lowering,
    stream,
    { kind: 'hash', key: attached },
    `by ${describeOrderings(key.parts)}`,
  );
}

/** Brings the rows that may match to one rank. Both streams have their keys attached. */
export function meetOnRanks(
  lowering: Lowering,
  { keys, rightAlone, spreading }: Match,
  left: Stream,
  right: Stream,
): { left: Stream; right: Stream } {
  const { ranks, isAsWritten, memory } = lowering.options;
  if (isAsWritten || [left, right].every((side) => isOnFirstRank(lowering, side)))
    return { left, right };
  const bytesOf = (side: Stream): number => side.rows * rowBytesOf(side.columns);
  const movedBytes = (side: Stream): number =>
    side.ranks !== 'first' && isPartitionedAs(side.ranks, side.key as Keying) ? 0 : bytesOf(side);
  const copiedBytes = ranks * bytesOf(right);
  const isCheaper =
    copiedBytes < Math.min(movedBytes(left) + movedBytes(right), memory.budgetBytes / 8);
  const wantsCopies = keys.length === 0 || (spreading ? spreading === 'broadcast' : isCheaper);
  if (wantsCopies && rightAlone === 'none') {
    return { left, right: across(lowering, right, { kind: 'broadcast' }) };
  }
  const move = (side: Stream): Stream =>
    keys.length > 0 ? toRankByKey(lowering, side) : toFirstRank(lowering, side, false);
  return { left: move(left), right: move(right) };
}

/** For an operator that may make rows out of none. */
export function onlyWhereRowsAre(stream: Stream): { isFirstRankOnly?: true } {
  return stream.ranks === 'first' ? { isFirstRankOnly: true } : {};
}
