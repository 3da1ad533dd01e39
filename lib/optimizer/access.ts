// Access paths: whether to scan a stored table, or to fetch the rows that its indexes name.

import { mapColumns, type Scalar } from '../plan/scalar.js';
import { ridColumn } from '../plan/stored.js';
import type { Binding } from './bind/bound.js';
import { type Restriction, rangesOf, restrictionsOf } from './key-ranges.js';
import type { Column, Ordering, Relation, Scan } from './relation.js';
import { allOf } from './rewrite/predicates.js';
import { sampledAs } from './selectivity.js';
import { indexTable, type Member, StoredTable, type TableIndex } from './stored-table.js';
import type { ColumnStatistics } from './table.js';

/** Nanoseconds of processor time, fitted to scans and fetches on a million rows of 15 and 95 bytes. */
const costs = {
  scannedByte: 0.15,
  scannedRow: 15,
  /** To scan its entry, sort its RID and copy it. */
  fetchedRow: 220,
  /** Beside the cost of its bytes. */
  fetchedCluster: 22_000,
  /** To hand its bounds to the addon. */
  range: 40_000,
};

type Selectivity = (predicate: Scalar) => number;

/** One scan of an index. */
interface Probe {
  readonly index: TableIndex;
  /** In terms of the scan's columns. */
  readonly keys: readonly Scalar[];
  readonly restrictions: readonly Restriction[];
  readonly rows: number;
}

function operandsOf(op: 'and' | 'or', scalar: Scalar): Scalar[] {
  return scalar.op === op ? scalar.args.flatMap((arg) => operandsOf(op, arg)) : [scalar];
}

/** The planner's statistics are of columns, so those of a function come from its index. */
function shareOf({ points, low, high }: Restriction, statistics: ColumnStatistics): number {
  const { distinct, nullShare, sample } = statistics;
  const shareWhere = (test: (value: number | string) => boolean): number =>
    [...sample].filter(test).length / (sample.length || 1);
  const pointShare = (point: Scalar): number => {
    if (point.op === 'literal' && point.text === undefined) return nullShare;
    const share = shareWhere((value) => value === sampledAs(point));
    return share * sample.length > 1 ? share : 1 / distinct;
  };
  if (points) return points.reduce((sum, point) => sum + pointShare(point), 0);
  const [least, most] = [low, high].map((limit) => limit && sampledAs(limit.value));
  const isWithin = (value: number | string): boolean =>
    (least === undefined || value >= least) && (most === undefined || value <= most);
  return shareWhere(isWithin) + 1 / (2 * sample.length || 1);
}

function costOf({ parts: [file] }: Member, probes: readonly Probe[]): number {
  const clusters = file.extents.reduce((sum, extent) => sum + extent.clusters, 0) || 1;
  const clusterCost = costs.fetchedCluster + (costs.scannedByte * file.recordBytes) / clusters;
  let cost = 0;
  let visits = 0;
  for (const { index, restrictions, rows } of probes) {
    const ranges = restrictions.reduce((count, { points }) => count * (points?.length ?? 1), 1);
    const nodes = index.tree.height + Math.min(ranges - 1, index.tree.recordBytes / 16384);
    cost += rows * costs.fetchedRow + ranges * costs.range + nodes * costs.fetchedCluster;
    visits += Math.min(ranges, rows) + rows * index.scatter;
  }
  // RIDs are sorted, so a cluster that is visited again is not read again.
  return cost + clusters * -Math.expm1(-visits / clusters) * clusterCost;
}

function cheapestOf(member: Member, choices: readonly Probe[][]): Probe[] | undefined {
  return choices.toSorted((a, b) => costOf(member, a) - costOf(member, b))[0];
}

function chooseProbes(
  member: Member,
  { table, fields }: Scan,
  conjuncts: readonly Scalar[],
  selectivityOf: Selectivity,
): Probe[] | undefined {
  const [{ records, recordBytes }] = member.parts;
  const idOf = (at: number): number =>
    fields.find(({ index }) => table.fields[index]?.name === member.fields[at]?.name)?.column.id ??
    -1;
  const probesFor = (predicates: readonly Scalar[]): Probe[][] =>
    member.indexes.flatMap((index) => {
      const keys = index.keys.map((key) =>
        mapColumns(key, (at, type) => ({ op: 'column', index: idOf(at), type })),
      );
      const restrictions = restrictionsOf(keys, predicates);
      const share = restrictions.reduce((product, restriction, at) => {
        const own = keys[at]?.op === 'column' ? undefined : index.statistics?.columns[at];
        const part = own
          ? shareOf(restriction, own)
          : selectivityOf(allOf(restriction.predicates) as Scalar);
        return product * Math.min(part, 1);
      }, 1);
      const probe = { index, keys, restrictions, rows: share * records };
      return restrictions.length > 0 ? [[probe]] : [];
    });

  const choices = probesFor(conjuncts);
  for (const conjunct of conjuncts.filter(({ op }) => op === 'or')) {
    const each = operandsOf('or', conjunct).map((branch) =>
      cheapestOf(member, probesFor([...operandsOf('and', branch), ...conjuncts])),
    );
    if (!each.includes(undefined)) choices.push((each as Probe[][]).flat());
  }
  const best = cheapestOf(member, choices);
  const scanCost = recordBytes * costs.scannedByte + records * costs.scannedRow;
  return best && costOf(member, best) < scanCost ? best : undefined;
}

/** The parts of the key that vary, if they are all columns. */
function orderOf({ keys, restrictions }: Probe, fields: Scan['fields']): Ordering[] | undefined {
  const varying = keys.findIndex((_, at) => restrictions[at]?.points?.length !== 1);
  const order = keys.slice(varying).map((key) => ({
    column: fields.find(({ column }) => key.op === 'column' && column.id === key.index)?.column,
  }));
  return varying >= 0 && order.every(({ column }) => column) ? (order as Ordering[]) : undefined;
}

function fetchThrough(
  probes: readonly Probe[],
  scan: Scan & { readonly table: StoredTable },
  binding: Binding,
): Relation {
  // An index is scanned once, for the ranges of all its probes.
  const parts = [...new Set(probes.map(({ index }) => index))].map((index) => {
    const own = probes.filter((probe) => probe.index === index);
    const ranges = own.flatMap(({ restrictions }) => rangesOf(restrictions));
    const rows = own.reduce((sum, probe) => sum + probe.rows, 0);
    const column = binding.column(ridColumn, 'int64');
    const fields = [{ column, index: 0, asText: false }];
    const input: Scan = { op: 'scan', table: indexTable(index.tree, ranges, rows), fields };
    return { input, columns: [column] };
  });
  const [only] = parts.length === 1 ? parts : [];
  const rid = only?.columns[0] ?? binding.column(ridColumn, 'int64');
  const input: Relation = only?.input ?? { op: 'concat', columns: [rid], parts };
  const indexOrder = probes.length === 1 ? orderOf(probes[0] as Probe, scan.fields) : undefined;
  return { ...scan, op: 'fetch', input, rid, order: 'rids', indexOrder };
}

/**
 * The scan's rows that satisfy all the conjuncts, with its columns and in its order, if indexes give
 * them for less than it costs. Each member of a multiscan goes its own way.
 */
export function chooseAccess(
  scan: Scan,
  conjuncts: readonly Scalar[],
  binding: Binding,
  selectivityOf: Selectivity,
): Relation | undefined {
  const { table } = scan;
  if (!(table instanceof StoredTable)) return undefined;
  const predicates = conjuncts.flatMap((conjunct) => operandsOf('and', conjunct));
  const chosen = table.members.map((member) =>
    chooseProbes(member, scan, predicates, selectivityOf),
  );
  if (chosen.every((probes) => !probes)) return undefined;

  const isAlone = table.members.length === 1;
  const columnsOf = (fields: Scan['fields']): Column[] => fields.map(({ column }) => column);
  const parts = table.members.map((member, at) => {
    const fields = scan.fields.map((field) =>
      isAlone ? field : { ...field, column: binding.like(field.column) },
    );
    const own = { op: 'scan', table: table.only(member), fields } as const;
    const probes = chosen[at];
    return { input: probes ? fetchThrough(probes, own, binding) : own, columns: columnsOf(fields) };
  });
  const input: Relation = isAlone
    ? (parts[0]?.input as Relation)
    : { op: 'concat', columns: columnsOf(scan.fields), parts };
  return { op: 'filter', input, predicate: allOf(conjuncts) as Scalar };
}
