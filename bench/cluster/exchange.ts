// A rank of the exchange benchmark. It runs the study's program once to count its records, and once
// more for the time.
//
//   mpirun -n 2 node exchange.js RECORDS RECORD_SIZE
import { loadBuilt } from '../harness/library.js';

interface Profile {
  operators: { records: number }[];
}

interface Modules {
  Engine: {
    open(options: object): Promise<{ rank: number; close(): Promise<void> }>;
    executorOf(engine: object): object;
  };
  runWithRetry(
    executor: object,
    planner: () => object,
    output: undefined,
    options: object,
  ): Promise<void>;
  rankExchange(records: number, recordSize: number): object;
}

const [records, recordSize] = process.argv.slice(2).map(Number) as [number, number];
const { Engine } = await loadBuilt<Modules>('index.js');
const { runWithRetry } = await loadBuilt<Modules>('runtime/retry.js');
const { rankExchange } = await loadBuilt<Modules>('study/rank-lab.js');

const engine = await Engine.open({ cluster: true, parallel: 1, memory: '256M' });
const run = (options: object): Promise<void> =>
  runWithRetry(
    Engine.executorOf(engine),
    () => rankExchange(records, recordSize),
    undefined,
    options,
  );
await run({
  onProfile({ operators }: Profile) {
    if (operators[1]?.records !== records)
      throw new Error(`${operators[1]?.records} records arrived`);
  },
});
const start = performance.now();
await run({});
if (engine.rank === 0) console.log(`seconds: ${(performance.now() - start) / 1000}`);
await engine.close();
