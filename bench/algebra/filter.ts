// Volcano's side of the predicate row, as a user's program: node filter.js ORDERS OUTPUT
import { loadLibrary } from '../harness/library.js';
import { isWanted } from './predicate.js';

const [input = '', output = ''] = process.argv.slice(2);
const { Engine, csv } = await loadLibrary();
const orders = csv(input, { columns: { id: 'int32', quantity: 'int32', note: 'string' } });
const engine = await Engine.open();
await engine.write(orders.filter(isWanted), output);
await engine.close();
