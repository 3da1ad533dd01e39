// Relational division finds the customers who ordered every item: volcano run bought-everything.mjs
import { csv } from 'volcano-engine';

const orders = csv('orders.csv').select(['customer', 'item']);

export default orders
  .divide(orders.select(['item']))
  .join(csv('customers.csv'), { on: 'customer' })
  .sort();
