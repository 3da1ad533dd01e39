// node polars.js LEFT RIGHT KEY OUTPUT ENGINE: joins two CSV files on an integer column.
import { loadPeer } from '../harness/peers.js';
import { POLARS } from './commands.js';

interface LazyFrame {
  withColumns(column: unknown): LazyFrame;
  join(other: LazyFrame, options: { on: string }): LazyFrame;
  sinkCSV(path: string, options: { maintainOrder: boolean }): LazyFrame;
  collectSync(options: { engine: string }): { writeCSV(path: string): void };
}

interface Polars {
  Int32: unknown;
  col(name: string): { cast(type: unknown): unknown };
  scanCSV(path: string, options: { inferSchemaLength: number }): LazyFrame;
}

const [left = '', right = '', on = '', output = '', engine = ''] = process.argv.slice(2);
const polars = loadPeer<Polars>(POLARS);

/** The other columns only pass through, so they stay text. */
function scan(path: string): LazyFrame {
  return polars
    .scanCSV(path, { inferSchemaLength: 0 })
    .withColumns(polars.col(on).cast(polars.Int32));
}

const joined = scan(left).join(scan(right), { on });
if (engine === 'streaming') {
  joined.sinkCSV(output, { maintainOrder: false }).collectSync({ engine });
} else {
  joined.collectSync({ engine }).writeCSV(output);
}
