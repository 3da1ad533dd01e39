// Lowers the exchanges that a user has placed by hand. On a cluster each is two: one that chooses the
// rank, and one that chooses the process there.
import { invalidArgument } from '../../addon/error.js';
import type { Exchange, Operator, Partition } from '../../plan/physical.js';
import { slotBytes } from '../../plan/types.js';
import type { RelationOf } from '../relation.js';
import { attached, exchange } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { across } from './ranks.js';
import {
  columnsAmong,
  describeOrderings,
  type Keying,
  keyingOf,
  project,
  type Stream,
  sameKeying,
  slotOf,
  stack,
  withIds,
} from './stream.js';

/** How rows find their rank, if they must leave it. `step` values of a column go to each. */
function toRanks(
  partition: Partition,
  stream: Stream,
  need: Need,
  step: number,
): Partition | undefined {
  if (need.isOnFirstRank || partition.kind === 'inOrder') {
    if (stream.ranks === 'first') return undefined;
    return partition.kind === 'inOrder' ? partition : { kind: 'neighbours' };
  }
  if (partition.kind === 'neighbours') return undefined;
  return partition.kind === 'column' ? { ...partition, step } : partition;
}

export function lowerExchange(
  lowering: Lowering,
  relation: RelationOf<'exchange'>,
  need: Need,
): Stream {
  const { route, merge, producers, firstProcess, packetRecords, slack } = relation;
  const consumers = need.members;
  const { ranks } = lowering.options;
  const allConsumers = need.isOnFirstRank ? consumers : consumers * ranks;
  const routed = route.kind === 'hash' ? route.by : route.kind === 'column' ? [route.column] : [];
  const merged = merge?.map(({ column }) => column) ?? [];
  const ranges = (route.kind === 'column' && route.consumers) || allConsumers;
  if (ranges !== consumers && ranges !== allConsumers) {
    throw invalidArgument(
      `an exchange by range to ${allConsumers} consumers needs ${allConsumers - 1} splitters, not ${ranges - 1}`,
    );
  }
  if (route.kind === 'inOrder' && (consumers > 1 || merge)) {
    throw invalidArgument('an exchange in order has one consumer, and does not merge');
  }
  if (merge && route.kind === 'hash' && !sameKeying(keyingOf(routed), { parts: merge })) {
    throw invalidArgument(
      'an exchange that merges can hash only its merge keys, ascending; or partition by a range or a function',
    );
  }

  let { input } = relation;
  if (input.op === 'call' && input.callee.role === 'partitioner' && route.kind === 'column') {
    input = { ...input, callee: { ...input.callee, consumers: allConsumers } };
  }
  const wanted = withIds(need.columns, routed, merged);
  let stream = lowering.lower(input, {
    columns: wanted,
    isOrdered: true,
    members: producers ?? consumers,
    isOnFirstRank: producers === undefined ? need.isOnFirstRank : producers === 1,
  });
  const key = merge ? { parts: merge } : route.kind === 'hash' ? keyingOf(route.by) : undefined;
  const sent = route.kind === 'column' ? withIds(need.columns, routed) : need.columns;
  stream = project(stream, columnsAmong(stream, sent), key);

  let partitioning: Partition;
  if (route.kind === 'column') {
    const before = stream.columns.slice(0, slotOf(stream.columns, route.column.id));
    // The value follows the byte that marks a null.
    partitioning = {
      kind: 'column',
      offset: before.reduce((sum, { type }) => sum + slotBytes(type), 1),
    };
  } else {
    partitioning = route.kind === 'hash' ? { kind: 'hash', key: attached } : route;
  }
  const parts = merge && (key as Keying).parts;
  const inOrder = (own: Stream, isOrdered: boolean): Stream =>
    parts
      ? stack(
          own,
          (input) => ({ op: 'merge', input: input as Exchange<Operator>, key: attached }),
          { isOrdered, sortedBy: { keys: parts } },
        )
      : own;
  if (parts) {
    const advice = 'sort below an exchange that merges';
    const plan = { name: "an exchange's producer", keys: describeOrderings(parts), advice };
    stream = stack(stream, (own) => ({ op: 'requireOrder', input: own, ...plan }));
  }
  const crossing =
    ranks > 1 && toRanks(partitioning, stream, need, ranges / ranks === consumers ? consumers : 1);
  if (crossing) stream = inOrder(across(lowering, stream, crossing), false);
  const tuning = { producers, firstProcess, packetRecords, slack };
  return inOrder(exchange(lowering, stream, partitioning, consumers, tuning), allConsumers === 1);
}
