// Runs jobs of many kinds on one engine, and stops after each hundred so that it can be measured.
//
//   node --expose-gc mixed-jobs.js FOLDER
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Catalog,
  col,
  count,
  csv,
  Device,
  Engine,
  from,
  lines,
  stored,
  sum,
} from '../../dist/index.js';

const file = (name) => join(process.argv[2], name);
const numbers = Array.from({ length: 100 }, (_, n) => n);
const rows = numbers.map((n) => ({ n, key: n % 10, text: String(n).padStart(100) }));
const columns = { n: 'int32', key: 'int32', text: 'string' };
const textOf = (some) => some.map(({ n, key, text }) => `${n},${key},x${text}\n`).join('');
writeFileSync(file('table.csv'), `n,key,text\n${textOf(rows)}`);
writeFileSync(file('ragged.csv'), `n,key,text\n${textOf(rows)}1,2,3,4\n`);
writeFileSync(file('large'), textOf(rows).repeat(210));
await Device.format(file('device'), { size: '8M' });

const settings = { clusterSize: '16K' };
const engine = await Engine.open({ memory: '2M', parallel: 2, spill: file(''), settings });
const catalog = new Catalog(engine, file('device'));
const [table, kept] = [csv(file('table.csv')), `vol:${file('device')}:kept`];
await engine.write(from(rows, { columns }), kept);

const expectCount = async (plan, length, options) =>
  assert.equal((await engine.collect(plan, options)).length, length);

function* endless() {
  for (;;) yield* rows;
}

const succeeding = [
  () => expectCount(table.filter(col('key').eq(3)).sort(['text']), 10),
  () => expectCount(table.join(from(rows), { on: 'n', spillingThreshold: 0 }), 100),
  () => expectCount(table.groupBy(['key'], { n: count() }), 10, { onProfile() {} }),
  () =>
    expectCount(
      table.filter((row) => row.n % 2 === 0),
      50,
    ),
  () => expectCount(from(endless, { columns }).limit(5), 5),
  () => expectCount(stored(kept).groupBy(['key'], { total: sum('n') }), 10),
  async () => assert.equal((await catalog.update('kept', col('n').lt(9), { text: 'new' })).rows, 9),
  async () => assert.match(await engine.explain(table.distinct(['key'])), /table\.csv/),
  async () => {
    await engine.write(table.select(['key']).distinct().sort(), file('keys.jsonl'), {
      sync: false,
    });
    assert.equal(readFileSync(file('keys.jsonl'), 'utf8').split('\n').length, 11);
  },
];

async function spill() {
  const summary = await engine.write(lines(file('large')).sort(), file('sorted'), { sync: false });
  assert.ok(summary.spilledBytes > 0);
}

const refused = (code, job) => () => assert.rejects(job(), { code });

/** These end before they need a worker. */
const stillborn = [
  refused('IO', () => engine.collect(csv(file('missing.csv')))),
  refused('INVALID_ARGUMENT', () => engine.collect(table.select(['nothing']))),
  refused('ABORTED', () => engine.collect(table, { signal: AbortSignal.abort() })),
];

/** Each of these costs the engine its segment and its worker. */
const broken = [
  refused('INVALID_INPUT', () => engine.write(csv(file('ragged.csv')), file('keys.jsonl'))),
  refused('FUNCTION_FAILED', () => engine.collect(table.filter((row) => row.n.o.p))),
  refused('WORKER_DIED', () => engine.collect(table.filter(() => process.exit(3)))),
  refused('ABORTED', () =>
    engine.write(from(endless).sort(), file('sorted'), { signal: AbortSignal.timeout(15) }),
  ),
  refused('SOURCE_FAILED', () =>
    engine.write(
      from(
        function* () {
          yield* rows;
          throw new Error('no more');
        },
        { columns },
      ),
      kept,
    ),
  ),
  async () => {
    for await (const row of engine.rows(from(endless))) if (row.n === 99) break;
  },
];

process.on('message', async ({ breaks }) => {
  for (let at = 0; at < 100; at++) {
    const jobs = at < broken.length && breaks ? broken : at < 25 ? stillborn : succeeding;
    await (at % 50 === 49 ? spill : jobs[at % jobs.length])();
  }
  // The second collection takes what the finalizers of the first let go.
  for (const _ of [1, 2]) {
    globalThis.gc();
    await new Promise(setImmediate);
  }
  process.send(process.memoryUsage());
});
process.send('ready');
