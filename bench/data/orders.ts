// 10M orders, 424 MB, from 1.1M customers, of whom 1M are listed in a file of their own.
import { join } from 'node:path';
import type { RowContext } from '../harness/suite.js';
import { Random, scaled, type TextFile, writeRows } from './rows.js';

/** With DuckDB's types. */
export const ORDER_COLUMNS = {
  id: 'INTEGER',
  customer: 'INTEGER',
  quantity: 'INTEGER',
  amount: 'DECIMAL(9, 2)',
  day: 'DATE',
  note: 'VARCHAR',
};
export const CUSTOMER_COLUMNS = { customer: 'INTEGER', name: 'VARCHAR', country: 'VARCHAR' };

function headerOf(columns: object): string {
  return `${Object.keys(columns).join(',')}\n`;
}

export function writeOrders({ folder, scale }: RowContext): TextFile {
  const random = new Random(2);
  const customers = scaled(1.1e6, scale);
  const days = Array.from({ length: 3650 }, (_, day) =>
    new Date(Date.UTC(2016, 0, 1 + day)).toISOString().slice(0, 10),
  );
  const cents = Array.from({ length: 100 }, (_, cent) => String(cent).padStart(2, '0'));
  const notes = random
    .words(20_000, 3, 6)
    .map((word) => (random.below(4) === 0 ? word + random.below(10) : word));
  const file = { path: join(folder, 'orders.csv'), rows: scaled(1e7, scale) };
  return writeRows(file, headerOf(ORDER_COLUMNS), (index) => {
    const amount = `${random.below(10_000)}.${random.pick(cents)}`;
    const order = `${index + 1},${1 + random.below(customers)},${1 + random.below(99)}`;
    return `${order},${amount},${random.pick(days)},${random.pick(notes)}\n`;
  });
}

/** In no order. */
export function writeCustomers({ folder, scale }: RowContext): TextFile {
  const random = new Random(3);
  const file = { path: join(folder, 'customers.csv'), rows: scaled(1e6, scale) };
  const keys = new Int32Array(file.rows);
  for (let at = 0; at < keys.length; at++) {
    const other = random.below(at + 1);
    keys[at] = keys[other] as number;
    keys[other] = at + 1;
  }
  const names = random.words(5000, 4, 9);
  const countries = random.words(50, 5, 9);
  return writeRows(
    file,
    headerOf(CUSTOMER_COLUMNS),
    (index) =>
      `${keys[index]},${random.pick(names)} ${random.pick(names)},${random.pickPopular(countries)}\n`,
  );
}
