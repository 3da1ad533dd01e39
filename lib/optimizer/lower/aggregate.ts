// Lowers aggregation and duplicate elimination, by hashing or by sorting.

import type { Combiner, Fold } from '../../plan/operators/algebra.js';
import type { GroupAlgorithm } from '../../plan/query.js';
import { columnsOf } from '../../plan/scalar.js';
import { rowBytesOf, rowsOf } from '../estimate.js';
import { type Aggregate, type Column, offeredBy, type RelationOf } from '../relation.js';
import { MiB } from '../resources.js';
import { callOf } from './call.js';
import { gather, isTogether, partition, widthFor } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { overflowOf } from './overflow.js';
import { isOnOneRank, onlyWhereRowsAre, toFirstRank, toRankByKey } from './ranks.js';
import { isSortedBy, sorted } from './sort.js';
import {
  columnsAmong,
  computing,
  describeOrderings,
  filling,
  type Keying,
  keyingOf,
  project,
  type Stream,
  stack,
  typesOf,
  withIds,
} from './stream.js';

/** A header, two to four slots, and a key of a few bytes. */
const bytesBesideGroup = 44;
/** A larger table would not stay in the processor's cache. */
const mostEarlyBytes = 4 * MiB;

function combinerOf(
  { columns }: Pick<Stream, 'columns'>,
  folds: ReadonlyMap<number, Fold>,
): Combiner {
  return {
    types: typesOf({ columns }),
    folds: columns.map(({ id, name }) => ({ fold: folds.get(id) ?? 'keep', name })),
  };
}

function early(lowering: Lowering, stream: Stream, combiner: Combiner, groups: number): Stream {
  const { memory, width } = lowering.options;
  const tableBytes = Math.floor(Math.min(mostEarlyBytes, memory.budgetBytes / width / 16));
  memory.setAside(stream.members * tableBytes, stream.fragment);
  const fits = groups * (rowBytesOf(stream.columns) + bytesBesideGroup) <= tableBytes;
  return stack(stream, (input) => ({ op: 'earlyAggregate', input, ...combiner, tableBytes }), {
    rows: fits ? Math.min(stream.rows, groups * stream.members) : stream.rows,
    isOrdered: false,
    sortedBy: undefined,
  });
}

/** Drops what rows with the same key it cheaply can. */
export function withoutRepeats(lowering: Lowering, stream: Stream): Stream {
  return early(lowering, stream, combinerOf(stream, new Map()), stream.rows);
}

/** Brings each group into one process. The stream has its key attached. */
function together(
  lowering: Lowering,
  stream: Stream,
  shorten = (own: Stream): Stream => own,
): Stream {
  const keys = (stream.key as Keying).parts.map(({ column }) => column);
  if (!lowering.options.isAsWritten && !isOnOneRank(lowering, stream, keys)) {
    const short = shorten(stream);
    return together(
      lowering,
      keys.length > 0 ? toRankByKey(lowering, short) : toFirstRank(lowering, short, false),
    );
  }
  const width = keys.length === 0 ? 1 : widthFor(lowering, [stream]);
  const stays = stream.members === width && isTogether(stream, keys);
  if (stays || lowering.options.isAsWritten) return stream;
  const short = shorten(stream);
  return width === 1 ? gather(lowering, short, false) : partition(lowering, short, width);
}

function folded(
  lowering: Lowering,
  keyed: Stream,
  folds: ReadonlyMap<number, Fold>,
  groups: number,
  algorithm: GroupAlgorithm | undefined,
): Stream {
  const { settings, tuning, memory } = lowering.options;
  const key = keyed.key as Keying;
  const combiner = combinerOf(keyed, folds);
  const note = key.parts.length > 0 ? `by ${describeOrderings(key.parts)}` : 'of all rows';
  const keys = key.parts.map(({ column }) => column);
  const isReady =
    isSortedBy(keyed, key) &&
    ((isTogether(keyed, keys) && isOnOneRank(lowering, keyed, keys)) ||
      lowering.options.isAsWritten);

  if (algorithm === 'sort' || (isReady && !algorithm)) {
    const stream = isReady
      ? keyed
      : sorted(lowering, together(lowering, keyed), { merges: 'own', combiner });
    return stack(stream, (input) => ({ op: 'combine', input, ...combiner, note }), {
      rows: groups,
      isOrdered: false,
    });
  }

  const below = together(lowering, keyed, (own) => early(lowering, own, combiner, groups));
  const stream = filling(below, `the groups ${note}`);
  const wanted = groups * (rowBytesOf(stream.columns) + bytesBesideGroup);
  const share = memory.ask(wanted * 1.5, below.fragment, stream.fragment);
  return stack(
    stream,
    (input) => {
      const bytes = share() / stream.members;
      const { fanOut, clusterBytes, inFlightBytes } = overflowOf(
        bytes,
        wanted / stream.members,
        settings,
        tuning,
      );
      const tableBytes = Math.floor(
        Math.max(bytes - fanOut * clusterBytes - inFlightBytes, bytes / 2),
      );
      return { op: 'hashAggregate', input, ...combiner, tableBytes, fanOut, clusterBytes, note };
    },
    { rows: groups, isOrdered: false, sortedBy: undefined, hasInterchange: false },
  );
}

/** Sorts, so that the user's functions hold one group's state at a time, whatever its size. */
function foldedByFunctions(
  lowering: Lowering,
  stream: Stream,
  { keys, own }: Aggregate & Required<Pick<Aggregate, 'own'>>,
  kept: readonly Column[],
  folds: ReadonlyMap<number, Fold>,
): Stream {
  const key = keyingOf(keys);
  const carried = columnsAmong(stream, withIds([], kept, keys, own.argument, [own.position]));
  let rows = together(lowering, project(stream, carried, key));
  rows = sorted(lowering, project(rows, carried, keyingOf([...keys, own.position])), {
    merges: 'own',
  });
  rows = project(rows, carried, key);

  const call = callOf(lowering, rows, own, [...kept, ...own.answer]);
  const columns = [...kept, ...own.answer];
  const all = new Map([...folds, ...own.answer.map(({ id }) => [id, 'max'] as const)]);
  const hasOneGroup = keys.length === 0;
  const placement = onlyWhereRowsAre(rows);
  rows = stack(rows, (input) => ({ op: 'callGroups', input, ...call, hasOneGroup, ...placement }), {
    columns,
    callsFunctions: true,
  });
  return stack(rows, (input) => ({ op: 'combine', input, ...combinerOf({ columns }, all) }), {
    isOrdered: false,
    sortedBy: undefined,
  });
}

export function lowerAggregate(lowering: Lowering, relation: Aggregate, need: Need): Stream {
  const { keys, own, algorithm } = relation;
  const wanted = relation.folds.filter(({ column }) => need.columns.has(column.id));
  const seen = own ? [...own.argument, own.position] : [];
  const used = withIds(
    wanted.flatMap(({ value }) => [...columnsOf(value)]),
    keys,
    seen,
  );
  const below = lowering.lower(relation.input, { ...need, columns: used, isOrdered: false });
  const stream = computing(below, wanted, withIds([], keys, seen));

  const kept = [
    ...columnsAmong(stream, new Set(keys.map(({ id }) => id).filter((id) => need.columns.has(id)))),
    ...wanted.map(({ column }) => column),
  ];
  const folds = new Map(wanted.map(({ column, fold }) => [column.id, fold]));
  const rows = Math.ceil(rowsOf(relation) / lowering.options.ranks);
  if (own)
    return { ...foldedByFunctions(lowering, stream, { ...relation, own }, kept, folds), rows };
  const groups = folded(lowering, project(stream, kept, keyingOf(keys)), folds, rows, algorithm);
  if (keys.length > 0) return groups;
  return stack(
    groups,
    (input) => ({ op: 'atLeastOne', input, types: typesOf(groups), ...onlyWhereRowsAre(groups) }),
    {
      key: undefined,
    },
  );
}

export function lowerFirst(lowering: Lowering, relation: RelationOf<'first'>, need: Need): Stream {
  const { input, keys, position, algorithm } = relation;
  // Which row comes first matters only if the rows can differ.
  const isKey = (id: number): boolean => keys.some((key) => key.id === id);
  const differs = offeredBy(input).some(({ id }) => need.columns.has(id) && !isKey(id));
  const carried = withIds(need.columns, differs ? [position] : []);
  const stream = lowering.lower(input, {
    ...need,
    columns: withIds(carried, keys),
    isOrdered: false,
  });
  const keyed = project(stream, columnsAmong(stream, carried), keyingOf(keys));
  const groups = rowsOf(relation) / lowering.options.ranks;
  return folded(lowering, keyed, new Map([[position.id, 'earliest']]), groups, algorithm);
}
