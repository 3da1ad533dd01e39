// Data of the shapes on which engines run out of memory or wait for ever, at full size.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { col, count, csv, lit, max, sum } from '../../dist/index.js';
import { openEngine } from '../support/engine.js';
import { observe } from '../support/rows.js';
import { scratch } from '../support/scratch.js';

function tableOf(header: string, length: number, line: (n: number) => string | number) {
  const path = scratch()('table.csv');
  writeFileSync(path, `${header}\n${Array.from({ length }, (_, n) => line(n)).join('\n')}`);
  return csv(path);
}

test('a semi-join of two million rows on ten keys spills, and gives the answer of memory', async () => {
  const many = tableOf('k,n', 2e6, (n) => `${n % 10},${n}`);
  const other = tableOf('k', 2e6, (n) => (n % 10) * 2);
  // Kept as written, so that the side with the values is the one that is held.
  const plan = other
    .join(many, { on: 'k', kind: 'rightSemi', algorithm: 'hash' })
    .groupBy([], { rows: count(), total: sum('n') })
    .asWritten();
  const { rows, spilledBy } = await observe(await openEngine({ memory: '8M', parallel: 1 }), plan);
  // The even numbers below two million.
  expect(rows).toEqual([{ rows: 1e6, total: 999_999_000_000n }]);
  expect(spilledBy('hashMatch')).toBeGreaterThan(0);
});

test('maxima of 4 KB strings over 100,000 groups spill within 64 MB', async () => {
  const engine = await openEngine({ memory: '64M', parallel: 2 });
  const plan = tableOf('k,tag', 110_000, (n) => `${n % 100_000},${n < 100_000 ? 'a' : 'b'}`)
    .extend({ s: lit('x'.repeat(4095)).concat(col('tag')) })
    .groupBy(['k'], { s: max('s') })
    .groupBy(['s'], { groups: count() })
    .sort();
  const { rows, profile } = await observe(engine, plan);
  expect(rows.map(({ s, groups }) => [s.slice(4094), groups])).toEqual([
    ['xa', 90_000],
    ['xb', 10_000],
  ]);
  expect(profile.spilledBytes).toBeGreaterThan(0);
  expect(profile.peakBytes).toBeLessThanOrEqual(64 * 2 ** 20);
});

test('20,000 empty keys on each side of a join match nothing', async () => {
  const side = tableOf('k,n', 20_001, (n) => `${n === 0 ? 'only' : ''},${n}`);
  const rows = await (await openEngine()).collect(side.join(side, { on: 'k' }));
  expect(rows).toEqual([{ k: 'only', n: 0, n_right: 0 }]);
});

test('two producers that spill at once into a repartition end, at the least budget', async () => {
  const engine = await openEngine({ memory: 0, parallel: 2 });
  const plan = tableOf('k,text', 60_000, (n) => `${(n * 7919) % 60_000},${'x'.repeat(100)}`)
    .sort(['k'])
    .exchange({ partition: { hash: ['k'] }, merge: ['k'], packetRecords: 8, slack: 1 })
    .exchange({ producers: 2, merge: ['k'] });
  const { rows, spilledBy } = await observe(engine, plan);
  expect(rows).toHaveLength(60_000);
  expect(rows.findIndex(({ k }, at) => Number(k) !== at)).toBe(-1);
  expect(spilledBy('sortRuns')).toBeGreaterThan(4e6);
});
