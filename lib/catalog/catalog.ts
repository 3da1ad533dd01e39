import { invalidArgument } from '../addon/error.js';
import { isPlan, type Plan } from '../plan/builder.js';
import { Expression, isExpression, type Operand } from '../plan/expression.js';
import { parseStoredPath } from '../plan/paths.js';
import { anyObject } from '../plan/shapes.js';
import { from, stored } from '../plan/sources.js';
import { operandNode } from '../plan/stored.js';
import type { Computed, Whatever } from '../plan/values.js';
import { Engine, type QueryOptions } from '../runtime/engine.js';
import type { Executor } from '../runtime/executor.js';
import { QueryPlanner } from '../runtime/query.js';
import { describeValue } from '../runtime/row-codec.js';
import { ownFields } from '../runtime/stored/open.js';
import { PlanTask } from '../runtime/task.js';
import { entriesNamed, notFound } from '../storage/entries.js';
import { Contents, withBelongings } from '../storage/tables.js';
import { withVolumes } from '../storage/volume.js';
import { type Assignments, Changer, checkColumn, eachRowOnce } from './changes.js';
import {
  createIndex,
  createRule,
  createTable,
  createVersion,
  type IndexDefinition,
  type RuleDefinition,
  type TableDefinition,
  tableNamed,
} from './definitions.js';
import { describeTables, type TableInfo } from './describe.js';
import { analyzeTable } from './indexes.js';
import { enforceRules } from './rules.js';
import { Transaction } from './transaction.js';

export type ChangeOptions = Pick<QueryOptions, 'signal' | 'parameters'>;
type Stoppable = Pick<QueryOptions, 'signal'>;

export interface ChangeSummary {
  /** Without those that rules have changed. */
  readonly rows: number;
  /** From when an archive has the change. */
  readonly time: Date;
}

/** A predicate, or a function that makes any plan over the table's rows which keeps their `$rid`. */
export type Selection = Expression | ((rows: Plan) => Plan);

/**
 * The tables of one device. It holds nothing open: each call waits for the engine's earlier jobs on
 * the device, and commits all that it does or nothing.
 */
export class Catalog {
  readonly #executor: Executor;
  readonly #device: string;

  constructor(engine: Engine, device: string) {
    if (!(engine instanceof Engine)) {
      throw invalidArgument(`expected an engine, not ${describeValue(engine)}`);
    }
    if (typeof device !== 'string' || !/^[^,]+$/.test(device)) {
      throw invalidArgument(`expected the path of one device, not ${describeValue(device)}`);
    }
    this.#executor = Engine.executorOf(engine);
    this.#device = device;
  }

  /** As the last commit has them. */
  tables(): Promise<TableInfo[]> {
    return withVolumes([this.#device], false, ([volume]) => describeTables(new Contents(volume)));
  }

  async createTable(name: string, definition: TableDefinition): Promise<void> {
    await this.#change({}, ({ transaction }) => createTable(transaction, name, definition));
  }

  /** A table that starts with the rows of another, and whose changes leave that as it is. */
  async createVersion(name: string, definition: { readonly of: string }): Promise<void> {
    await this.#change({}, ({ transaction }) => createVersion(transaction, name, definition));
  }

  async createIndex(name: string, index: IndexDefinition, options: Stoppable = {}): Promise<void> {
    await this.#change(options, ({ transaction }) => createIndex(transaction, name, index));
  }

  /** The rule is applied at once, and again after every change. */
  async createRule(name: string, rule: RuleDefinition, options: Stoppable = {}): Promise<void> {
    await this.#change(options, (changer) => createRule(changer, name, rule));
  }

  /** An index, a rule, or a table with all that belongs to it. */
  async drop(name: string): Promise<void> {
    await this.#change({}, ({ transaction }) => {
      const { volume } = transaction;
      const entries = entriesNamed(volume, name);
      if (entries.length === 0) throw notFound([volume], name);
      const contents = transaction.contents();
      const others = [...contents.all('index'), ...contents.all('rule')];
      if (!others.some(({ entry }) => entry.name === name)) tableNamed(transaction, name);
      for (const id of withBelongings(volume, entries, 'remove')) volume.native.remove(id);
    });
  }

  /** Gathers a table's statistics anew. */
  async analyze(table: string, options: Stoppable = {}): Promise<void> {
    await this.#change(options, ({ transaction }) =>
      analyzeTable(transaction, tableNamed(transaction, table)),
    );
  }

  /** Columns go by name. Those that the rows lack are null. */
  async insert(
    table: string,
    rows: Plan | readonly object[],
    options: ChangeOptions = {},
  ): Promise<ChangeSummary> {
    if (!isPlan(rows) && !Array.isArray(rows)) {
      throw invalidArgument(`expected a plan or an array of rows, not ${describeValue(rows)}`);
    }
    const plan = isPlan(rows) ? rows : undefined;
    return this.#changeRows(plan, options, (changer, parameters) => {
      const target = tableNamed(changer.transaction, table);
      if (plan) return changer.insert(target, plan, parameters);
      const names = new Set((rows as object[]).flatMap((row) => Object.keys(row ?? {})));
      for (const name of names) checkColumn(target, name);
      const columns = Object.fromEntries(ownFields(target).map(({ name, type }) => [name, type]));
      return changer.insert(target, from(rows as Whatever[], { columns }));
    });
  }

  /** The values may use all columns of the selection. Of several for one row, the first counts. */
  async update(
    table: string,
    where: Selection,
    set: Readonly<Record<string, Operand | Computed<Whatever, Whatever>>>,
    options: ChangeOptions = {},
  ): Promise<ChangeSummary> {
    anyObject(set, 'the new values');
    if (Object.keys(set).length === 0) throw invalidArgument('an update must set a column');
    const assignments: Assignments = Object.fromEntries(
      Object.entries(set).map(([name, value]) => [
        name,
        value instanceof Object && 'value' in value
          ? value
          : new Expression(operandNode(`the value of '${name}'`, value)),
      ]),
    );
    const rows = this.#select(table, where);
    return this.#changeRows(rows, options, (changer, parameters) =>
      changer.update(tableNamed(changer.transaction, table), rows, assignments, parameters),
    );
  }

  async delete(
    table: string,
    where: Selection,
    options: ChangeOptions = {},
  ): Promise<ChangeSummary> {
    const rows = this.#select(table, where);
    return this.#changeRows(rows, options, (changer, parameters) =>
      changer.delete(tableNamed(changer.transaction, table), rows, parameters),
    );
  }

  #pathOf(name: string): string {
    const path = `vol:${this.#device}:${name}`;
    if (parseStoredPath(path).name !== name) throw invalidArgument(`'${name}' cannot name a table`);
    return path;
  }

  #select(table: string, where: Selection): Plan {
    const rows: Plan = stored(this.#pathOf(table), { rid: true });
    if (isExpression(where)) return rows.filter(where);
    const chosen = typeof where === 'function' ? where(rows) : where;
    if (typeof where === 'function' && isPlan(chosen)) return eachRowOnce(chosen);
    throw invalidArgument(
      `expected an expression, or a function such as (rows) => rows.filter(...), not ${describeValue(chosen)}`,
    );
  }

  #changeRows(
    reads: Plan | undefined,
    options: ChangeOptions,
    work: (changer: Changer, parameters: ChangeOptions['parameters']) => Promise<number>,
  ): Promise<ChangeSummary> {
    const parameters = { ...options.parameters };
    return this.#change({ signal: options.signal, reads }, async (changer) => {
      const rows = await work(changer, parameters);
      await enforceRules(changer);
      return { rows, time: changer.time };
    });
  }

  async #change<Result>(
    { signal, reads }: Stoppable & { readonly reads?: Plan },
    work: (changer: Changer) => Result | Promise<Result>,
  ): Promise<Result> {
    const path = this.#pathOf('catalog');
    const planner = new QueryPlanner((reads ?? stored(path)).node, { parameters: {} });
    for (let thorough = false; ; thorough = true) {
      let transaction: Transaction | undefined;
      try {
        return await this.#executor.series(new PlanTask(planner, { path }), signal, (series) =>
          withVolumes([this.#device], true, async ([volume]) => {
            transaction = new Transaction(volume, series, thorough);
            const changer = new Changer(transaction);
            const result = await work(changer);
            await changer.finish();
            await transaction.commit();
            return result;
          }),
        );
      } catch (error) {
        if (thorough || !transaction?.canRetry) throw error;
      }
    }
  }
}
