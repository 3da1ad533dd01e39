// Stored tables as the planner sees them. A multiscan is one table with several members: a table and
// its descendants, a table and its archive, a version and its bases, or a union.
import type { FetchOrder, KeyRange, StoredEntry, TableRows } from '../plan/operators/indexes.js';
import type { Operator } from '../plan/physical.js';
import { columnsOf, describeScalar, mapColumns, type Scalar } from '../plan/scalar.js';
import type { Settings } from '../plan/settings.js';
import { ridColumn } from '../plan/stored.js';
import type { Field } from '../plan/types.js';
import type { Statistics } from '../storage/tables.js';
import { scanBytes } from './source.js';
import type { ColumnStatistics, Table, TableField } from './table.js';

export interface TableIndex {
  readonly tree: StoredEntry;
  /** Their columns count the member's fields. */
  readonly keys: readonly Scalar[];
  readonly statistics?: Statistics;
  readonly scatter: number;
}

export interface Member extends Pick<TableRows, 'tag' | 'hidings'> {
  /** Only a table with one part has RIDs and indexes. */
  readonly parts: readonly [StoredEntry, ...StoredEntry[]];
  /** As they are stored. It gives null for a column that it lacks. */
  readonly fields: readonly Field[];
  /** Which of its rows count. */
  readonly predicate?: Scalar;
  readonly indexes: readonly TableIndex[];
  readonly statistics?: Statistics;
}

type Wanted = readonly { readonly index: number }[];

function total(members: readonly Member[], measure: 'records' | 'recordBytes'): number {
  return members.flatMap(({ parts }) => parts).reduce((sum, part) => sum + part[measure], 0);
}

export class StoredTable implements Table {
  readonly name: string;
  readonly fields: readonly TableField[];
  readonly members: readonly Member[];
  readonly rows: number;
  readonly bytes: number;
  readonly #settings: Settings;

  constructor(
    name: string,
    fields: readonly Field[],
    members: readonly Member[],
    settings: Settings,
  ) {
    this.name = name;
    this.fields = fields.map((field) => ({ ...field, isInferred: false }));
    this.members = members;
    const hidings = new Set(members.flatMap((member) => member.hidings.map(({ rids }) => rids)));
    const hidden = [...hidings].reduce((sum, { records }) => sum + records, 0);
    this.rows = Math.max(total(members, 'records') - hidden, 0);
    this.bytes = total(members, 'recordBytes');
    this.#settings = settings;
  }

  only(member: Member): StoredTable {
    return new StoredTable(this.name, this.fields, [member], this.#settings);
  }

  find(name: string): number | undefined {
    const isMeant = (field: Field): boolean => field.name.toLowerCase() === name.toLowerCase();
    const [found, other] = this.fields.filter(isMeant);
    return found && !other ? this.fields.indexOf(found) : undefined;
  }

  /** The largest member stands for all. */
  statistics(index: number): ColumnStatistics | undefined {
    const largest = this.members.reduce((a, b) =>
      total([b], 'records') > total([a], 'records') ? b : a,
    );
    const { fields, statistics } = largest;
    const sampled = statistics?.columns[fields.findIndex(this.#isField(index))];
    if (!statistics?.rows || !sampled) return undefined;
    // Values that seldom repeat grow in number with the table.
    const growth = sampled.distinct > statistics.rows / 10 ? this.rows / statistics.rows : 1;
    return { ...sampled, distinct: Math.max(1, Math.min(sampled.distinct * growth, this.rows)) };
  }

  heldBytes(clusterBytes: number): number {
    const groups = this.members.map(({ parts }) => ({ kind: 'stored', parts, bytes: 0 }) as const);
    return scanBytes({ groups }, clusterBytes, this.#settings) + clusterBytes;
  }

  scan(wanted: Wanted): Operator {
    const inputs = this.members.map((member) => {
      const { parts, hidings } = member;
      const wantsRid = this.#valuesOf(member, wanted).some((value) =>
        columnsOf(value).has(member.fields.length),
      );
      if (wantsRid || hidings.length > 0) {
        return this.#throughRids(member, wanted, (rows) => ({ op: 'ridScan', ...rows }));
      }
      const scan = {
        op: 'storedScan',
        format: { kind: 'variable' },
        mode: 'claim',
        parts,
      } as const;
      return this.#finish(member, wanted, scan, [...member.fields.keys()]);
    });
    return inputs.length === 1 ? (inputs[0] as Operator) : { op: 'concatenate', inputs };
  }

  /** From its last member, which of a version is its own rows. */
  fetch(input: Operator, wanted: Wanted, order: FetchOrder): Operator {
    const member = this.members.at(-1) as Member;
    return this.#throughRids(member, wanted, (rows) => ({ op: 'fetch', input, ...rows, ...order }));
  }

  #isField(index: number): (field: Field) => boolean {
    return ({ name }) => name === this.fields[index]?.name;
  }

  /** In terms of the member's fields, after which its RID counts as one more. */
  #valuesOf(member: Member, wanted: Wanted): Scalar[] {
    return wanted.map(({ index }) => {
      const { name, type } = this.fields[index] as Field;
      // A list of changes holds RIDs as a column of its own.
      const own = member.fields.findIndex(this.#isField(index));
      const at = own < 0 && name === ridColumn ? member.fields.length : own;
      return at < 0 ? { op: 'literal', type } : { op: 'column', index: at, type };
    });
  }

  #throughRids(member: Member, wanted: Wanted, read: (rows: TableRows) => Operator): Operator {
    const { parts, fields, predicate, tag, hidings } = member;
    const scalars = [...this.#valuesOf(member, wanted), ...(predicate ? [predicate] : [])];
    const used = [...new Set(scalars.flatMap((scalar) => [...columnsOf(scalar)]))];
    const columns = used.map((at) => (at < fields.length ? { left: at } : { right: 0 }));
    const types = fields.map(({ type }) => type);
    const input = read({ file: parts[0], types, columns, tag, hidings });
    return this.#finish(member, wanted, input, used);
  }

  /** `input` gives the member's fields that are listed in `held`. */
  #finish(member: Member, wanted: Wanted, input: Operator, held: readonly number[]): Operator {
    const types = held.map((at) => member.fields[at]?.type ?? 'int64');
    const place = (scalar: Scalar): Scalar =>
      mapColumns(scalar, (at, type) => ({ op: 'column', index: held.indexOf(at), type }));
    let operator = input;
    if (member.predicate) {
      const note = describeScalar(member.predicate, (at) => member.fields[at]?.name as string);
      operator = { op: 'filter', input, types, predicate: place(member.predicate), note };
    }
    const columns = this.#valuesOf(member, wanted).map(place);
    const isSame =
      columns.length === held.length &&
      columns.every((column, at) => column.op === 'column' && column.index === at);
    return isSame ? operator : { op: 'project', input: operator, types, columns };
  }
}

function describeRange({ low, high }: KeyRange): string {
  const [from, to] = [low, high].map(
    (bound) => bound?.values.map((value) => describeScalar(value, String)).join(' ') ?? '',
  );
  if (low?.isInclusive && high?.isInclusive && from === to) return `= ${from}`;
  return `${low?.isInclusive ? '[' : '('}${from} .. ${to}${high?.isInclusive ? ']' : ')'}`;
}

/** The RIDs that an index has in these ranges, as a table of one column. */
export function indexTable(tree: StoredEntry, ranges: readonly KeyRange[], rows: number): Table {
  const shown = ranges.slice(0, 3).map(describeRange).join(', ');
  const note = `${tree.name} ${shown}${ranges.length > 3 ? ` and ${ranges.length - 3} more` : ''}`;
  return {
    name: tree.name,
    fields: [{ name: ridColumn, type: 'int64', isInferred: false }],
    rows,
    bytes: (tree.recordBytes * rows) / (tree.records || 1),
    find: () => undefined,
    heldBytes: (clusterBytes) => clusterBytes,
    scan(wanted) {
      const input: Operator = { op: 'indexScan', tree, ranges, note };
      const columns = wanted.map(() => ({ op: 'column', index: 0, type: 'int64' }) as const);
      return wanted.length === 1 ? input : { op: 'project', input, types: ['int64'], columns };
    },
  };
}
