import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { col, computed, count, lines } from '../../dist/index.js';
import { openRowEngines } from '../support/engine.js';
import { expectSameList, observe, seeded, table } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const engines = await openRowEngines();
const file = sharedScratch();
const { below, orNull } = seeded(1);
const { rows: input, plan } = table(30000, { n: 'int32', k: 'int32', s: 'string' }, (n) => {
  return { n, k: orNull(below(300)), s: 'p'.repeat(70) + below(500) };
});
const nullsLast = (a, b) => (a === null) - (b === null);
const byKeyDown = input.toSorted((a, b) => nullsLast(a.k, b.k) || b.k - a.k);

describe.each(engines)('$name', ({ engine, spills }) => {
  test('a sort is stable, with nulls last unless asked', async () => {
    const { rows, spilledBy } = await observe(engine, plan.sort([{ by: 'k', descending: true }]));
    expectSameList(rows, byKeyDown);
    expect(spilledBy('sortRuns') > 0).toBe(spills);
    expectSameList(
      await engine.collect(
        plan.sort([{ by: 'k', nulls: 'first' }, { by: col('n').neg() }]).limit(3000),
      ),
      input.toSorted((a, b) => nullsLast(b.k, a.k) || a.k - b.k || b.n - a.n).slice(0, 3000),
    );
  });

  test('top-N is the start of the sort, and sorts few rows', async () => {
    const { rows, named } = await observe(
      engine,
      plan.sort([{ by: 'k', descending: true }]).limit(150, { offset: 20 }),
    );
    expectSameList(rows, byKeyDown.slice(20, 170));
    expect(named('cutoff')[0].records).toBeLessThan(input.length / 8);
  });

  test('top-N tells apart keys that differ only far from their start', async () => {
    const expected = input.toSorted((a, b) => (a.s > b.s) - (a.s < b.s)).slice(0, 100);
    expectSameList(await engine.collect(plan.sort(['s']).limit(100)), expected);
  });

  test('filters, computed columns and limits keep the order of a file', async () => {
    const numbers = Array.from({ length: 200000 }, (_, n) => n);
    writeFileSync(file('numbers'), numbers.join('\n'));
    const rare = lines(file('numbers'))
      .select({ n: col('line').cast('int32') })
      .filter(col('n').mod(1000).eq(0).or(col('n').between(50000, 90000)));
    const expected = numbers
      .filter((n) => n % 1000 === 0 || (n >= 50000 && n <= 90000))
      .map((n) => ({ n }));
    expectSameList(await engine.collect(rare), expected);
    expectSameList(
      await engine.collect(rare.limit(5, { offset: 40060 })),
      expected.slice(40060, 40065),
    );
    expectSameList(
      await engine.collect(
        rare
          .concat(rare.limit(2).concat(rare.limit(1)))
          .filter(col('n').lt(3000))
          .concat(rare.limit(2)),
      ),
      [0, 1000, 2000, 0, 1000, 0, 0, 1000].map((n) => ({ n })),
    );
  });

  test('a comparison sorts stably', async () => {
    const compare = (a, b) => (a.k === null) - (b.k === null) || b.k - a.k;
    const { rows, spilledBy } = await observe(engine, plan.sortWith(compare));
    expectSameList(rows, byKeyDown);
    expect(spilledBy('callSort') > 0).toBe(spills);
  });

  test('a function can be the key', async () => {
    const key = computed((row) => [...row.s].reverse().join(''), 'string');
    const reversed = (row) => [...row.s].reverse().join('');
    const some = input.slice(0, 3000);
    expectSameList(
      await engine.collect(plan.limit(3000).sort([{ by: key }])),
      some.toSorted((a, b) => (reversed(a) > reversed(b)) - (reversed(a) < reversed(b))),
    );
  });

  test('a limit leaves early, above joins, groups and inputs that it never reaches', async () => {
    const counted = plan.groupBy(['n'], { k: count() }).select(['n']);
    const joined = plan.join(plan.select(['n']), { on: 'n', kind: 'full' }).select(['n']);
    expect(await engine.collect(joined.concat(counted).concat(joined).limit(3))).toHaveLength(3);
    expect(await engine.collect(joined.limit(0))).toEqual([]);
  });
});
