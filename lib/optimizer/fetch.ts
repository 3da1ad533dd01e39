// The functional join as a relation, and the order that it has from an index.
import { invalidArgument } from '../addon/error.js';
import type { NodeOf } from '../plan/query.js';
import { ridColumn } from '../plan/stored.js';
import { type Binding, type Bound, Extension, outputOf } from './bind/bound.js';
import { isInteger } from './coercion.js';
import { sameOrderings } from './lower/stream.js';
import type { Column, Ordering, Relation, RelationOf, Scan } from './relation.js';
import type { StoredTable } from './stored-table.js';

/** It offers the table's columns, and none of its input's. */
export interface Fetch {
  readonly op: 'fetch';
  readonly input: Relation;
  readonly rid: Column;
  readonly table: StoredTable;
  readonly fields: Scan['fields'];
  /** With `rids` they are sorted and made distinct, which gives the rows as a scan would. */
  readonly order: 'device' | 'input' | 'rids';
  readonly window?: number;
  /** The input is in this order of the table's columns, and where they tie in that of a scan. */
  readonly indexOrder?: readonly Ordering[];
}

/** `table` is a scan of the node's table. */
export function bindFetch(
  binding: Binding,
  { window, keepOrder }: NodeOf<'fetch'>,
  input: Bound,
  table: Bound,
): Bound {
  const { column } = outputOf(input, ridColumn);
  if (!isInteger(column.type)) {
    throw invalidArgument(`the column ${ridColumn} must be an integer, not ${column.type}`);
  }
  const below = new Extension(binding, input);
  const rid = below.cast(column, 'int64');
  const scan = table.relation as Scan & { table: StoredTable };
  if (scan.table.members.some(({ parts }) => parts.length > 1)) {
    throw invalidArgument(
      `${table.name} lies on several devices, and so has no RIDs; copy it to one`,
    );
  }
  const order = keepOrder ? 'input' : 'device';
  return {
    ...table,
    relation: { ...scan, op: 'fetch', input: below.relation, rid, order, window },
  };
}

/** The sort's rows without sorting them, if they come through an index that has their order. */
export function inIndexOrder({ input, keys }: RelationOf<'sort'>): Relation | undefined {
  const reorder = (relation: Relation): Relation | undefined => {
    if (relation.op === 'fetch') {
      const fits = relation.indexOrder && sameOrderings(relation.indexOrder, keys);
      return fits ? { ...relation, order: 'input' } : undefined;
    }
    const ignoresOrder =
      relation.op === 'filter' ||
      (relation.op === 'compute' && relation.values.every(({ value }) => value.op !== 'position'));
    const below = ignoresOrder && reorder(relation.input);
    return below ? { ...relation, input: below } : undefined;
  };
  return reorder(input);
}
