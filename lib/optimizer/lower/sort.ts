// Lowers sorts, top-N and declared orders.

import type { Combiner } from '../../plan/operators/algebra.js';
import type { Operator, SortRuns } from '../../plan/physical.js';
import { rowBytesOf } from '../estimate.js';
import { inIndexOrder } from '../fetch.js';
import type { Column, Ordering, RelationOf } from '../relation.js';
import { planRuns, rangesOf } from '../sort.js';
import { exchangeOf } from '../source.js';
import { attached, detached, gather } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { isOnFirstRank, toFirstRank } from './ranks.js';
import {
  columnsAmong,
  describeOrderings,
  filling,
  type Keying,
  project,
  type Stream,
  sameOrderings,
  stack,
  withIds,
} from './stream.js';

/** A sorted word, an address, and a key of a few bytes. */
const bytesBesideRow = 32;
/** What a cutoff remembers of each key. */
const markBytes = 64;

export interface Sorting {
  /** One process merges all runs, or each a range of them all, or each its own. */
  readonly merges: 'one' | 'ranges' | 'own';
  /** On a cluster rank 0 merges the rows of all, or each rank a range of them. Otherwise none moves. */
  readonly onRanks?: 'first' | 'ranges';
  /** Folds the rows of each run that is spilled. */
  readonly combiner?: Combiner;
}

/** By the key that is attached. */
export function sorted(
  lowering: Lowering,
  stream: Stream,
  { merges, onRanks, combiner }: Sorting,
): Stream {
  const { settings, tuning, memory } = lowering.options;
  const { members, rows } = stream;
  const { parts, dropsNulls } = stream.key as Keying;
  const bytes = rows * rowBytesOf(stream.columns);
  const note = `by ${describeOrderings(parts)}`;
  const merging = filling(stream, `the runs of a sort ${note}`);
  const share = memory.ask(bytes + rows * bytesBesideRow, stream.fragment, merging.fragment);
  const isShared = members > 1 && merges !== 'own';
  const isCut = isShared && merges === 'one';
  const stays = !onRanks || (onRanks === 'first' && isOnFirstRank(lowering, stream));
  const ranks = stays ? 1 : lowering.options.ranks;
  const firstProcess = isCut ? lowering.place(stream) : undefined;

  const make = (input: Operator): Operator => {
    const records = { input, key: attached, bytes, keyBytes: 8, heldBelow: () => 0 };
    const groups = {
      processes: members,
      mergers: merges === 'ranges' ? members : 1,
      ranks,
      gathers: onRanks === 'first',
    };
    const runs: SortRuns = {
      ...planRuns(records, groups, { settings, budgetBytes: share() }, tuning).runs,
      reduce: combiner && { op: 'combine', ...combiner },
      note,
    };
    const shared = exchangeOf(runs, { kind: 'broadcast' }, isCut ? members : undefined, settings);
    const all = isShared ? { ...shared, firstProcess, startsOnDemand: true } : runs;
    return { op: 'merge', key: attached, input: rangesOf(all, groups, share()), note };
  };
  return stack(merging, make, {
    members: isCut ? 1 : members,
    isOrdered: isCut || members === 1,
    sortedBy: { keys: parts, nullsLieAnywhere: dropsNulls },
    partitionedBy: isShared ? undefined : stream.partitionedBy,
    ranks: ranks === 1 ? stream.ranks : onRanks === 'first' ? onRanks : undefined,
    hasInterchange: ranks > 1,
    callsFunctions: stream.callsFunctions && !isCut,
  });
}

/** Whether each member's rows are in this order already. */
export function isSortedBy({ sortedBy }: Stream, { parts, dropsNulls }: Keying): boolean {
  if (!sortedBy || (sortedBy.nullsLieAnywhere && !dropsNulls)) return false;
  const start = sortedBy.keys.slice(0, parts.length);
  const anyNulls = (keys: readonly Ordering[]): Ordering[] =>
    keys.map((key) => ({ ...key, nullsFirst: !dropsNulls && key.nullsFirst }));
  return sameOrderings(anyNulls(start), anyNulls(parts));
}

/** The input of a sort, with its key attached. `layout` fixes the order of its columns. */
export function keyedForSort(
  lowering: Lowering,
  { input, keys, limit }: RelationOf<'sort'>,
  need: Need,
  layout?: readonly Column[],
): Stream {
  const columns = withIds(
    need.columns,
    keys.map(({ column }) => column),
  );
  const below = lowering.lower(input, { ...need, columns, isOrdered: true });
  const stream = project(below, layout ?? columnsAmong(below, need.columns), { parts: keys });
  if (!limit || limit >= stream.rows) return stream;
  const { memory, tuning } = lowering.options;
  if (limit * markBytes > 16 * tuning.clusterBytes) return stream;
  memory.setAside(stream.members * limit * markBytes, stream.fragment);
  const passing = stream.members * limit * (1 + Math.log(stream.rows / limit));
  return stack(stream, (own) => ({ op: 'cutoff', input: own, count: limit, note: `${limit}` }), {
    rows: Math.min(stream.rows, passing),
  });
}

export function lowerSort(lowering: Lowering, relation: RelationOf<'sort'>, need: Need): Stream {
  const { isAsWritten } = lowering.options;
  if (!need.isOrdered && (!isAsWritten || relation.isIncidental)) {
    return lowering.lower(relation.input, need);
  }
  const ordered = inIndexOrder(relation);
  if (ordered) return lowering.lower(ordered, need);
  const keyed = keyedForSort(lowering, relation, need);
  if (isAsWritten) return sorted(lowering, keyed, { merges: 'own' });
  // The other ranks are held up in it until rank 0 has read it all.
  return detached(lowering, sorted(lowering, keyed, { merges: 'one', onRanks: 'first' }));
}

export function lowerSorted(
  lowering: Lowering,
  { input, keys, name }: RelationOf<'sorted'>,
  need: Need,
): Stream {
  const columns = withIds(
    need.columns,
    keys.map(({ column }) => column),
  );
  const below = lowering.lower(input, { ...need, columns, isOrdered: true });
  const keyed = project(below, columnsAmong(below, need.columns), {
    parts: keys,
    dropsNulls: true,
  });
  const described = keys
    .map((key) => `${describeOrderings([key])} (${key.column.type})`)
    .join(', ');
  const advice =
    'it was said to be sorted; check the type of the key, or leave the sorting to Volcano';
  return stack(
    gather(lowering, toFirstRank(lowering, keyed, true), true),
    (own) => ({ op: 'requireOrder', input: own, name, keys: described, advice, note: described }),
    { sortedBy: { keys, nullsLieAnywhere: true } },
  );
}

export function lowerLimit(
  lowering: Lowering,
  { input, count, offset }: RelationOf<'limit'>,
  need: Need,
): Stream {
  const limit = Math.min(count + offset, Number.MAX_SAFE_INTEGER);
  const limited = (relation: typeof input): typeof input => {
    if (relation.op === 'sort') return { ...relation, limit };
    const isPure =
      relation.op === 'compute' && relation.values.every(({ value }) => value.op !== 'position');
    return isPure ? { ...relation, input: limited(relation.input) } : relation;
  };
  let stream = lowering.lower(limited(input), { ...need, isOrdered: true });
  if (stream.members > 1 || !isOnFirstRank(lowering, stream)) {
    const rows = project(stream, columnsAmong(stream, need.columns));
    stream = gather(lowering, toFirstRank(lowering, rows, true), true);
  }
  const note = offset > 0 ? `${count} after ${offset}` : `${count}`;
  return stack(stream, (own) => ({ op: 'limit', input: own, count, offset, note }), {
    rows: Math.min(stream.rows, count * stream.members),
  });
}
