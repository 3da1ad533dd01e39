// run and explain.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { col, count, csv, param, sum, VolcanoError } from '../../dist/index.js';
import { Plan } from '../../dist/plan/builder.js';
import { checkQuery } from '../../dist/plan/check-query.js';
import { expectError, expectQuietSuccess, volcano } from '../support/command.js';
import { openEngine } from '../support/engine.js';
import { seeded } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const file = sharedScratch();
const run = (...args) => volcano(args, { cwd: file() });
mkdirSync(file('node_modules'));
symlinkSync(resolve('.'), file('node_modules/volcano-engine'));
writeFileSync(file('a.csv'), 'k,n\nx,1\ny,20\nx,30\n');

const input = csv(file('a.csv'), { types: { n: 'int64' } });
const totals = input
  .filter(
    col('n')
      .gt(param('least'))
      .and(col('k').in(['x', 'y'])),
  )
  .join(input.distinct(['k']).extend({ m: col('n').cast('decimal(9,2)').mul(2) }), {
    on: 'k',
    where: col('m').gt(0),
  })
  .groupBy(['k'], { rows: count(), total: sum('n') })
  .sort([{ by: 'total', descending: true }])
  .limit(5);

test('a module and its JSON give the same rows, also as Windows saves it', async () => {
  const json = JSON.stringify(totals, null, 2);
  writeFileSync(
    file('plan.json'),
    Buffer.from(`\ufeff${json.replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  writeFileSync(
    file('plan.mjs'),
    `import { count, csv, sum } from 'volcano-engine';
     export default csv('a.csv').filter((row) => row.n > 10)
       .groupBy(['k'], { rows: count(), total: sum('n') }).sort(['k']);`,
  );
  for (const name of ['plan.json', 'plan.mjs']) {
    const result = await run('run', name, '--param', 'least=10');
    expectQuietSuccess(result);
    expect(result.stdout.toString()).toBe('k,rows,total\nx,1,30\ny,1,20\n');
  }
  const [plain, analysed] = await Promise.all(
    [[], ['--analyze']].map(
      async (more) => `${(await run('explain', 'plan.mjs', ...more)).stdout}`,
    ),
  );
  expect(plain).toContain('a.csv');
  expect(analysed.length).toBeGreaterThan(plain.length);
});

test.for([
  ['no-plan.mjs', 'export default 5', 'must be a plan'],
  ['throws.mjs', '\nthrow new Error("oops")', 'throws.mjs, line 2: oops'],
  ['cut.json', '{"op":', 'cut.json is not a plan'],
  ['unbound.json', JSON.stringify(totals), "the parameter 'least'"],
  ['types.json', JSON.stringify(csv('a.csv', { types: { m: 'int32' } })), "no column 'm'"],
])('%s is refused', async ([name, text, message]) => {
  writeFileSync(file(name), text);
  expectError(await run('run', name), message);
});

test('a damaged plan is refused with a reason, or else runs', async () => {
  const engine = await openEngine({ parallel: 1 });
  const { below } = seeded(6);
  const placesOf = (data) =>
    Object.entries(data).flatMap(([key, value]) => [
      [data, key],
      ...(value instanceof Object ? placesOf(value) : []),
    ]);
  const strays = [undefined, null, -1, 0.5, 2 ** 53, '', 'constructor', true, [], {}, [null]];
  const faults = [];
  let refusals = 0;
  const rounds = Number(process.env.DAMAGED_PLANS ?? 400);
  for (let round = 0; round < rounds; round++) {
    const damaged = JSON.parse(JSON.stringify(totals));
    const places = placesOf(damaged);
    const [[owner, key], [other, otherKey]] = [0, 1].map(() => places[below(places.length)]);
    owner[key] = structuredClone(below(2) ? strays[below(strays.length)] : other[otherKey]);
    try {
      const plan = new Plan(checkQuery(JSON.parse(JSON.stringify(damaged)), 'plan'));
      await engine.collect(plan, { parameters: { least: 10 } });
    } catch (error) {
      refusals++;
      if (!(error instanceof VolcanoError) || error.code === 'INTERNAL')
        faults.push(`${key} = ${JSON.stringify(owner[key])}: ${error}`);
    }
  }
  expect(faults).toEqual([]);
  expect(refusals).toBeGreaterThan(rounds / 2);
});
