// Lowers the calls of TypeScript functions.

import type { JoinedColumn } from '../../plan/operators/algebra.js';
import type { Exchange, Operator } from '../../plan/physical.js';
import type { DataType } from '../../plan/types.js';
import { rowBytesOf, rowsOf } from '../estimate.js';
import { costs } from '../processes.js';
import { type Calling, type Column, idsOf, type RelationOf } from '../relation.js';
import { exchange, gather, isTogether, partition, widthFor } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { overflowOf } from './overflow.js';
import { isOnOneRank, onlyWhereRowsAre, toFirstRank, toRankByKey } from './ranks.js';
import {
  columnsAmong,
  filling,
  holding,
  keyingOf,
  project,
  type Stream,
  slotOf,
  stack,
  typesOf,
  withIds,
} from './stream.js';

interface CallArguments {
  readonly types: readonly DataType[];
  readonly function: number;
  readonly argument: readonly JoinedColumn[];
  readonly answerTypes: readonly DataType[];
  readonly columns: readonly JoinedColumn[];
  readonly note: string;
}

/** `columns` are those of the output, from the stream or the answer. */
export function callOf(
  lowering: Lowering,
  stream: Stream,
  calling: Calling,
  columns: readonly Column[] = [],
): CallArguments {
  const { argument, answer, name } = calling;
  return {
    types: typesOf(stream),
    function: lowering.addFunction(calling),
    argument: argument.map(({ id }) => ({ left: slotOf(stream.columns, id) })),
    answerTypes: typesOf({ columns: answer }),
    columns: columns.map(({ id }) =>
      idsOf(answer).includes(id)
        ? { right: slotOf(answer, id) }
        : { left: slotOf(stream.columns, id) },
    ),
    note: name,
  };
}

export function lowerCall(lowering: Lowering, relation: RelationOf<'call'>, need: Need): Stream {
  const { input, argument, answer, callee } = relation;
  const columns = withIds(need.columns, argument);
  const secondsPerRow = (need.secondsPerRow ?? 0) + costs.secondsPerCall;
  const below = lowering.lower(input, { ...need, columns, secondsPerRow });
  if (callee.role === 'predicate' || callee.role === 'apply') {
    const stream = holding(below, idsOf(argument), columns);
    const call = callOf(lowering, stream, relation);
    const changes = {
      rows: (stream.rows * rowsOf(relation)) / (rowsOf(input) || 1),
      callsFunctions: true,
    };
    return stack(stream, (own) => ({ op: 'callFilter', input: own, ...call }), changes);
  }
  const stream = holding(below, columns, columns);
  const made = [
    ...columnsAmong(stream, need.columns),
    ...answer.filter(({ id }) => need.columns.has(id)),
  ];
  const call = callOf(lowering, stream, relation, made);
  return stack(stream, (own) => ({ op: 'callMap', input: own, ...call }), {
    columns: made,
    deferred: [],
    key: undefined,
    callsFunctions: true,
  });
}

export function lowerThrough(
  lowering: Lowering,
  relation: RelationOf<'through'>,
  need: Need,
): Stream {
  const { input, argument, answer, partitionBy } = relation;
  const columns = withIds([], argument);
  let stream = lowering.lower(input, { ...need, columns, isOrdered: !partitionBy });
  const sent = columnsAmong(stream, columns);
  const width = widthFor(lowering, [stream]);
  if (!partitionBy) {
    stream = gather(lowering, toFirstRank(lowering, project(stream, sent), true), true);
  } else if (
    partitionBy.length === 0 ||
    (stream.members === width &&
      isTogether(stream, partitionBy) &&
      isOnOneRank(lowering, stream, partitionBy))
  ) {
    stream = project(stream, sent);
  } else {
    const keyed = project(stream, sent, keyingOf(partitionBy));
    stream = partition(lowering, toRankByKey(lowering, keyed), width);
  }
  const call = callOf(lowering, stream, relation);
  const placement = onlyWhereRowsAre(stream);
  return stack(stream, (own) => ({ op: 'callOperator', input: own, ...call, ...placement }), {
    columns: answer,
    isOrdered: stream.members === 1,
    sortedBy: undefined,
    partitionedBy: undefined,
    key: undefined,
    callsFunctions: true,
  });
}

/** A merge holds a batch of each of this many runs as objects, outside the budget. */
const comparisonFanIn = 16;

export function lowerSortWith(
  lowering: Lowering,
  relation: RelationOf<'sortWith'>,
  need: Need,
): Stream {
  const { settings, tuning, memory, isAsWritten } = lowering.options;
  const columns = withIds(need.columns, relation.argument, [relation.position]);
  const below = lowering.lower(relation.input, {
    ...need,
    columns,
    isOrdered: false,
    secondsPerRow: 8 * costs.secondsPerCall,
  });
  const rows = toFirstRank(lowering, project(below, columnsAmong(below, columns)), false);
  const stream = filling(rows, 'the runs of a sort');
  const position = slotOf(stream.columns, relation.position.id);
  const share = memory.ask(
    2 * stream.rows * rowBytesOf(stream.columns),
    below.fragment,
    stream.fragment,
  );
  const sorting = { ...callOf(lowering, stream, relation), position };
  const changes = {
    isOrdered: true,
    sortedBy: undefined,
    hasInterchange: false,
    callsFunctions: true,
  };
  const runs = stack(
    stream,
    (input) => {
      const memoryBytes = Math.floor(share() / stream.members);
      const { clusterBytes } = overflowOf(memoryBytes / 2, 0, settings, tuning);
      const fanOut = settings.fanIn === 'auto' ? comparisonFanIn : settings.fanIn;
      return { op: 'callSort', input, ...sorting, memoryBytes, fanOut, clusterBytes };
    },
    changes,
  );
  if (stream.members === 1 || isAsWritten) return runs;
  const merging = { ...callOf(lowering, stream, relation), position };
  return stack(
    exchange(lowering, runs, { kind: 'neighbours' }, 1),
    (input) => ({ op: 'callMerge', input: input as Exchange<Operator>, ...merging }),
    changes,
  );
}
