import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { col, computed, count, lines, sum } from '../../dist/index.js';
import { openRowEngines } from '../support/engine.js';
import { expectSameBag, expectSameList, observe } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const all = await openRowEngines();
const file = sharedScratch();
const numbers = Array.from({ length: 60000 }, (_, n) => n);
writeFileSync(file('ascending'), numbers.join('\n'));
writeFileSync(file('shuffled'), numbers.map((n) => (n * 7919) % numbers.length).join('\n'));
const read = (name) => lines(file(name)).select({ n: col('line').cast('int32') });
const [ascending, shuffled] = [read('ascending'), read('shuffled')];
const inOrder = numbers.map((n) => ({ n }));

describe.each([all[1], all[3]])('$name', ({ engine, spills }) => {
  test('a pipeline of exchanges runs in processes of its own', async () => {
    const plan = ascending
      .exchange({ producers: 1, firstProcess: 2 })
      .filter(col('n').mod(2).eq(0))
      .exchange({ producers: 1, firstProcess: 1 });
    const { rows, profile } = await observe(engine, plan);
    expectSameList(
      rows,
      inOrder.filter(({ n }) => n % 2 === 0),
    );
    expect(profile.processes).toHaveLength(3);
  });

  test('the inputs of a join are made at once, and interchanges nest', async () => {
    const by = (value) => ({ partition: { hash: [value] } });
    const plan = shuffled
      .exchange({ producers: 2, ...by('n') })
      .join(ascending.exchange({ producers: 1, firstProcess: 2, ...by('n') }), { on: 'n' })
      .select({ k: col('n').mod(100) })
      .exchange(by(col('k').mod(10)))
      .exchange(by('k'))
      .groupBy(['k'], { rows: count() })
      .exchange({ producers: 3 });
    expectSameBag(
      await engine.collect(plan),
      numbers.slice(0, 100).map((k) => ({ k, rows: 600 })),
    );
  });

  test('a broadcast gives each consumer every row', async () => {
    const totals = shuffled
      .exchange({ producers: 2, partition: 'broadcast' })
      .groupBy([], { total: sum('n') });
    expect(await engine.collect(totals.exchange({ producers: 3 }))).toEqual(
      Array(3).fill({ total: 1799970000n }),
    );
  });

  test('a tree of merges has several levels', async () => {
    const merge = ['n'];
    const plan = shuffled
      .sort(merge)
      .exchange({ producers: 4, partition: 'neighbours', merge })
      .exchange({ producers: 2, partition: 'neighbours', merge });
    expectSameList(await engine.collect(plan), inOrder);
  });

  test.each([
    ['ranges', { range: 'n', splitters: [100, 50000] }, [100, 49900, 10000]],
    ['a partitioner', { to: ({ n }, consumers) => (n < 7 ? consumers - 1 : 0) }, [59993, 0, 7]],
  ])('%s choose the consumers', async (_, partition, shares) => {
    const plan = shuffled.exchange({ producers: 2, partition }).exchange({ producers: 3 });
    const { rows, profile } = await observe(engine, plan);
    expectSameBag(rows, inOrder);
    expect(profile.exchanges[1].records.filter((share) => share > 0)).toEqual(
      shares.filter((share) => share > 0),
    );
  });

  test("a user's hash keeps together what it hashes alike", async () => {
    const plan = shuffled
      .exchange({ producers: 2, partition: { hash: ({ n }) => n % 30 } })
      .select({ k: computed(({ n }) => n % 30, 'int32') })
      .groupBy(['k'], { rows: count() })
      .exchange({ producers: 2 });
    expectSameBag(
      await engine.collect(plan),
      numbers.slice(0, 30).map((k) => ({ k, rows: 2000 })),
    );
  });

  // The last merge must hear from a consumer that gets nothing until all the rest has gone by.
  test.each([2, undefined])(
    'merges above a skewed repartition end, by spilling packets: %s producers',
    async (producers) => {
      const small = { merge: ['n'], packetRecords: 256, slack: 1 };
      const plan = shuffled
        .sort(['n'])
        .exchange({ producers, partition: { range: 'n', splitters: [59990] }, ...small })
        .exchange({ producers: 2, ...small });
      const { rows, spilledBy, profile } = await observe(engine, plan);
      expectSameList(rows, inOrder);
      expect(spilledBy('exchange')).toBeGreaterThan(0);
      if (spills) expect(profile.peakBytes).toBeLessThan(profile.budgetBytes);
    },
  );

  test('a merge join reads two interchanges in turns', async () => {
    const side = shuffled
      .sort(['n'])
      .exchange({ partition: { hash: ['n'] }, merge: ['n'], packetRecords: 100, slack: 1 });
    const plan = side
      .join(side, { on: 'n', algorithm: 'merge' })
      .exchange({ producers: 3, merge: ['n'] });
    expectSameList(await engine.collect(plan), inOrder);
  });

  test('consumers leave early at every level', async () => {
    const plan = shuffled
      .exchange()
      .limit(1500)
      .exchange({ producers: 3, partition: 'broadcast' })
      .limit(10)
      .exchange({ producers: 2 })
      .limit(15);
    expect(await engine.collect(plan)).toHaveLength(15);
  });
});

test.each([
  [shuffled.exchange({ producers: 2, merge: ['n'] }), 'sort below an exchange that merges'],
  [shuffled.exchange({ partition: { range: 'n', splitters: [1] } }), 'needs 0 splitters, not 1'],
  [
    shuffled.filter(() => true).exchange({ producers: 1, firstProcess: 0 }),
    'needs workers of its own',
  ],
])('an exchange that cannot work says why', async (plan, message) => {
  await expect(all[0].engine.collect(plan)).rejects.toThrow(message);
});
