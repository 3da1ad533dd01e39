// The library's fixed example. Compiled, and never run.
import { col, count, csv, Engine, sum } from 'volcano-engine';
import type { Same } from './same.js';

declare const signal: AbortSignal;

const orders = csv('orders.csv', {
  columns: { customer: 'int32', quantity: 'int32', note: 'string' },
});
const customers = csv('customers.csv', { columns: { customer: 'int32', country: 'string' } });

const plan = orders
  .filter(col('quantity').gt(10)) // an expression: runs natively
  .filter((row) => /[0-9]$/.test(row.note)) // a function: runs in every worker
  .join(customers, { on: 'customer' }) // kind, algorithm as on the command line
  .groupBy(['country'], { orders: count(), units: sum('quantity') })
  .sort([{ by: 'units', descending: true }])
  .limit(10);

const engine = await Engine.open({ memory: '256M', parallel: 2 });
const top = await engine.collect(plan); // typed rows; count() is a number
for await (const row of engine.rows(plan, { signal })) console.log(row.country);
await engine.write(plan, 'top.csv');
console.log(await engine.explain(plan, { analyze: true }));
await engine.close();

true satisfies Same<typeof top, { country: string; orders: number; units: bigint }[]>;
