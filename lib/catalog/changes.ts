// Insert, update and delete, with all that must keep in step: indexes, archives and statistics.
import { setTimeout } from 'node:timers/promises';
import { invalidArgument } from '../addon/error.js';
import type { Changes, EntryFacts } from '../addon/volume-surface.js';
import type { Plan } from '../plan/builder.js';
import { col, type Expression, lit } from '../plan/expression.js';
import { stored } from '../plan/sources.js';
import { fromColumn, ridColumn, untilColumn } from '../plan/stored.js';
import type { Field } from '../plan/types.js';
import type { Value, Whatever } from '../plan/values.js';
import { ownFields } from '../runtime/stored/open.js';
import type { TableEntry } from '../storage/tables.js';
import { analyzeTable, changeIndex, fetched, namesIn } from './indexes.js';
import type { ListOptions, Transaction } from './transaction.js';

const ridField: Field = { name: ridColumn, type: 'int64' };
/** Statistics are gathered anew once this share of the rows has changed. */
const staleShare = 0.2;

/** Rows that have been inserted or updated. */
export interface Written {
  readonly table: number;
  readonly rids: EntryFacts;
  /** Missing for new rows. */
  readonly columns?: readonly string[];
}

export type Assignments = Readonly<Record<string, Value<Whatever>>>;
type Parameters = ListOptions['parameters'];

/** A plan may name a row twice, and in any order. */
export function eachRowOnce(rows: Plan): Plan {
  return rows.filter(col(ridColumn).isNotNull()).distinct([ridColumn]).sort([ridColumn]);
}

export function checkColumn(table: TableEntry, name: string): Field {
  const fields = ownFields(table);
  const found = fields.find((field) => field.name === name);
  if (found) return found;
  const names = fields.map((field) => field.name).join(', ');
  throw invalidArgument(`${table.entry.name} has no column '${name}'; its columns are ${names}`);
}

export class Changer {
  readonly transaction: Transaction;
  /** So far. */
  readonly written: Written[] = [];
  /** When the changes take effect. It is later than any time that was read before they began. */
  readonly time: Date;
  readonly #counts = new Map<number, number>();

  constructor(transaction: Transaction) {
    this.transaction = transaction;
    const tables = transaction.contents().all('table');
    const last = tables.reduce((most, own) => Math.max(most, own.attributes.changedAt ?? 0), 0);
    this.time = new Date(Math.max(Date.now(), last) + 1);
  }

  async insert(table: TableEntry, rows: Plan, parameters?: Parameters): Promise<number> {
    const { transaction } = this;
    const { id } = table.entry;
    const { fields } = table.attributes;
    const list = await transaction.list(rows.extend(this.#stamp(table)), { fields, parameters });
    const contents = transaction.contents();
    // A version knows the rows that it has deleted by their RIDs, so none may be used again.
    const hasVersions = contents.all('table').some(({ attributes }) => attributes.base === id);
    const isWatched = contents.ownedBy('index', table).length + contents.all('rule').length > 0;
    const rids = isWatched ? transaction.newList([ridField]) : undefined;
    const kind = hasVersions ? 'append' : 'insert';
    const count = await this.#apply(list, { kind, target: id, rids: rids?.id });
    transaction.discard(list);
    if (rids && count > 0) {
      await this.#changeIndexes(table, 'addEntries', rids);
      this.written.push({ table: id, rids });
    }
    return count;
  }

  /** `rows` has each RID once. */
  async update(
    table: TableEntry,
    rows: Plan,
    assignments: Assignments,
    parameters?: Parameters,
  ): Promise<number> {
    for (const name of Object.keys(assignments)) checkColumn(table, name);
    const values = { ...assignments, ...this.#stamp(table) };
    const { fields, base } = table.attributes;
    const changed = fields.filter(({ name }) => Object.hasOwn(values, name));
    const list = await this.transaction.list(rows.select({ ...values, [ridColumn]: ridColumn }), {
      fields: [ridField, ...changed],
      parameters,
    });
    if (list.records === 0) return 0;
    const columns = changed.map(({ name }) => name);
    if (base !== undefined) return this.#updateVersion(table, list, columns);
    await this.#archive(table, list);
    await this.#changeIndexes(table, 'removeEntries', list, columns);
    const count = await this.#apply(list, {
      kind: 'update',
      target: table.entry.id,
      types: fields.map(({ type }) => type),
      listTypes: [ridField, ...changed].map(({ type }) => type),
      columns: fields.map((field, at) =>
        changed.includes(field) ? { left: 1 + changed.indexOf(field) } : { right: at },
      ),
    });
    await this.#changeIndexes(table, 'addEntries', list, columns);
    this.written.push({ table: table.entry.id, rids: list, columns });
    return count;
  }

  /** `rows` has each RID once. */
  async delete(table: TableEntry, rows: Plan, parameters?: Parameters): Promise<number> {
    const plan = rows.select([ridColumn]);
    return this.#delete(
      table,
      await this.transaction.list(plan, { fields: [ridField], parameters }),
    );
  }

  async finish(): Promise<void> {
    const { transaction } = this;
    let isStamped = false;
    for (const table of transaction.contents().all('table')) {
      const count = this.#counts.get(table.entry.id);
      if (!count) continue;
      const { changes = 0, statistics, fields } = table.attributes;
      const hasArchive = fields.some(({ name }) => name === fromColumn);
      const changedAt = hasArchive ? this.time.getTime() : undefined;
      isStamped ||= hasArchive;
      transaction.amend(table, { changes: changes + count, changedAt });
      if (changes + count > staleShare * (statistics?.rows ?? 0)) {
        await analyzeTable(transaction, table);
      }
    }
    // So a time that is read afterwards is not before the changes.
    if (isStamped && Date.now() < this.time.getTime()) await setTimeout(2);
  }

  #stamp({ attributes }: TableEntry): Record<string, Expression<never>> {
    const isStamped = attributes.fields.some(({ name }) => name === fromColumn);
    return isStamped ? { [fromColumn]: lit(this.time, 'timestamp') } : {};
  }

  async #apply(list: EntryFacts, changes: Omit<Changes, 'list'>): Promise<number> {
    const count = await this.transaction.apply(list, changes);
    this.#counts.set(changes.target, (this.#counts.get(changes.target) ?? 0) + count);
    return count;
  }

  async #delete(table: TableEntry, list: EntryFacts): Promise<number> {
    if (list.records === 0) return 0;
    await this.#archive(table, list);
    await this.#changeIndexes(table, 'removeEntries', list);
    let count = await this.#apply(list, { kind: 'delete', target: table.entry.id });
    for (const { entry } of this.transaction.contents().ownedBy('deletions', table)) {
      count += await this.transaction.apply(list, { kind: 'hide', target: entry.id });
    }
    return count;
  }

  /** The base stays as it is, so the version deletes the old rows and adds the new. */
  async #updateVersion(table: TableEntry, list: EntryFacts, columns: string[]): Promise<number> {
    const { transaction } = this;
    const names = ownFields(table).map(({ name }) => name);
    const all: Plan = stored(transaction.pathOf(table.entry), { rid: true });
    const old: Plan = all.select([ridColumn, ...names.filter((name) => !columns.includes(name))]);
    const joined: Plan = old.join(transaction.rowsOf(list), { on: ridColumn });
    const fresh = await transaction.list(joined.select(names));
    await this.#delete(table, list);
    return this.insert(table, transaction.rowsOf(fresh));
  }

  async #archive(table: TableEntry, rids: EntryFacts): Promise<void> {
    const { transaction } = this;
    const now = lit(this.time, 'timestamp');
    for (const { entry, attributes } of transaction.contents().ownedBy('archive', table)) {
      // What this transaction has itself written, nobody has seen.
      const old = fetched(transaction, table, rids).filter(col(fromColumn).lt(now));
      const ended: Plan = old.extend({ [untilColumn]: now });
      const list = await transaction.list(ended.select(attributes.fields.map(({ name }) => name)));
      await transaction.apply(list, { kind: 'append', target: entry.id });
      transaction.discard(list);
    }
  }

  /** With `columns`, only the indexes that use any of them. */
  async #changeIndexes(
    table: TableEntry,
    kind: 'addEntries' | 'removeEntries',
    rids: EntryFacts,
    columns?: readonly string[],
  ): Promise<void> {
    const { transaction } = this;
    for (const index of transaction.contents().ownedBy('index', table)) {
      const used = index.attributes.keys.flatMap(namesIn);
      if (columns && !used.some((name) => columns.includes(name))) continue;
      await changeIndex(transaction, index, kind, fetched(transaction, table, rids));
    }
  }
}
