// An operator of one's own, of which each process has an instance: node running-totals.mjs
import { csv, Engine } from 'volcano-engine';

class RunningTotals {
  totals = new Map();

  constructor(input) {
    this.input = input;
  }

  next() {
    return this.input.next()?.map(({ customer, quantity }) => {
      const total = (this.totals.get(customer) ?? 0) + quantity;
      this.totals.set(customer, total);
      return { customer, total };
    });
  }
}

const plan = csv('orders.csv')
  .through(RunningTotals, {
    columns: { customer: 'int32', total: 'int32' },
    partitionBy: ['customer'],
  })
  .sort(['customer', 'total']);

const engine = await Engine.open();
for await (const { customer, total } of engine.rows(plan)) console.log(customer, total);
await engine.close();
