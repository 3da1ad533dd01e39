// A part of a physical plan, with what is known about the rows that come out of it.
import type { Operator } from '../../plan/physical.js';
import { columnsOf, describeScalar, mapColumns, type Scalar } from '../../plan/scalar.js';
import type { DataType } from '../../plan/types.js';
import { type Column, idsOf, type Ordering, scalarOf } from '../relation.js';
import { Fragment } from './fragments.js';

export interface Deferred {
  readonly column: Column;
  /** In terms of the columns that the rows have. */
  readonly value: Scalar;
}

export interface Stream {
  /** To be called once memory has been shared out. */
  readonly build: () => Operator;
  /** In the order of their slots. */
  readonly columns: readonly Column[];
  /** Columns that are computed when the rows are next copied, which saves a copy. */
  readonly deferred: readonly Deferred[];
  /** The size of the group that runs it. */
  readonly members: number;
  /** An estimate, for all members on one machine together. */
  readonly rows: number;
  /** Its sequence numbers follow an order that a user may rely on. */
  readonly isOrdered: boolean;
  /** Each member's rows are in this order. */
  readonly sortedBy?: { readonly keys: readonly Ordering[]; readonly nullsLieAnywhere?: boolean };
  /** It was last exchanged by the hash of this key. */
  readonly partitionedBy?: Keying;
  /** On a cluster: its rows are all on rank 0, or on the rank that the hash of this key chooses. */
  readonly ranks?: 'first' | Keying;
  /** The key that is attached to its rows. */
  readonly key?: Keying;
  /** Asking it for a batch may make it wait for the others at an interchange. */
  readonly hasInterchange: boolean;
  /** The pipeline that its top operator is in. */
  readonly fragment: Fragment;
  /** Its threads above the last exchange that has threads of its own call functions. */
  readonly callsFunctions: boolean;
}

export interface Keying {
  readonly parts: readonly Ordering[];
  /** A row with a null in it gets an empty key, which matches nothing. */
  readonly dropsNulls?: boolean;
}

export function keyingOf(columns: readonly Column[], dropsNulls = false): Keying {
  return { parts: columns.map((column) => ({ column })), dropsNulls };
}

export function sameOrderings(a: readonly Ordering[], b: readonly Ordering[]): boolean {
  const spell = (keys: readonly Ordering[]): string =>
    keys.map(({ column, descending, nullsFirst }) => [column.id, !descending, !nullsFirst]).join();
  return spell(a) === spell(b);
}

export function sameKeying(a: Keying | undefined, b: Keying): boolean {
  return a !== undefined && sameOrderings(a.parts, b.parts) && !a.dropsNulls === !b.dropsNulls;
}

export function describeOrderings(keys: readonly Ordering[]): string {
  return keys.map(({ column, descending }) => column.name + (descending ? ' desc' : '')).join(', ');
}

export function typesOf({ columns }: Pick<Stream, 'columns'>): DataType[] {
  return columns.map(({ type }) => type);
}

/** Of those that the stream has or can compute. */
export function columnsAmong(stream: Stream, ids: ReadonlySet<number>): Column[] {
  const all = [...stream.columns, ...stream.deferred.map(({ column }) => column)];
  return all.filter(({ id }, at) => ids.has(id) && all.findIndex((own) => own.id === id) === at);
}

export function slotOf(columns: readonly Column[], id: number): number {
  const slot = columns.findIndex((column) => column.id === id);
  if (slot < 0) throw new Error(`the planner has lost column ${id}`);
  return slot;
}

/** The scalar as an operator on rows of these columns reads it. */
export function placed(scalar: Scalar, columns: readonly Column[]): Scalar {
  return mapColumns(scalar, (id, type) => ({ op: 'column', index: slotOf(columns, id), type }));
}

export function describe(scalar: Scalar, columns: readonly Column[]): string {
  return describeScalar(scalar, (id) => (columns[slotOf(columns, id)] as Column).name);
}

function expanded(stream: Stream, scalar: Scalar): Scalar {
  return mapColumns(scalar, (index, type) => {
    const deferred = stream.deferred.find(({ column }) => column.id === index);
    return deferred?.value ?? { op: 'column', index, type };
  });
}

/** Puts an operator on top. It keeps what is known of the stream, but for `changes`. */
export function stack(
  stream: Stream,
  make: (input: Operator) => Operator,
  changes: Partial<Stream> = {},
): Stream {
  const estimatedRows = Math.round(changes.rows ?? stream.rows);
  return { ...stream, ...changes, build: () => ({ estimatedRows, ...make(stream.build()) }) };
}

/** Makes the stream the top of its fragment, which fills a temporary. Returns it, in a new one. */
export function filling(stream: Stream, product: string): Stream {
  const { fragment, members } = stream;
  fragment.product = product;
  fragment.members ??= members;
  const build = (): Operator => ({ ...stream.build(), fragment: fragment.number });
  return { ...stream, build, fragment: new Fragment(fragment) };
}

/** Rows of just these columns, with the key attached. They are copied only if they must be. */
export function project(stream: Stream, columns: readonly Column[], key?: Keying): Stream {
  const isSame = String(idsOf(columns)) === String(idsOf(stream.columns));
  if (isSame && (!key || sameKeying(stream.key, key))) return { ...stream, deferred: [] };
  const valueFor = (column: Column): Scalar => expanded(stream, scalarOf(column));
  const notes = [
    ...stream.deferred
      .filter(({ column }) => columns.some(({ id }) => id === column.id))
      .map(({ column, value }) => `${column.name} = ${describe(value, stream.columns)}`),
    ...(key && key.parts.length > 0 ? [`key ${describeOrderings(key.parts)}`] : []),
  ];
  const values = isSame
    ? undefined
    : columns.map((column) => placed(valueFor(column), stream.columns));
  const parts = key?.parts.map(({ column, descending, nullsFirst }) => ({
    value: placed(valueFor(column), stream.columns),
    descending,
    nullsFirst,
  }));
  return stack(
    stream,
    (input) => ({
      op: 'project',
      input,
      types: typesOf(stream),
      columns: values,
      key: parts && { parts, dropsNulls: key?.dropsNulls },
      note: notes.join('; '),
    }),
    { columns, deferred: [], key },
  );
}

/** Makes sure that the rows hold the columns in `used`. Those in `kept` stay at hand. */
export function holding(stream: Stream, used: Iterable<number>, kept: ReadonlySet<number>): Stream {
  const ids = [...used];
  if (!stream.deferred.some(({ column }) => ids.includes(column.id))) return stream;
  return project(stream, columnsAmong(stream, new Set([...ids, ...kept])));
}

function weightOf(scalar: Scalar): number {
  return 'args' in scalar ? scalar.args.reduce((sum, arg) => sum + weightOf(arg), 1) : 0;
}

/** A computation of more operations than this is not repeated to save a copy of the rows. */
const mostRepeated = 2;

export function computing(
  stream: Stream,
  values: readonly Deferred[],
  kept: ReadonlySet<number>,
): Stream {
  const used = values.flatMap(({ value }) => [...columnsOf(value)]);
  const costly = stream.deferred.filter(
    ({ column, value }) => used.includes(column.id) && weightOf(value) > mostRepeated,
  );
  const base = costly.length > 0 ? holding(stream, used, kept) : stream;
  const added = values.map(({ column, value }) => ({ column, value: expanded(base, value) }));
  return { ...base, deferred: [...base.deferred, ...added] };
}

export function withIds(
  ids: Iterable<number>,
  ...more: readonly (readonly Column[])[]
): Set<number> {
  return new Set([...ids, ...more.flatMap(idsOf)]);
}
