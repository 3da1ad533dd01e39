// The join and the grouping that the algebra's rows measure, for Volcano and for DuckDB.
import { CUSTOMER_COLUMNS, ORDER_COLUMNS, writeCustomers, writeOrders } from '../data/orders.js';
import type { TextFile } from '../data/rows.js';
import type { Command } from '../harness/process.js';
import { Race } from '../harness/programs.js';
import { formatCount } from '../harness/report.js';
import type { RowContext } from '../harness/suite.js';
import { agreement, digestRows } from '../harness/text-checks.js';
import { volcano } from '../harness/volcano.js';
import { duckdbCopy, duckdbCsv } from '../peers/commands.js';

export interface Work {
  title: string;
  race: Race;
  command: (budgetMib: number) => Command;
  /** It reads all the columns of the orders as their types, or only these. */
  duckdb: (typed?: string[]) => Command;
}

export interface Tables {
  orders: TextFile;
  customers: TextFile;
}

export function writeTables(context: RowContext): Tables {
  return { orders: writeOrders(context), customers: writeCustomers(context) };
}

function workOn(
  { folder }: RowContext,
  { path }: TextFile,
  args: string[],
  query: (orders: string) => string,
): Omit<Work, 'title'> {
  const race = new Race(folder, path, agreement(digestRows));
  return {
    race,
    command: (budgetMib) => volcano(...args, `-S${budgetMib}M`, '-T', folder, '-o', race.output),
    duckdb: (typed) =>
      duckdbCopy(query(duckdbCsv(path, ORDER_COLUMNS, typed)), race.output, 'any order'),
  };
}

export function joinWork(
  context: RowContext,
  { orders, customers }: Tables,
): Work & { left: string; right: string } {
  const [left, right] = [orders.path, customers.path];
  const query = (table: string): string => `SELECT * FROM ${table} AS orders
    JOIN ${duckdbCsv(right, CUSTOMER_COLUMNS)} AS customers USING (customer)`;
  return {
    ...workOn(context, orders, ['join', left, right, '--on', 'customer'], query),
    title: `${formatCount(orders.rows)} rows joined to ${formatCount(customers.rows)}`,
    left,
    right,
  };
}

export function groupWork(context: RowContext, orders: TextFile): Work {
  const args = ['--by', 'customer', '--agg', 'count', '--agg', 'sum:quantity'];
  const query = (table: string): string =>
    `SELECT customer, count(*) AS count, sum(quantity) AS sum_quantity FROM ${table} GROUP BY customer`;
  return {
    ...workOn(context, orders, ['group', orders.path, ...args], query),
    title: `${formatCount(orders.rows)} rows grouped`,
  };
}
