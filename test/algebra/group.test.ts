import { describe, expect, test } from 'vitest';
import {
  aggregate,
  average,
  col,
  count,
  countDistinct,
  from,
  max,
  min,
  sum,
} from '../../dist/index.js';
import { openEngine, openRowEngines } from '../support/engine.js';
import {
  expectSameBag,
  expectSameList,
  groupsOf,
  observe,
  seeded,
  table,
} from '../support/rows.js';

const engines = await openRowEngines();
const [{ engine: roomy }] = engines;
const present = (rows, name) => rows.map((row) => row[name]).filter((value) => value !== null);
const fold = (values, step) => (values.length === 0 ? null : values.reduce(step));
const cents = (text) => BigInt(text.replace('.', ''));
const money = (total) =>
  total === null ? null : `${total / 100n}.${String(total % 100n).padStart(2, '0')}`;

function sales(length, keys) {
  const { below, orNull } = seeded(length);
  const columns = { n: 'int32', k: 'int32', q: 'int32', price: 'decimal(9,2)', s: 'string' };
  return table(length, columns, (n) => ({
    n,
    // A third of the rows have one key.
    k: orNull(below(3) === 0 ? 0 : below(keys)),
    q: orNull(below(9) - 2),
    price: orNull(money(BigInt(below(1e7)))),
    s: orNull(String(below(50)).repeat(below(70))),
  }));
}

describe.each(engines)('$name', ({ engine, spills }) => {
  const { rows: input, plan } = spills ? sales(60000, 40000) : sales(4000, 900);
  const groups = [...groupsOf(input, ({ k }) => k).values()];

  describe.each(['hash', 'sort'])('by %s', (algorithm) => {
    test('aggregates agree with the model', async () => {
      const aggregates = {
        rows: count(),
        some: count('q'),
        units: sum('q'),
        money: sum('price'),
        mean: average('q'),
        low: min('q'),
        first: min('s'),
        last: max('s'),
      };
      const { rows, spilledBy } = await observe(
        engine,
        plan.groupBy(['k'], aggregates, { algorithm }),
      );
      const expected = groups.map((own) => {
        const [q, s] = [present(own, 'q'), present(own, 's')];
        const units = fold(q, (a, b) => a + b);
        return {
          k: own[0].k,
          rows: own.length,
          some: q.length,
          units: units === null ? null : BigInt(units),
          money: money(fold(present(own, 'price').map(cents), (a, b) => a + b)),
          mean: units === null ? null : units / q.length,
          low: fold(q, (a, b) => Math.min(a, b)),
          first: s.toSorted()[0] ?? null,
          last: s.toSorted().at(-1) ?? null,
        };
      });
      expectSameBag(rows, expected);
      expect(spilledBy(algorithm === 'hash' ? 'hashAggregate' : 'sortRuns') > 0).toBe(spills);
    });

    test('distinct values are counted, of one column or several', async () => {
      const distinct = (own, name) => new Set(present(own, name)).size;
      expectSameBag(
        await engine.collect(
          plan.groupBy(['k'], { q: countDistinct('q'), rows: count() }, { algorithm }),
        ),
        groups.map((own) => ({ k: own[0].k, q: distinct(own, 'q'), rows: own.length })),
      );
      const several = { q: countDistinct('q'), rows: count(), k: countDistinct('k') };
      expect(await engine.collect(plan.groupBy([], several, { algorithm }))).toEqual([
        { q: distinct(input, 'q'), rows: input.length, k: distinct(input, 'k') },
      ]);
    });

    test('distinct keeps the first of each, in the order of the input', async () => {
      const { rows, profile } = await observe(engine, plan.distinct(['k'], { algorithm }));
      expectSameList(
        rows,
        groups.map(([first]) => first),
      );
      expect(profile.spilledBytes > 0).toBe(spills);
    });

    test('no rows are no groups, but one row if there are no keys', async () => {
      const none = sales(0, 1).plan;
      const aggregates = {
        rows: count(),
        units: sum('q'),
        kinds: countDistinct('s'),
        last: max('s'),
      };
      expect(await engine.collect(none.groupBy(['k'], aggregates, { algorithm }))).toEqual([]);
      expect(await engine.collect(none.groupBy([], aggregates, { algorithm }))).toEqual([
        { rows: 0, units: null, kinds: 0, last: null },
      ]);
    });
  });

  test("a user's aggregate gets each group's rows in order, beside native ones", async () => {
    const digest = aggregate({
      type: 'int32',
      start: () => 0,
      step: (state, row) => (state * 31 + row.n) % 1000003,
    });
    const span = aggregate({
      type: 'string',
      start: () => [],
      step: (state, { n }) => [state[0] ?? n, n],
      finish: (state) => state.join('-'),
    });
    const expected = (own) => ({
      digest: own.reduce((state, { n }) => (state * 31 + n) % 1000003, 0),
      rows: own.length,
      span: own.length > 0 ? `${own[0].n}-${own.at(-1).n}` : '',
    });
    const aggregates = { digest, rows: count(), span };
    const narrow = plan.select(['k', 'n']);
    expectSameBag(
      await engine.collect(narrow.groupBy(['k'], aggregates)),
      groups.map((own) => ({ k: own[0].k, ...expected(own) })),
    );
    expect(await engine.collect(narrow.limit(3000).groupBy([], aggregates))).toEqual([
      expected(input.slice(0, 3000)),
    ]);
    expect(await engine.collect(narrow.limit(0).groupBy([], aggregates))).toEqual([expected([])]);
  });
});

test('the sort aggregates early, and so spills groups rather than rows', async () => {
  const { plan } = table(150000, { k: 'int32' }, (n) => ({ k: n % 10 }));
  const { rows, profile } = await observe(
    engines[2].engine,
    plan.groupBy(['k'], { rows: count() }, { algorithm: 'sort' }),
  );
  expect(rows.map((row) => row.rows)).toEqual(Array(10).fill(15000));
  expect(profile.spilledRuns).toBeGreaterThan(1);
  expect(profile.spilledBytes).toBeLessThanOrEqual(profile.spilledRuns * 8192);
});

test.each(['hash', 'sort'])(
  'maxima of long strings that grow spill within the budget, by %s',
  async (algorithm) => {
    const engine = await openEngine({ memory: '8M', parallel: 2 });
    const { plan } = table(15000, { k: 'int32', s: 'string' }, (n) => {
      const round = Math.floor(n / 5000);
      return { k: n % 5000, s: 'abc'[round].repeat([10, 700, 4096][round]) };
    });
    const longest = plan.groupBy(['k'], { s: max('s') }, { algorithm });
    const { rows, profile } = await observe(engine, longest.groupBy(['s'], { rows: count() }));
    expect(rows).toEqual([{ s: 'c'.repeat(4096), rows: 5000 }]);
    expect(profile.spilledBytes).toBeGreaterThan(0);
    expect(profile.peakBytes).toBeLessThan(1.25 * 8 * 2 ** 20);
  },
);

test('an integer sum that overflows is an error, and one that only passes the limit on its way is not', async () => {
  const total = (type, ...values) =>
    roomy.collect(
      from(
        values.map((v) => ({ v })),
        { columns: { v: type } },
      ).groupBy([], { total: sum('v') }),
    );
  const most = 2n ** 63n - 1n;
  expect(await total('int64', most, most, -most)).toEqual([{ total: most }]);
  await expect(total('int64', most, 1n)).rejects.toThrow(/9223372036854775808.*int64/);
  await expect(total('decimal(38,0)', '9'.repeat(38), '1')).rejects.toThrow(
    'the sum for total overflows 38 digits',
  );
  await expect(total('string', 'a')).rejects.toThrow(
    "total needs numbers, but the column 'v' is string",
  );
});

test('an aggregate takes an expression', async () => {
  const { plan } = table(10, { n: 'int32' }, (n) => ({ n }));
  expect(await roomy.collect(plan.groupBy([], { squares: sum(col('n').mul(col('n'))) }))).toEqual([
    { squares: 285n },
  ]);
});
