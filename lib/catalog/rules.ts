// Rules: `always replace TABLE (SET) where WHERE`, which may read one other table.
//
// As in POSTGRES, a rule leaves locks on columns: W on those that it sets, R1 on those that their
// values come from, and R2 on those that choose the rows. A change to a locked column sets off the
// rule's plan, with the rows that have changed as its parameter. No rule reads what it has itself led
// to, so they can be ordered such that each runs once.
import { invalidArgument, VolcanoError } from '../addon/error.js';
import type { EntryFacts } from '../addon/volume-surface.js';
import type { Plan } from '../plan/builder.js';
import { col, Expression } from '../plan/expression.js';
import { stored } from '../plan/sources.js';
import { ridColumn } from '../plan/stored.js';
import { ownFields } from '../runtime/stored/open.js';
import type { CatalogEntry, Lock, RuleAttributes, TableEntry } from '../storage/tables.js';
import { type Changer, checkColumn, eachRowOnce, type Written } from './changes.js';
import { fetched, namesIn } from './indexes.js';
import type { Transaction } from './transaction.js';

type Rule = CatalogEntry<'rule'>;

/** The other table's columns, by the names that a join gives them. */
function joinedNames(table: TableEntry, other: TableEntry | undefined): Map<string, string> {
  const [own, others] = [table, other].map((each) =>
    (each ? ownFields(each) : []).map(({ name }) => name),
  ) as [string[], string[]];
  const names = new Map<string, string>();
  for (const column of others) {
    let name = column;
    while (own.includes(name) || names.has(name) || (name !== column && others.includes(name))) {
      name += '_right';
    }
    names.set(name, column);
  }
  return names;
}

export function locksOf(
  { set, where, on }: Pick<RuleAttributes, 'set' | 'where' | 'on'>,
  table: TableEntry,
  other: TableEntry | undefined,
): Lock[] {
  const lock = (kind: Lock['kind'], holder: TableEntry, name: string): Lock => ({
    kind,
    table: holder.entry.id,
    column: checkColumn(holder, name).name,
  });
  const names = joinedNames(table, other);
  const read = (kind: Lock['kind'], name: string): Lock =>
    other && names.has(name)
      ? lock(kind, other, names.get(name) as string)
      : lock(kind, table, name);
  const locks = [
    ...set.map(({ name }) => lock('W', table, name)),
    ...set.flatMap(({ value }) => namesIn(value)).map((name) => read('R1', name)),
    ...namesIn(where).map((name) => read('R2', name)),
    ...on.flatMap(({ left, right }) => [
      lock('R2', table, left),
      lock('R2', other ?? table, right),
    ]),
  ];
  return [...new Map(locks.map((each) => [JSON.stringify(each), each])).values()];
}

/** Each after those that set what it reads. Throws if there is a cycle. */
export function inOrder(rules: readonly Rule[]): Rule[] {
  const feeds = (writer: Rule, reader: Rule): boolean =>
    writer.attributes.locks.some(
      ({ kind, table, column }) =>
        kind === 'W' &&
        reader.attributes.locks.some(
          (read) => read.kind !== 'W' && read.table === table && read.column === column,
        ),
    );
  const ordered = new Set<Rule>();
  const visit = (rule: Rule, readers: readonly Rule[]): void => {
    if (readers.includes(rule)) {
      const cycle = [...readers.slice(readers.indexOf(rule)), rule].map(({ entry }) => entry.name);
      throw invalidArgument(
        `the rules would form a cycle, in which each reads a column that the next sets: ${cycle.join(', ')}`,
      );
    }
    if (ordered.has(rule)) return;
    for (const writer of rules) if (feeds(writer, rule)) visit(writer, [...readers, rule]);
    ordered.add(rule);
  };
  for (const rule of rules) visit(rule, []);
  return [...ordered];
}

/** The rows that a plan is to read of the rule's table and of the other. By default, all. */
interface Parameter {
  readonly own?: EntryFacts;
  readonly other?: EntryFacts;
}

/** The rows of which the rule does not hold, with their RIDs and the values that they should have. */
function breaches(transaction: Transaction, rule: Rule, parameter: Parameter): Plan {
  const { owner, other, on, where, set } = rule.attributes;
  const contents = transaction.contents();
  const rowsOf = (table: TableEntry, rids: EntryFacts | undefined): Plan =>
    rids
      ? fetched(transaction, table, rids)
      : stored(transaction.pathOf(table.entry), { rid: true });
  const table = contents.table(owner, rule);
  let rows = rowsOf(table, parameter.own);
  if (other !== undefined) {
    const source = contents.table(other, rule);
    // A join drops its right keys, which the rule may read, so they are there twice.
    const keys = on.map(({ left }, at) => ({ left, right: `${ridColumn} key ${at}` }));
    const right: Plan = rowsOf(source, parameter.other).select(
      Object.fromEntries([
        ...joinedNames(table, source),
        ...keys.map((key, at) => [key.right, on[at]?.right]),
      ]) as Record<string, string>,
    );
    rows = on.length > 0 ? rows.join(right, { on: keys }) : rows.product(right);
  }
  if (where) rows = rows.filter(new Expression(where));
  const values = set.map(({ name, value }) => {
    return [name, new Expression(value).cast(checkColumn(table, name).type)] as const;
  });
  const [first, ...others] = values.map(([name, value]) =>
    value.ne(col(name)).coalesce(value.isNull().ne(col(name).isNull())),
  );
  return rows
    .filter((first as Expression).or(...others))
    .select({ ...Object.fromEntries(values), [ridColumn]: ridColumn });
}

/** What these changes give the rule's plan to look at. */
function parametersOf({ attributes }: Rule, changes: readonly Written[]): Parameter[] {
  return changes.flatMap(({ table, rids, columns }) => {
    const isLocked = (lock: Lock): boolean =>
      lock.table === table && (columns?.includes(lock.column) ?? false);
    if (columns && !attributes.locks.some(isLocked)) return [];
    return [
      ...(table === attributes.owner ? [{ own: rids }] : []),
      ...(table === attributes.other ? [{ other: rids }] : []),
    ];
  });
}

/** Makes every rule hold again. A rule that is new looks at all rows. */
export async function enforceRules(changer: Changer, newRule?: number): Promise<void> {
  const { transaction, written } = changer;
  const contents = transaction.contents();
  const rules = inOrder(contents.all('rule'));
  const breachesOf = (rule: Rule, parameters: readonly Parameter[]): Plan =>
    parameters.map((each) => breaches(transaction, rule, each)).reduce((a, b) => a.concat(b));

  // For each rule, where the changes begin that it has not seen.
  const unseen = new Map<Rule, number>();
  for (const rule of rules) {
    const { owner, set, other } = rule.attributes;
    const parameters = rule.entry.id === newRule ? [{}] : parametersOf(rule, written);
    const before = written.length;
    if (parameters.length > 0) {
      const assignments = Object.fromEntries(set.map(({ name }) => [name, name]));
      const rows = eachRowOnce(breachesOf(rule, parameters));
      await changer.update(contents.table(owner, rule), rows, assignments);
    }
    // A row with several partners may have been given the value of just one.
    unseen.set(rule, other === undefined ? written.length : before);
  }

  for (const [rule, first] of unseen) {
    const parameters = parametersOf(rule, written.slice(first));
    if (parameters.length === 0) continue;
    const { records } = await transaction.list(breachesOf(rule, parameters).limit(1));
    if (records === 0) continue;
    throw new VolcanoError(
      'INVALID_INPUT',
      `the rule ${rule.entry.name} cannot hold: a row would get two different values, from two rows that it matches or from two rules; nothing was changed`,
    );
  }
}
