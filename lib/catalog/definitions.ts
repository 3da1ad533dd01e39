// Adds tables, versions, indexes and rules to the catalog.
import { invalidArgument } from '../addon/error.js';
import {
  type Expression,
  type ExpressionNode,
  isExpression,
  type Operand,
} from '../plan/expression.js';
import { type JoinKeys, joinArguments } from '../plan/joins.js';
import type { Types } from '../plan/query.js';
import { anyObject, fields, flag, listOf, optional, satisfying, text } from '../plan/shapes.js';
import { fromColumn, operandNode, untilColumn } from '../plan/stored.js';
import { checkType, type Field } from '../plan/types.js';
import type { Whatever } from '../plan/values.js';
import { isPartitioned, ownFields } from '../runtime/stored/open.js';
import { checkFields } from '../runtime/stored/write.js';
import { type TableEntry, tableIndexTypes } from '../storage/tables.js';
import { type Changer, checkColumn } from './changes.js';
import { analyzeIndex, changeIndex, namesIn, ownRows } from './indexes.js';
import { enforceRules, locksOf } from './rules.js';
import type { Transaction } from './transaction.js';

export interface TableDefinition {
  readonly columns?: Types;
  /** It has their columns, before its own, and a scan with `descendants` finds its rows. */
  readonly inherits?: readonly string[];
  /** Keeps the rows that are updated or deleted, for scans with `asOf` or `during`. */
  readonly archive?: boolean;
}

export interface IndexDefinition {
  readonly table: string;
  /** The parts of its key: names of columns, or expressions. */
  readonly on: readonly (string | Expression)[];
}

export interface RuleDefinition {
  readonly table: string;
  readonly set: Readonly<Record<string, Operand>>;
  readonly where?: Expression;
  /** Another table, whose columns have the names that a join gives them. */
  readonly from?: { readonly table: string; readonly on?: JoinKeys<Whatever, Whatever> };
}

const anExpression = satisfying('an expression', isExpression);
const aKey = satisfying(
  "a column's name or an expression",
  (given) => typeof given === 'string' || isExpression(given),
);

export function tableNamed(transaction: Transaction, name: string): TableEntry {
  const table = transaction.contents().named('table', name);
  if (table.attributes.parts > 1) throw isPartitioned(name);
  return table;
}

export function createTable(transaction: Transaction, name: string, given: TableDefinition): void {
  fields({
    columns: optional(anyObject),
    inherits: optional(listOf(text)),
    archive: optional(flag),
  })(given, 'a table');
  const parents = (given.inherits ?? []).map((parent) => tableNamed(transaction, parent));
  const added = Object.entries(given.columns ?? {}).map(
    ([column, type]): Field => ({ name: column, type: checkType(`the column '${column}'`, type) }),
  );
  const byName = new Map<string, Field>();
  for (const field of [...parents.flatMap(ownFields), ...added]) {
    const { type } = byName.get(field.name) ?? field;
    if (type !== field.type) {
      throw invalidArgument(`the column '${field.name}' cannot be both ${type} and ${field.type}`);
    }
    byName.set(field.name, field);
  }
  const own = [...byName.values()];
  checkFields(own);
  if (given.archive) own.push({ name: fromColumn, type: 'timestamp' });
  const inherits = parents.map(({ entry }) => entry.id);
  const { id } = transaction.addFile(name, { format: 'table', fields: own, inherits });
  if (!given.archive) return;
  const archived = [...own, { name: untilColumn, type: 'timestamp' }];
  transaction.addFile(`${name}$archive`, { format: 'archive', owner: id, fields: archived });
}

export function createVersion(transaction: Transaction, name: string, given: { of: string }): void {
  fields({ of: text })(given, 'a version');
  const base = tableNamed(transaction, given.of);
  const attributes = { format: 'table', fields: ownFields(base), base: base.entry.id };
  const { id } = transaction.addFile(name, attributes);
  transaction.addIndex(`${name}$deletions`, { ...tableIndexTypes, format: 'deletions', owner: id });
}

export async function createIndex(
  transaction: Transaction,
  name: string,
  given: IndexDefinition,
): Promise<void> {
  fields({ table: text, on: listOf(aKey, 1) })(given, 'an index');
  const table = tableNamed(transaction, given.table);
  const keys = given.on.map(
    (key): ExpressionNode => (typeof key === 'string' ? { op: 'column', name: key } : key.node),
  );
  for (const column of keys.flatMap(namesIn)) checkColumn(table, column);
  transaction.addIndex(name, { ...tableIndexTypes, format: 'index', owner: table.entry.id, keys });
  const index = transaction.contents().named('index', name);
  await changeIndex(transaction, index, 'load', ownRows(transaction, table));
  await analyzeIndex(transaction, table, index);
}

export async function createRule(
  changer: Changer,
  name: string,
  given: RuleDefinition,
): Promise<void> {
  const from = optional(fields({ table: text, on: () => {} }));
  fields({ table: text, set: anyObject, where: optional(anExpression), from })(given, 'a rule');
  const { transaction } = changer;
  const table = tableNamed(transaction, given.table);
  const other = given.from && tableNamed(transaction, given.from.table);
  const version = [table, other].find((each) => each?.attributes.base !== undefined);
  if (version) {
    throw invalidArgument(
      `${version.entry.name} is a version, which no rule can use; define the rule on its base`,
    );
  }
  const set = Object.entries(given.set).map(([column, value]) => ({
    name: column,
    value: operandNode(`the value of '${column}'`, value),
  }));
  if (set.length === 0) throw invalidArgument('a rule must set a column');
  const on = given.from?.on === undefined ? [] : joinArguments({ on: given.from.on }).on;
  const rule = { set, where: given.where?.node, on };
  const { id } = transaction.addFile(name, {
    format: 'rule',
    owner: table.entry.id,
    other: other?.entry.id,
    ...rule,
    locks: locksOf(rule, table, other),
  });
  await enforceRules(changer, id);
}
