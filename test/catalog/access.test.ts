import { expect, test } from 'vitest';
import { col, Engine, lit, stored } from '../../dist/index.js';
import { chooseAccess } from '../../dist/optimizer/access.js';
import { explainPlan } from '../../dist/profile/explain.js';
import { Run } from '../../dist/runtime/program/run.js';
import { QueryPlanner } from '../../dist/runtime/query.js';
import { ascending, openCatalog } from '../support/catalog.js';

const columns = { id: 'int32', a: 'int32', price: 'decimal(9,2)', name: 'string', pad: 'string' };
const rows = Array.from({ length: 20_000 }, (_, id) => ({
  id,
  a: id % 997 === 0 ? null : (id * 7919) % 500,
  price: `${(id * 31) % 5000}.50`,
  name: `Name ${(id * 13) % 9001}`,
  pad: ' '.repeat(400),
}));

/** Runs a plan whose filter is said to keep this share of the rows. */
async function runWith(engine: Engine, plan, share: number) {
  let tables = [];
  const adjust = (bound, binding) => {
    const choose = (relation) => {
      if (relation.input.op !== 'scan') return { ...relation, input: choose(relation.input) };
      tables = [relation.input.table];
      return chooseAccess(relation.input, [relation.predicate], binding, () => share) ?? relation;
    };
    return { ...bound, relation: choose(bound.relation) };
  };
  const run = new Run(
    Engine.executorOf(engine),
    (how) => new QueryPlanner(plan.node, { ...how, parameters: {}, adjust }),
    {},
  );
  const text = explainPlan((await run.examine(false)).planned);
  return { ids: (await run.collect()).map(({ id }) => id), text, table: tables[0] };
}

async function indexed(options?) {
  const shop = await openCatalog(options);
  await shop.write('t', rows, columns);
  await shop.catalog.createIndex('by-a', { table: 't', on: ['a', 'price'] });
  await shop.catalog.createIndex('by-name', { table: 't', on: [col('name').lower()] });
  return shop;
}

const idsOf = (list) => list.map(({ id }) => id);
const [a, price, name] = [col('a'), col('price'), col('name').lower()];

test('an index gives the rows that a scan would, in the same order', async () => {
  const { engine, path } = await indexed({ parallel: 3, memory: 0 });
  const cases = [
    [a.eq(7), (row) => row.a === 7],
    [a.eq(7n), (row) => row.a === 7],
    [lit(497).lt(a), (row) => row.a > 497],
    [a.lte(1), (row) => row.a !== null && row.a <= 1],
    [a.gte(3).and(a.lt(lit(2).add(3)), a.gt(3)), (row) => row.a === 4],
    [a.isNull(), (row) => row.a === null],
    [
      a.in([9, 3, 9]).and(price.between(100, '2000.5')),
      (row) => [3, 9].includes(row.a) && +row.price >= 100 && +row.price <= 2000.5,
    ],
    [a.eq(5).and(price.gt('1000.255')), (row) => row.a === 5 && +row.price > 1000.255],
    [name.eq('name 13'), (row) => row.name === 'Name 13'],
    [name.startsWith('name 899'), (row) => row.name.startsWith('Name 899')],
    // The row with the id 1 is in every branch.
    [
      a.eq(419).or(name.eq('name 13'), a.between(418, 420).and(col('id').lt(900))),
      (row) =>
        row.a === 419 || row.name === 'Name 13' || (row.a >= 418 && row.a <= 420 && row.id < 900),
    ],
  ];
  for (const [predicate, holds] of cases) {
    const { ids, text } = await runWith(engine, stored(path('t')).filter(predicate), 1e-4);
    expect(text).toMatch(/fetch t.*indexScan by-/s);
    expect(ids, text).toEqual(idsOf(rows.filter(holds)));
    expect(ids).not.toEqual([]);
  }
});

test('a scan is kept where no index fits, or it is cheaper', async () => {
  const { engine, path } = await indexed();
  const unhelpful = [
    [price.eq(5), 1e-4],
    [a.ne(5), 1e-4],
    [a.eq(col('id')), 1e-4],
    [a.gt(498.5), 1e-4],
    [a.eq(1).or(col('id').eq(2)), 1e-4],
    [col('name').eq('Name 13'), 1e-4],
    [a.gt(5), 0.9],
    // A function has statistics of its own.
    [name.gt('name 2'), 1e-4],
  ];
  for (const [predicate, share] of unhelpful) {
    const { text } = await runWith(
      engine,
      stored(path('t')).filter(predicate).select(['id']),
      share,
    );
    expect(text).toMatch(/storedScan t/);
  }
});

test('the order of an index spares a sort, and only that order', async () => {
  const { engine, path } = await indexed({ parallel: 2 });
  const few = stored(path('t')).filter(a.eq(7));
  const expected = rows.filter((row) => row.a === 7).sort(ascending((row) => +row.price));
  const spared = await runWith(engine, few.sort(['price']), 1e-4);
  expect(spared.text).not.toMatch(/sortRuns/);
  expect(spared.ids).toEqual(idsOf(expected));
  // Equal values of `a` must stay in the table's order, not come in that of the price.
  const tied = await runWith(engine, stored(path('t')).filter(a.gt(497)).sort(['a']), 1e-4);
  expect(tied.ids).toEqual(
    idsOf(rows.filter((row) => row.a > 497).sort(ascending((row) => row.a))),
  );
});

test("a version is read through its base's index, without what it has deleted", async () => {
  const { engine, path, catalog } = await indexed();
  await catalog.createVersion('v', { of: 't' });
  await catalog.delete('v', col('id').lt(10_000));
  await catalog.insert('v', [{ id: -1, a: 7 }]);
  const { ids, text } = await runWith(engine, stored(path('v')).filter(a.eq(7)), 1e-4);
  expect(text).toMatch(/indexScan by-a.*storedScan v/s);
  expect(ids).toEqual([...idsOf(rows.filter((row) => row.a === 7 && row.id >= 10_000)), -1]);
});

test('the planner is told exact rows and fair statistics, which follow changes', async () => {
  const { engine, path, catalog } = await indexed();
  const opened = async () => (await runWith(engine, stored(path('t')).filter(a.eq(1)), 1)).table;
  const expectNear = (actual: number, truth: number) =>
    expect(Math.abs(actual / truth - 1), `${actual} for ${truth}`).toBeLessThan(0.35);
  const table = await opened();
  expect(table.rows).toBe(20_000);
  for (const [at, distinct] of [20_000, 500].entries()) {
    const { sample, ...own } = table.statistics(at);
    expectNear(own.distinct, distinct);
    expectNear(sample[sample.length / 2], distinct / 2);
  }
  expect(table.statistics(4)).toMatchObject({ distinct: 1, nullShare: 0, textBytes: 400 });

  await catalog.delete('t', col('id').lt(10));
  expect((await opened()).rows).toBe(19_990);
  await catalog.update('t', col('id').mod(2).eq(0), { a: null });
  expectNear((await opened()).statistics(1).nullShare, 0.5);
});
