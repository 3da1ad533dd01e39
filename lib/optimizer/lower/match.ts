// Lowers one-to-one match: chooses the algorithm, the side to build on, and how to spread the work.

import { invalidArgument } from '../../addon/error.js';
import type { JoinedColumn } from '../../plan/operators/algebra.js';
import type { Operator } from '../../plan/physical.js';
import type { JoinTuning } from '../../plan/query.js';
import { columnsOf, type Scalar } from '../../plan/scalar.js';
import { bytesBesideBuiltRow, rowBytesOf, rowsOf } from '../estimate.js';
import { type Column, type Match, offeredBy, scalarOf } from '../relation.js';
import { clamp } from '../resources.js';
import { withoutRepeats } from './aggregate.js';
import { broadcast, detached, gather, partition, spread, widthFor } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { overflowOf } from './overflow.js';
import { meetOnRanks } from './ranks.js';
import { isSortedBy, sorted } from './sort.js';
import { needsSplit, runningAhead, split } from './spool.js';
import {
  columnsAmong,
  describe,
  filling,
  type Keying,
  keyingOf,
  placed,
  project,
  type Stream,
  sameKeying,
  slotOf,
  stack,
  typesOf,
  withIds,
} from './stream.js';

const mostBroadcastRows = 20_000;

interface Sides {
  readonly match: Match;
  readonly left: Stream;
  readonly right: Stream;
}

function swapped({ match, left, right }: Sides): Sides {
  const turn = <T extends { left: unknown; right: unknown }>(pair: T): T => ({
    ...pair,
    left: pair.right,
    right: pair.left,
  });
  return {
    match: {
      ...turn(match),
      keys: match.keys.map(turn),
      merged: match.merged.map(turn),
      leftAlone: match.rightAlone,
      rightAlone: match.leftAlone,
    },
    left: right,
    right: left,
  };
}

function tableBytesOf({ rows, columns }: Stream): number {
  return rows * (rowBytesOf(columns) + bytesBesideBuiltRow);
}

/** Nested loops test the keys as part of their predicate. */
function withKeysInPredicate(match: Match): Match {
  const equal = match.keys.map(({ left, right }): Scalar => {
    return { op: 'eq', type: 'boolean', args: [scalarOf(left), scalarOf(right)] };
  });
  const all = [...equal, ...(match.predicate ? [match.predicate] : [])];
  const predicate = all.length > 1 ? ({ op: 'and', type: 'boolean', args: all } as const) : all[0];
  return { ...match, keys: [], predicate };
}

function withBitFilter(
  lowering: Lowering,
  left: Stream,
  buildRows: number,
): { left: Stream; set: (right: Stream) => Stream } {
  const { memory, tuning } = lowering.options;
  const filter = lowering.newBitFilter();
  // Twelve bits for each key let about one row in sixty through in error.
  const words = clamp(Math.ceil((buildRows * 12) / 64), 512, 2 * tuning.clusterBytes);
  memory.setAside(8 * words);
  return {
    left: stack(left, (input) => ({ op: 'testBits', input, filter })),
    set: (right) => stack(right, (input) => ({ op: 'setBits', input, filter, words })),
  };
}

function spreadingOf(
  { options }: Lowering,
  { match, left, right }: Sides,
  width: number,
): JoinTuning['spreading'] {
  const { spreading, algorithm, rightAlone, keys } = match;
  if (spreading === 'shared' && algorithm === 'merge') {
    throw invalidArgument("a merge join has no table to share; use the spreading 'partition'");
  }
  if (spreading === 'broadcast' && rightAlone !== 'none') {
    throw invalidArgument(
      "a join that keeps right rows without partners cannot broadcast them; use the spreading 'shared'",
    );
  }
  if (spreading || options.isAsWritten || width === 1) return spreading ?? 'partition';
  if (algorithm === 'merge')
    return keys.length === 0 && rightAlone === 'none' ? 'broadcast' : 'partition';
  // A shared table that spills is matched in step, and cannot be partitioned further.
  const fits = tableBytesOf(right) <= options.memory.budgetBytes / 2;
  const areApart = [left, right].every(
    (side) => side.members === width && sameKeying(side.partitionedBy, side.key as Keying),
  );
  if (keys.length > 0 && (!fits || areApart)) return 'partition';
  // Few rows are not worth the meetings.
  return rightAlone === 'none' && right.rows < mostBroadcastRows ? 'broadcast' : 'shared';
}

/** Brings the rows that may match together. */
function distributed(lowering: Lowering, sides: Sides): Sides {
  const { isAsWritten, memory } = lowering.options;
  const width = widthFor(
    lowering,
    [sides.left, sides.right],
    sides.match.keys.length > 0 ? rowsOf(sides.match) : sides.left.rows * sides.right.rows,
  );
  const spreading = spreadingOf(lowering, sides, width);
  const fits = tableBytesOf(sides.right) <= memory.budgetBytes / 2;

  const { leftAlone, keys, bitFilter } = sides.match;
  const mayFilter = leftAlone !== 'unmatched' && keys.length > 0;
  if (bitFilter && !mayFilter) {
    throw invalidArgument(
      'a bit filter drops unmatched left rows, so it needs keys, and a join that drops them too',
    );
  }
  const paysOff =
    !isAsWritten &&
    spreading === 'partition' &&
    rowsOf(sides.match) < sides.left.rows / 2 &&
    (width > 1 || !fits);
  const bits =
    mayFilter && (bitFilter ?? paysOff)
      ? withBitFilter(lowering, sides.left, sides.right.rows)
      : undefined;

  const match = { ...sides.match, spreading, bitFilter: bits !== undefined };
  let [left, right] = [bits?.left ?? sides.left, sides.right];
  if (!isAsWritten && match.algorithm !== 'merge') right = runningAhead(lowering, right, width);
  if (isAsWritten) return { match, left, right: bits?.set(right) ?? right };
  if (spreading === 'shared') {
    [left, right] = [spread(lowering, left, width), spread(lowering, right, width)];
  } else if (spreading === 'broadcast') {
    [left, right] = [spread(lowering, left, width), broadcast(lowering, right, width)];
  } else if (match.keys.length === 0) {
    [left, right] = [gather(lowering, left, false), gather(lowering, right, false)];
  } else {
    [left, right] = [partition(lowering, left, width), partition(lowering, right, width)];
  }
  return { match, left, right: bits?.set(right) ?? right };
}

function joinedColumns({ match, left, right }: Sides, columns: readonly Column[]): JoinedColumn[] {
  return columns.map(({ id }) => {
    const merged = match.merged.find(({ column }) => column.id === id);
    if (merged) {
      return {
        left: slotOf(left.columns, merged.left.id),
        right: slotOf(right.columns, merged.right.id),
      };
    }
    const isLeft = left.columns.some((column) => column.id === id);
    return isLeft ? { left: slotOf(left.columns, id) } : { right: slotOf(right.columns, id) };
  });
}

function noteOf({ match, left, right }: Sides): string {
  const { pairs, leftAlone, rightAlone, keys, predicate } = match;
  const parts = [
    ...(pairs ? ['pairs'] : []),
    ...(leftAlone === 'none' ? [] : [`${leftAlone} left`]),
    ...(rightAlone === 'none' ? [] : [`${rightAlone} right`]),
  ];
  const conditions = [
    ...keys.map((pair) => `${pair.left.name} = ${pair.right.name}`),
    ...(predicate ? [describe(predicate, [...left.columns, ...right.columns])] : []),
  ];
  return parts.join(', ') + (conditions.length > 0 ? ` on ${conditions.join(' and ')}` : '');
}

type Common = Omit<Extract<Operator, { op: 'mergeMatch' }>, 'op' | 'memoryBytes' | 'clusterBytes'>;

function matched(
  sides: Sides,
  columns: readonly Column[],
  rows: number,
  make: (common: Common) => Operator,
): Stream {
  const { match, left, right } = sides;
  const { pairs, leftAlone, rightAlone } = match;
  const common = {
    leftTypes: typesOf(left),
    rightTypes: typesOf(right),
    pairs,
    leftAlone,
    rightAlone,
    columns: joinedColumns(sides, columns),
    note: noteOf(sides),
  };
  return stack(left, (input) => make({ ...common, left: input, right: right.build() }), {
    columns,
    rows,
    isOrdered: false,
    key: undefined,
    sortedBy: undefined,
    partitionedBy: rightAlone === 'none' ? left.partitionedBy : undefined,
    ranks: rightAlone === 'none' || left.ranks === 'first' ? left.ranks : undefined,
    callsFunctions: left.callsFunctions || right.callsFunctions,
  });
}

function hashMatch(
  lowering: Lowering,
  sides: Sides,
  columns: readonly Column[],
  rows: number,
): Stream {
  const { settings, tuning, memory } = lowering.options;
  const { match, right } = sides;
  const { members } = sides.left;
  const wanted = tableBytesOf(right);
  const opensLeftFirst = !match.bitFilter && needsSplit(lowering, sides.left, wanted * 1.25);
  const left = opensLeftFirst ? split(lowering, sides.left) : sides.left;
  const keys = match.keys.map((pair) => pair.right.name).join(', ');
  const built = filling(
    right,
    keys ? `the hash table on ${keys}` : 'the inner rows of nested loops',
  );
  left.fragment.prerequisites.splice(opensLeftFirst ? 1 : 0, 0, right.fragment);
  const share = memory.ask(wanted * 1.25, right.fragment, left.fragment);
  const { predicate } = match;
  const tested = [...left.columns, ...right.columns].filter(
    ({ id }) => predicate && columnsOf(predicate).has(id),
  );
  const sharesTable = match.spreading === 'shared' && members > 1;
  const stream = matched({ match, left, right: built }, columns, rows, (common) => {
    const bytes = share() / members;
    const { fanOut, clusterBytes, inFlightBytes } = overflowOf(
      bytes,
      wanted / members,
      settings,
      tuning,
    );
    const spillingBytes = Math.floor(Math.max(bytes - inFlightBytes, bytes / 2));
    // Rows that will not fit are packed from the start, and others leave room to be packed.
    const packingBytes =
      wanted / members > bytes ? 0 : Math.max(spillingBytes - fanOut * clusterBytes, 0);
    return {
      ...common,
      op: match.keys.length > 0 || match.algorithm === 'hash' ? 'hashMatch' : 'nestedLoops',
      predicate: predicate && placed(predicate, tested),
      testedColumns: predicate && joinedColumns(sides, tested),
      spillingBytes: match.spillingThreshold ?? spillingBytes,
      packingBytes: Math.min(
        match.packingThreshold ?? packingBytes,
        match.spillingThreshold ?? Infinity,
      ),
      fanOut: match.keys.length > 0 ? fanOut : 1,
      clusterBytes,
      sharesTable,
      opensLeftFirst,
      note: common.note + (sharesTable ? ', in a shared table' : ''),
    };
  });
  // Its members meet before they deliver right rows, and those could then come out anywhere.
  const meets = sharesTable && (match.rightAlone !== 'none' || wanted > memory.budgetBytes / 2);
  return meets ? { ...stream, hasInterchange: true } : stream;
}

function mergeMatch(
  lowering: Lowering,
  given: Sides,
  columns: readonly Column[],
  rows: number,
): Stream {
  const { settings, tuning, memory, isAsWritten } = lowering.options;
  const isSorted = (stream: Stream): boolean => isSortedBy(stream, stream.key as Keying);
  // An order that is there already is worth more than parallelism.
  const staysWhole =
    !isAsWritten &&
    !given.match.spreading &&
    [given.left, given.right].some((side) => side.members === 1 && isSorted(side));
  const spreadOut = staysWhole ? given : distributed(lowering, given);
  const prepare = (stream: Stream): Stream => {
    const isReady = isSorted(stream) && (!staysWhole || stream.members === 1);
    return isReady
      ? detached(lowering, stream)
      : sorted(lowering, stream, { merges: staysWhole ? 'one' : 'own' });
  };
  const sides = {
    match: given.match,
    left: prepare(spreadOut.left),
    right: prepare(spreadOut.right),
  };
  sides.left.fragment.absorb(sides.right.fragment, 'before');
  const share = memory.ask(0, sides.left.fragment);
  const stream = matched(sides, columns, rows, (common) => {
    const bytes = share() / sides.left.members;
    const { clusterBytes } = overflowOf(bytes, 0, settings, tuning);
    return { ...common, op: 'mergeMatch', memoryBytes: Math.floor(bytes / 2), clusterBytes };
  });
  const keys = (sides.left.key as Keying).parts;
  const sortedBy = { keys, nullsLieAnywhere: !given.match.nullsMatch };
  return given.match.rightAlone === 'none' ? { ...stream, sortedBy } : stream;
}

export function lowerMatch(lowering: Lowering, given: Match, need: Need): Stream {
  if (given.algorithm === 'merge' && given.predicate) {
    if (!given.pairs || given.leftAlone !== 'none' || given.rightAlone !== 'none') {
      throw invalidArgument(
        "only an inner merge join takes `where`; use the algorithm 'hash' or 'loops'",
      );
    }
    const { predicate, ...input } = given;
    return lowering.lower({ op: 'filter', input, predicate }, need);
  }
  const match = given.algorithm === 'loops' ? withKeysInPredicate(given) : given;
  const columns = offeredBy(match).filter(({ id }) => need.columns.has(id));
  const merged = match.merged.filter(({ column }) => need.columns.has(column.id));
  const carried = withIds(
    [...columns.map(({ id }) => id), ...(match.predicate ? columnsOf(match.predicate) : [])],
    merged.flatMap(({ left, right }) => [left, right]),
  );
  const side = (name: 'left' | 'right'): Stream => {
    const keys = match.keys.map((pair) => pair[name]);
    const stream = lowering.lower(match[name], {
      ...need,
      columns: withIds(carried, keys),
      isOrdered: false,
    });
    return project(stream, columnsAmong(stream, carried), keyingOf(keys, !match.nullsMatch));
  };
  let sides: Sides = { match, left: side('left'), right: side('right') };
  const rows = rowsOf(given) / lowering.options.ranks;
  const met = (own: Sides): Sides => ({
    ...own,
    ...meetOnRanks(lowering, own.match, own.left, own.right),
  });

  const areSorted = [sides.left, sides.right].every((own) => isSortedBy(own, own.key as Keying));
  const mergesAnyway = !match.algorithm && !match.predicate && match.keys.length > 0 && areSorted;
  if (match.algorithm === 'merge' || mergesAnyway)
    return mergeMatch(lowering, met(sides), columns, rows);

  if (
    !lowering.options.isAsWritten &&
    !match.bitFilter &&
    !match.isFixed &&
    match.spreading !== 'broadcast'
  ) {
    if (tableBytesOf(sides.left) < tableBytesOf(sides.right)) sides = swapped(sides);
    const onlyKeysMatter = !match.pairs && sides.match.rightAlone === 'none' && !match.predicate;
    if (onlyKeysMatter) sides = { ...sides, right: withoutRepeats(lowering, sides.right) };
  }
  return hashMatch(lowering, distributed(lowering, met(sides)), columns, rows);
}
