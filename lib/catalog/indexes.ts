// Builds a table's indexes, keeps them in step with it, and gathers the statistics of both.
//
// An entry's key is that of the row and then of its RID, so no two are equal, and any is found by
// one descent. Entries are sorted first, so that each leaf is changed once.
import type { Changes, EntryFacts } from '../addon/volume-surface.js';
import type { Plan } from '../plan/builder.js';
import { col, Expression, type ExpressionNode } from '../plan/expression.js';
import { stored } from '../plan/sources.js';
import { ridColumn } from '../plan/stored.js';
import { gatherStatistics, slotsInCluster } from '../runtime/stored/statistics.js';
import { attributesOf } from '../storage/entries.js';
import type { CatalogEntry, TableAttributes, TableEntry } from '../storage/tables.js';
import type { Transaction } from './transaction.js';

type Index = CatalogEntry<'index'>;

export function namesIn(node: ExpressionNode | undefined): string[] {
  if (node?.op === 'column') return [node.name];
  return node && 'args' in node ? node.args.flatMap(namesIn) : [];
}

/** The rows of the table that a list names, with their RIDs. */
export function fetched(transaction: Transaction, table: TableEntry, rids: EntryFacts): Plan {
  return transaction.rowsOf(rids).fetch(transaction.pathOf(table.entry), { rid: true });
}

/** Of a version, only those that it has added. */
export function ownRows(transaction: Transaction, { entry, attributes }: TableEntry): Plan {
  const rows: Plan = stored(transaction.pathOf(entry), { rid: true });
  return attributes.base === undefined ? rows : rows.filter(col(ridColumn).lt(2n ** 53n));
}

export async function changeIndex(
  transaction: Transaction,
  { entry, attributes }: Index,
  kind: Changes['kind'],
  rows: Plan,
): Promise<void> {
  const keys = attributes.keys.map((key) => ({ by: new Expression(key) }));
  const plan = rows.sort([...keys, ridColumn]).select([ridColumn]);
  const list = await transaction.list(plan, { asEntries: true });
  await transaction.apply(list, { kind, target: entry.id });
  transaction.discard(list);
}

/** Its first entries stand for all. */
function scatterOf({ volume }: Transaction, { entry }: Index): number {
  const { entries } = volume.native.scanEntries(entry.id, {}, 256 << 10);
  let [count, moves, previous] = [0, 0, -1];
  for (let at = 0; at < entries.length; count++) {
    at += 4 + entries.readUInt32LE(at);
    at += 4 + entries.readUInt32LE(at);
    const cluster = Math.floor(Number(entries.readBigInt64LE(at - 8)) / slotsInCluster);
    if (cluster !== previous) moves++;
    previous = cluster;
  }
  return count > 0 ? moves / count : 1;
}

/** Primes, so that a sample by RID falls on other slots in each cluster. */
const sampleSteps = [10_007, 1009, 101, 11];

export async function analyzeIndex(
  transaction: Transaction,
  table: TableEntry,
  index: Index,
): Promise<void> {
  const { volume } = transaction;
  const { keys } = index.attributes;
  transaction.amend(index, { scatter: scatterOf(transaction, index) });
  if (keys.every(({ op }) => op === 'column')) return;
  const { records } = volume.native.describeEntry(table.entry.id);
  const step = sampleSteps.find((own) => records / own >= 4096) ?? 1;
  const values = Object.fromEntries(keys.map((key, at) => [`key ${at}`, new Expression(key)]));
  const sample = ownRows(transaction, table).filter(col(ridColumn).mod(step).eq(0));
  const entry = await transaction.list(sample.select(values));
  const { fields } = attributesOf<TableAttributes>(volume, entry);
  // An index pays only for a narrow range, which a coarse sample cannot tell from a wide one.
  const how = { total: records, quantiles: 256 };
  transaction.amend(index, { statistics: gatherStatistics([{ volume, entry }], fields, how) });
  transaction.discard(entry);
}

export async function analyzeTable(transaction: Transaction, table: TableEntry): Promise<void> {
  const { volume } = transaction;
  const entry = volume.native.describeEntry(table.entry.id);
  const statistics = gatherStatistics([{ volume, entry }], table.attributes.fields);
  transaction.amend(table, { statistics, changes: 0 });
  for (const index of transaction.contents().ownedBy('index', table)) {
    await analyzeIndex(transaction, table, index);
  }
}
