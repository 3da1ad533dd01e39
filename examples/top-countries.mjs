// A plan for the command: volcano run top-countries.mjs --param least=10
import { col, count, csv, param, sum } from 'volcano-engine';

export default csv('orders.csv')
  .filter(col('quantity').gt(param('least')))
  .join(csv('customers.csv'), { on: 'customer' })
  .groupBy(['country'], { orders: count(), units: sum('quantity') })
  .sort([{ by: 'units', descending: true }])
  .limit(10);
