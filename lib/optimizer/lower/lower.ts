// From relations to physical operators. Each is asked for just the columns that are used above it.
import { columnsOf } from '../../plan/scalar.js';
import { rowsOf } from '../estimate.js';
import { costs } from '../processes.js';
import type { Column, Relation, RelationOf, Scan } from '../relation.js';
import { KiB } from '../resources.js';
import { lowerAggregate, lowerFirst } from './aggregate.js';
import { lowerCall, lowerSortWith, lowerThrough } from './call.js';
import { lowerAssignBits, lowerKeepMarked, lowerRepartition } from './divide.js';
import { gather, spread } from './exchange.js';
import { lowerFetch } from './fetch.js';
import { Fragment } from './fragments.js';
import type { Lowering, Need } from './lowering.js';
import { lowerMatch } from './match.js';
import { lowerExchange } from './placed.js';
import { gatherRanks, toFirstRank } from './ranks.js';
import { lowerLimit, lowerSort, lowerSorted } from './sort.js';
import {
  computing,
  describe,
  holding,
  placed,
  project,
  type Stream,
  stack,
  typesOf,
} from './stream.js';

/** The batch that an operator has made and lends. */
const batchBytes = 128 * KiB;

function lowerScan(lowering: Lowering, relation: Scan, need: Need): Stream {
  const { options } = lowering;
  const { table } = relation;
  const { tuning, memory, leavesCaller, ranks } = options;
  const fields = relation.fields.filter(({ column }) => need.columns.has(column.id));
  const rows = rowsOf(relation) / ranks;
  const bytes = (table.bytes ?? Infinity) / ranks;
  const seconds =
    bytes * costs.secondsPerByteRead + rows * (costs.secondsPerRow + (need.secondsPerRow ?? 0));
  // Functions are worth many processes however little they read.
  const work = { seconds, bytes: need.secondsPerRow ? undefined : bytes };
  const members = options.isAsWritten
    ? need.members
    : Math.min(need.members, options.processesFor(work));
  const fragment = new Fragment();
  const wanted = fields.map(({ index, asText }) => ({ index, asText }));
  const operator = table.scan(wanted, { members, startsAtCaller: !leavesCaller, tuning });
  memory.setAside(members * table.heldBytes(tuning.clusterBytes), fragment);
  const stream = {
    build: () => ({ estimatedRows: table.rows && Math.round(rows), ...operator }),
    columns: fields.map(({ column }) => column),
    deferred: [],
    members,
    rows,
    fragment,
    isOrdered: true,
    hasInterchange: false,
    callsFunctions: false,
  };
  return need.isOnFirstRank ? gatherRanks(lowering, stream, true) : stream;
}

function lowerFilter(lowering: Lowering, relation: RelationOf<'filter'>, need: Need): Stream {
  const { input, predicate } = relation;
  const used = columnsOf(predicate);
  const below = lowering.lower(input, { ...need, columns: new Set([...need.columns, ...used]) });
  const stream = holding(below, used, need.columns);
  const test = { types: typesOf(stream), predicate: placed(predicate, stream.columns) };
  const note = describe(predicate, stream.columns);
  return stack(stream, (own) => ({ op: 'filter', input: own, ...test, note }), {
    rows: (stream.rows * rowsOf(relation)) / (rowsOf(input) || 1),
  });
}

function lowerCompute(lowering: Lowering, relation: RelationOf<'compute'>, need: Need): Stream {
  const values = relation.values.filter(({ column }) => need.columns.has(column.id));
  const stream = lowering.lower(relation.input, {
    ...need,
    columns: new Set([...need.columns, ...values.flatMap(({ value }) => [...columnsOf(value)])]),
    isOrdered: need.isOrdered || values.some(({ value }) => value.op === 'position'),
  });
  return computing(stream, values, need.columns);
}

function lowerExpand(lowering: Lowering, relation: RelationOf<'expand'>, need: Need): Stream {
  const isNeeded = (_: unknown, at: number): boolean =>
    need.columns.has((relation.columns[at] as Column).id);
  const lists = relation.alternatives.map((values) => values.filter(isNeeded));
  const used = new Set(lists.flat().flatMap((value) => [...columnsOf(value)]));
  const stream = holding(
    lowering.lower(relation.input, { ...need, columns: used, isOrdered: false }),
    used,
    used,
  );
  const alternatives = lists.map((values) => ({
    columns: values.map((value) => placed(value, stream.columns)),
  }));
  return stack(
    stream,
    (input) => ({ op: 'project', input, types: typesOf(stream), alternatives }),
    {
      columns: relation.columns.filter(isNeeded),
      deferred: [],
      rows: stream.rows * lists.length,
      isOrdered: false,
      sortedBy: undefined,
      key: undefined,
    },
  );
}

function lowerConcat(lowering: Lowering, relation: RelationOf<'concat'>, need: Need): Stream {
  const isNeeded = (_: unknown, at: number): boolean =>
    need.columns.has((relation.columns[at] as Column).id);
  const own = relation.parts.map(({ input, columns }) => {
    const wanted = columns.filter(isNeeded);
    return project(
      lowering.lower(input, { ...need, columns: new Set(wanted.map(({ id }) => id)) }),
      wanted,
    );
  });
  const widest = Math.max(...own.map(({ members }) => members));
  const isEven = own.every(({ members }) => members === widest);
  const parts = own.map((part) =>
    !isEven && need.isOrdered
      ? gather(lowering, toFirstRank(lowering, part, true), true)
      : spread(lowering, part, widest),
  );
  const [{ fragment }, ...others] = parts as [Stream, ...Stream[]];
  for (const other of others) fragment.absorb(other.fragment, 'after');
  const rows = parts.reduce((sum, part) => sum + part.rows, 0);
  return {
    build: () => ({
      op: 'concatenate',
      inputs: parts.map((part) => part.build()),
      estimatedRows: Math.round(rows),
    }),
    columns: relation.columns.filter(isNeeded),
    deferred: [],
    members: (parts[0] as Stream).members,
    rows,
    fragment,
    isOrdered: true,
    ranks: parts.every((part) => part.ranks === 'first') ? 'first' : undefined,
    hasInterchange: parts.some((part) => part.hasInterchange),
    callsFunctions: parts.some((part) => part.callsFunctions),
  };
}

type Lowerer<Op extends Relation['op']> = (
  lowering: Lowering,
  relation: RelationOf<Op>,
  need: Need,
) => Stream;

const lowerers: { [Op in Relation['op']]: Lowerer<Op> } = {
  scan: lowerScan,
  fetch: lowerFetch,
  filter: lowerFilter,
  compute: lowerCompute,
  expand: lowerExpand,
  concat: lowerConcat,
  match: lowerMatch,
  aggregate: lowerAggregate,
  first: lowerFirst,
  call: lowerCall,
  through: lowerThrough,
  sort: lowerSort,
  sortWith: lowerSortWith,
  repartition: lowerRepartition,
  assignBits: lowerAssignBits,
  keepMarked: lowerKeepMarked,
  sorted: lowerSorted,
  limit: lowerLimit,
  exchange: lowerExchange,
};

export function lowerRelation(lowering: Lowering, relation: Relation, need: Need): Stream {
  const stream = (lowerers[relation.op] as Lowerer<Relation['op']>)(lowering, relation, need);
  const { memory, tuning } = lowering.options;
  stream.fragment.members ??= stream.members;
  if (relation.op !== 'compute')
    memory.setAside(stream.members * Math.min(batchBytes, tuning.clusterBytes), stream.fragment);
  return stream;
}
