import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fromAddon } from '../../dist/addon/error.js';
import { addon } from '../../dist/addon/load.js';
import {
  average,
  col,
  count,
  countDistinct,
  csv,
  Engine,
  fixed,
  jsonl,
  lines,
  max,
  sum,
  when,
} from '../../dist/index.js';
import { Plan } from '../../dist/plan/builder.js';
import { checkQuery } from '../../dist/plan/check-query.js';
import { QueryPlanner } from '../../dist/runtime/query.js';
import { PlanTask } from '../../dist/runtime/task.js';
import { deep, depth, seed } from '../support/depth.js';
import { dice } from '../support/devices.js';
import { openEngine } from '../support/engine.js';
import { randomBytes } from '../support/random.js';
import { sharedScratch } from '../support/scratch.js';
import { mutator } from './mutate.js';
import { verdicts } from './verdicts.js';

const file = sharedScratch();
const numbers = Array.from({ length: 40 }, (_, n) => n);
const textOf = (line: (n: number) => string) => numbers.map((n) => `${line(n)}\n`).join('');
writeFileSync(
  file('a.csv'),
  `k,price,s,day\n${textOf((n) => `${n % 7 || ''},${n}.25,"é, ${n % 5}",2024-02-${10 + (n % 19)}`)}`,
);
writeFileSync(
  file('b.jsonl'),
  textOf((n) => JSON.stringify({ k: n % 9, f: n / 3, user: { name: `u${n}` }, ok: n > 9 })),
);
writeFileSync(file('records'), randomBytes('plans', 16 * 40));

const a = csv(file('a.csv'));
const b = jsonl(file('b.jsonl'));
const columns = [
  { name: 'id', offset: 0, length: 4, type: 'int' },
  { name: 'tag', offset: 4, length: 3 },
];
const records = fixed(file('records'), { recordSize: 16, columns });
const totals = { n: count(), total: sum('price'), last: max('s'), mean: average('k') };
const keys = (plan) => plan.select(['k']);
const samples = [
  a
    .filter(col('price').mul(2).gt(9).and(col('s').like('%1')))
    .sort([{ by: 'day', descending: true }]),
  a.extend({
    t: col('s').upper().concat('x').substring(2, 3),
    c: when(col('k').isNull(), 0, col('k').mod(3)),
    d: col('price').cast('float64').div(3),
  }),
  ...['hash', 'merge', 'loops'].map((algorithm) =>
    a.join(b, {
      on: 'k',
      kind: algorithm === 'merge' ? 'inner' : 'full',
      algorithm,
      where: col('f').lt(col('price')),
    }),
  ),
  a.join(b, { on: 'k', bitFilter: true, packingThreshold: 0, spillingThreshold: 0 }),
  ...['hash', 'sort'].flatMap((algorithm) => [
    a.groupBy(['day'], totals, { algorithm }),
    a.select(['s', 'k']).divide(keys(b).limit(2), { algorithm }),
    keys(a).antiDifference(keys(b), { algorithm }),
  ]),
  a.groupBy([], { kinds: countDistinct('s') }),
  b.select(['user.name', 'ok']).distinct(['ok']).sort(['ok']).limit(3, { offset: 1 }),
  keys(a)
    .concat(keys(b))
    .exchange({ partition: { hash: ['k'] } }),
  keys(a).sort().sortedBy(['k']),
  records.sort([{ offset: 2, length: 4, type: 'float', descending: true }]),
  records.filter(col('id').gt(0)).select(['tag']),
  lines(file('a.csv')).sort(),
];
const options = { memory: '16M', parallel: 1, settings: { hugePages: 'off' } };

test('a damaged plan in JSON runs, or is refused in words', deep, async () => {
  const engine = await openEngine(options);
  for (const plan of samples) await engine.collect(plan);
  const mutate = mutator(JSON.parse(JSON.stringify(samples)), dice(`JSON ${seed}`));
  const { counts, judge } = verdicts();
  for (let round = 0; round < 600 * depth; round++) {
    const json = mutate();
    await judge(
      () => JSON.stringify(json),
      () => engine.collect(new Plan(checkQuery(json, 'plan'))),
    );
  }
  expect(counts.success).toBeGreaterThan(30 * depth);
  expect(counts.INVALID_ARGUMENT).toBeGreaterThan(30 * depth);
});

test('a column without a name is refused', async () => {
  const values = [{ name: 'x', value: { expression: { op: 'column' } } }];
  const plan = new Plan(checkQuery({ op: 'extend', input: a.node, values }, 'plan'));
  await expect((await openEngine(options)).collect(plan)).rejects.toThrow('a column has no name');
});

test('a damaged physical plan runs, or is refused in words', deep, async () => {
  const executor = Engine.executorOf(await openEngine(options));
  const path = file('out');
  const jobs = [];
  for (const { node } of samples) {
    const planner = new QueryPlanner(node, { parameters: {}, format: 'jsonl', thorough: false });
    const task = new PlanTask(planner, { path, sync: false });
    jobs.push(JSON.parse(JSON.stringify((await executor.plan(task)).job)));
  }
  async function run(job) {
    const segment = new (addon().Segment)({ budgetBytes: 1 << 20, pools: 1 });
    // Its parts may wait for each other for ever.
    const timer = setTimeout(() => segment.cancel(), 300);
    try {
      const { error } = await segment.run(job, '', [], false);
      if (error) throw error;
    } catch (error) {
      throw fromAddon(error);
    } finally {
      clearTimeout(timer);
      segment.close();
    }
  }
  for (const job of jobs) await run(job);
  const mutate = mutator(jobs, dice(`physical ${seed}`));
  const { counts, judge } = verdicts();
  for (let round = 0; round < 1000 * depth; round++) {
    const job = mutate();
    await judge(
      () => JSON.stringify(job),
      () => run(job),
    );
  }
  expect(counts.success).toBeGreaterThan(50 * depth);
  expect(counts.INVALID_PLAN).toBeGreaterThan(50 * depth);
});
