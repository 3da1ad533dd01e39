import { describe, expect, test } from 'vitest';
import { col, count, from, sum } from '../../dist/index.js';
import { openRowEngines } from '../support/engine.js';
import { expectSameBag, groupsOf, observe, seeded, spell, table } from '../support/rows.js';

const engines = await openRowEngines();
const [{ engine: roomy }] = engines;
const kinds = [
  'inner',
  'left',
  'right',
  'full',
  'semi',
  'anti',
  'rightSemi',
  'rightAnti',
  'fullAnti',
];
const matchers = ['hashMatch', 'nestedLoops', 'sortRuns'];

function sides(leftCount, rightCount, keys, pad = 90) {
  const { below, orNull } = seeded(leftCount + rightCount);
  const left = table(leftCount, { a: 'int32', k: 'int32', s: 'string' }, (a) => {
    return { a, k: orNull(below(keys)), s: orNull('l'.repeat(below(2 * pad))) };
  });
  const right = table(rightCount, { t: 'string', k: 'int32', b: 'int32' }, (b) => {
    return { t: orNull('r'.repeat(below(2 * pad))), k: orNull(below(keys) + (keys >> 2)), b };
  });
  return { left, right };
}

function joined(left, right, kind, partnersOf) {
  const matchedRight = new Set();
  const rows = [];
  const wide = (l, r) => {
    return { a: l?.a ?? null, k: l ? l.k : r.k, s: l?.s ?? null, t: r?.t ?? null, b: r?.b ?? null };
  };
  for (const row of left) {
    const partners = partnersOf(row);
    for (const partner of partners) matchedRight.add(partner);
    if (kinds.indexOf(kind) < 4) for (const partner of partners) rows.push(wide(row, partner));
    if (kind === (partners.length > 0 ? 'semi' : 'anti')) rows.push(row);
    if (partners.length === 0 && ['left', 'full', 'fullAnti'].includes(kind)) rows.push(wide(row));
  }
  for (const row of right) {
    const isMatched = matchedRight.has(row);
    if (kind === (isMatched ? 'rightSemi' : 'rightAnti')) rows.push(row);
    if (!isMatched && ['right', 'full', 'fullAnti'].includes(kind)) rows.push(wide(null, row));
  }
  return rows;
}

function byKey(right, also = (_l, _r) => true) {
  const groups = groupsOf(right, ({ k }) => k);
  return (row) =>
    row.k === null ? [] : (groups.get(spell(row.k)) ?? []).filter((r) => also(row, r));
}

describe.each(engines)('$name', ({ engine, spills, options }) => {
  const { left, right } = spills ? sides(5000, 4500, 4500, 800) : sides(2500, 1500, 1500, 10);

  test.each(kinds)('a %s join gives the rows of the model by either algorithm', async (kind) => {
    const expected = joined(left.rows, right.rows, kind, byKey(right.rows));
    const ways = [{ algorithm: 'hash', spreading: 'partition' }, { algorithm: 'merge' }];
    for (const way of options.parallel > 1 ? [...ways, { spreading: 'shared' }] : ways) {
      const { rows, spilledBy } = await observe(
        engine,
        left.plan.join(right.plan, { on: 'k', kind, ...way }),
      );
      expectSameBag(rows, expected);
      // A semi-join may keep nothing but keys, which fit.
      if (!/^(semi|anti|right[SA])/.test(kind)) expect(spilledBy(...matchers) > 0).toBe(spills);
    }
  });

  test.each(kinds)('a %s join takes any predicate, with keys or without', async (kind) => {
    const small = sides(300, 200, 40, 4);
    const where = col('a').add(col('b')).mod(7).eq(0);
    const also = (l, r) => (l.a + r.b) % 7 === 0;
    const expected = joined(small.left.rows, small.right.rows, kind, byKey(small.right.rows, also));
    const tight = spills ? { packingThreshold: 0, spillingThreshold: 0 } : {};
    for (const algorithm of ['hash', 'loops']) {
      const plan = small.left.plan.join(small.right.plan, {
        on: 'k',
        where,
        kind,
        algorithm,
        ...tight,
      });
      const { rows, spilledBy } = await observe(engine, plan);
      expectSameBag(rows, expected);
      expect(spilledBy(...matchers) > 0).toBe(spills);
    }
  });

  test('an empty side leaves what an outer join keeps', async () => {
    for (const [leftCount, rightCount] of [
      [0, 50],
      [50, 0],
      [0, 0],
    ]) {
      const own = sides(leftCount, rightCount, 20);
      for (const algorithm of ['hash', 'merge', 'loops']) {
        const rows = await engine.collect(
          own.left.plan.join(own.right.plan, { on: 'k', kind: 'full', algorithm }),
        );
        expectSameBag(
          rows,
          joined(own.left.rows, own.right.rows, 'full', () => []),
        );
      }
    }
  });

  test.each(['hash', 'merge'])(
    'one key that alone exceeds the budget is joined by %s',
    async (algorithm) => {
      const columns = { k: 'int32', n: 'int32', pad: 'string' };
      const heavy = table(9000, columns, (n) => ({
        k: n % 100 === 0 ? n : 7,
        n,
        pad: 'x'.repeat(400),
      }));
      const light = table(30, columns, (n) => ({ k: [7, 200, 1][n % 3], n, pad: 'y'.repeat(9) }));
      const plan = light.plan
        .join(heavy.plan, { on: 'k', kind: 'full', algorithm })
        .groupBy([], { rows: count(), sum: sum('n_right'), bytes: sum(col('pad_right').length()) })
        .asWritten();
      const { rows, spilledBy } = await observe(engine, plan);
      const copies = heavy.rows.flatMap((row) =>
        Array(row.k === 7 || row.k === 200 ? 10 : 1).fill(row.n),
      );
      const total = copies.reduce((all, n) => all + n);
      expect(rows).toEqual([
        { rows: copies.length + 10, sum: BigInt(total), bytes: BigInt(400 * copies.length) },
      ]);
      if (engine === engines[2].engine)
        expect(spilledBy('hashMatch', 'mergeMatch')).toBeGreaterThan(0);
    },
  );

  test('20,000 null keys on each side match nothing', async () => {
    const nulls = table(20000, { k: 'string', n: 'int32' }, (n) => ({ k: null, n })).plan;
    for (const algorithm of ['hash', 'merge']) {
      expect(await engine.collect(nulls.join(nulls, { on: 'k', algorithm }))).toEqual([]);
      const outer = nulls
        .join(nulls, { on: 'k', kind: 'full', algorithm })
        .groupBy([], { rows: count() });
      expect(await engine.collect(outer)).toEqual([{ rows: 40000 }]);
    }
  });

  test('a bit filter drops rows early and changes no result', async () => {
    const few = right.plan.filter(col('b').lt(100));
    const kept = right.rows.filter(({ b }) => b < 100);
    for (const algorithm of ['hash', 'merge']) {
      const { rows, named } = await observe(
        engine,
        left.plan.join(few, { on: 'k', kind: 'right', bitFilter: true, algorithm }),
      );
      expectSameBag(rows, joined(left.rows, kept, 'right', byKey(kept)));
      expect(named('testBits')[0].records).toBeLessThan(left.rows.length / 5);
    }
  });

  test.each(['hash', 'merge', 'loops'])(
    'a product by %s pairs every row with every other',
    async (algorithm) => {
      const numbers = (name, length) => table(length, { [name]: 'int32' }, (n) => ({ [name]: n }));
      const [x, y] = [numbers('x', 7), numbers('y', 1500)];
      const expected = x.rows.flatMap((first) => y.rows.map((second) => ({ ...first, ...second })));
      expectSameBag(await engine.collect(x.plan.product(y.plan, { algorithm })), expected);
    },
  );

  test.each(['union', 'intersection', 'difference', 'antiDifference'])(
    '%s treats rows as sets',
    async (operation) => {
      const [one, other] = [0, 1].map((seed) => {
        const { below, orNull } = seeded(seed);
        return table(spills ? 24000 : 2000, { k: 'int32', s: 'string' }, () => {
          return { k: orNull(below(spills ? 9000 : 700)), s: orNull('s'.repeat(100 + below(3))) };
        });
      });
      const [a, b] = [one, other].map(({ rows }) => groupsOf(rows, (row) => row));
      const keeps = {
        union: () => true,
        intersection: (key) => a.has(key) && b.has(key),
        difference: (key) => !b.has(key),
        antiDifference: (key) => a.has(key) !== b.has(key),
      }[operation];
      const expected = [...new Map([...a, ...b])]
        .filter(([key]) => keeps(key))
        .map(([, rows]) => rows[0]);
      for (const algorithm of ['hash', 'sort']) {
        const { rows, profile } = await observe(
          engine,
          one.plan[operation](other.plan.select(['s', 'k']), { algorithm }),
        );
        expectSameBag(rows, expected);
        expect(profile.spilledBytes > 0).toBe(spills);
      }
    },
  );
});

test('a hash join partitions again when a partition does not fit', async () => {
  const { left, right } = sides(6000, 6000, 6000);
  const spilled = async (spillingThreshold) => {
    const plan = left.plan
      .join(right.plan, { on: 'k', kind: 'full', spillingThreshold })
      .asWritten();
    const { rows, spilledBy } = await observe(engines[2].engine, plan);
    expectSameBag(rows, joined(left.rows, right.rows, 'full', byKey(right.rows)));
    return spilledBy('hashMatch');
  };
  const [hybrid, once, again] = [
    await spilled(500_000),
    await spilled(150_000),
    await spilled(20_000),
  ];
  expect(hybrid).toBeLessThan(0.7 * once);
  expect(again).toBeGreaterThan(1.7 * once);
});

test('keys of different types, names and number meet, and clashing names get a suffix', async () => {
  const left = from(
    [
      { a: 1, b: 'x', v: 1 },
      { a: 2, b: 'y', v: 2 },
    ],
    { columns: { a: 'int32', b: 'string', v: 'int32' } },
  );
  const right = from(
    [
      { c: '1.00', b: 'x', v: 3 },
      { c: '2.50', b: 'y', v: 4 },
    ],
    { columns: { c: 'decimal(5,2)', b: 'string', v: 'int32' } },
  );
  const on = [{ left: 'a', right: 'c' }, 'b'];
  expect(await roomy.collect(left.join(right, { on }))).toEqual([
    { a: 1, b: 'x', v: 1, v_right: 3 },
  ]);
  await expect(roomy.collect(left.join(right, { on: { left: 'b', right: 'c' } }))).rejects.toThrow(
    "the column 'b' is string on the left, but 'c' is decimal(5,2) on the right",
  );
});

test.each(engines)(
  'inputs that are said to be sorted are merged as they are, and checked: $name',
  async ({ engine }) => {
    const keys = (type, ...values) =>
      from(
        values.map((k) => ({ k })),
        { columns: { k: type } },
      ).sortedBy(['k']);
    const { rows, named } = await observe(
      engine,
      keys('int32', 8, null, 9, 10).join(keys('int32', 9, 10, 10), { on: 'k' }),
    );
    expectSameBag(rows, [{ k: 9 }, { k: 10 }, { k: 10 }]);
    expect([named('mergeMatch').length, named('sortRuns').length]).toEqual([1, 0]);
    await expect(
      engine.collect(keys('string', '1').join(keys('string', '8', '9', '10'), { on: 'k' })),
    ).rejects.toThrow(/row 3 of .* is out of order by k \(string\)/);
  },
);
