import { expect, test } from 'vitest';
import { col, lit } from '../../dist/index.js';
import { byId, openCatalog } from '../support/catalog.js';
import { dice, expectNoLeak } from '../support/devices.js';

const int = 'int32';

async function tables() {
  const shop = await openCatalog();
  const columns = { id: int, key: int, a: int, b: int, c: int };
  await shop.catalog.createTable('x', { columns, archive: true });
  await shop.catalog.createTable('y', { columns: { key: int, a: int } });
  return shop;
}

const copying = {
  table: 'x',
  from: { table: 'y', on: 'key' },
  set: { a: col('a_right') },
  where: col('c').lt(5),
};

test('a chain of rules over two tables holds after every change', async () => {
  const { catalog, rowsOf, through } = await tables();
  const roll = dice('rules');
  const newRows = (first: number) =>
    Array.from({ length: 40 }, (_, at) => ({
      id: first + at,
      key: roll(12),
      a: 0,
      b: 0,
      c: roll(10),
    }));
  let x = newRows(0);
  const y = new Map();
  await catalog.insert('x', x);
  await catalog.createIndex('b', { table: 'x', on: ['b', 'id'] });
  // The one that must run last is made first, and has the first name.
  await catalog.createRule('1', { table: 'x', set: { b: col('a').add(col('id')) } });
  await catalog.createRule('2', copying);

  for (let round = 1; round <= 36; round++) {
    const [key, value] = [roll(12), roll(5) === 0 ? null : roll(10)];
    const where = col('key').eq(key);
    const column = ['a', 'b', 'c', 'key'][roll(4)];
    if (round % 2 === 0) {
      await catalog.update('x', where, { [column]: value });
      x = x.map((row) => (row.key === key ? { ...row, [column]: value } : row));
    } else if (round % 9 === 0) {
      const rows = newRows(round * 100);
      await catalog.insert('x', rows);
      await catalog.delete('y', where);
      x = [...x, ...rows].map((row) => settled(row, y));
      y.delete(key);
    } else {
      await (y.has(key)
        ? catalog.update('y', where, { a: value })
        : catalog.insert('y', [{ key, a: value }]));
      y.set(key, value);
    }
    x = x.map((row) => settled(row, y));
    expect(byId(await rowsOf('x')), `round ${round}`).toEqual(x);
  }
  expect(byId(await through('b', 'x'))).toEqual(x);
  // What a rule has corrected at once was never a state of the table.
  for (const { id, a, b } of await rowsOf('x', { during: { from: new Date(0) } })) {
    if (id >= 40) expect(b).toBe(a === null ? null : a + id);
  }
});

function settled(row, y) {
  const a = row.c !== null && row.c < 5 && y.has(row.key) ? y.get(row.key) : row.a;
  return { ...row, a, b: a === null ? null : a + row.id };
}

test('a rule has W, R1 and R2 locks, and a cycle is refused', async () => {
  const { catalog, device } = await tables();
  await catalog.createRule('copy', copying);
  const [{ rules }] = await catalog.tables();
  expect(rules[0].locks.map(({ kind, table, column }) => `${kind} ${table}.${column}`)).toEqual([
    'W x.a',
    'R1 y.a',
    'R2 x.c',
    'R2 x.key',
    'R2 y.key',
  ]);
  const create = (name: string, rule) => catalog.createRule(name, rule);
  await create('next', { table: 'x', set: { b: col('a') } });
  await expect(
    create('back', { table: 'y', from: { table: 'x' }, set: { a: col('b') } }),
  ).rejects.toThrow(/cycle.*: back, next, copy, back/);
  await expect(create('self', { table: 'x', set: { id: col('id').add(1) } })).rejects.toThrow(
    /cycle/,
  );
  await expect(create('typo', { table: 'x', set: { id: col('d') } })).rejects.toThrow(
    /no column 'd'/,
  );
  await expect(catalog.drop('y')).rejects.toThrow(/the rule copy needs it/);
  await catalog.drop('x');
  await expectNoLeak(device);
});

test('a change that would give a row two values is refused whole', async () => {
  const { catalog, rowsOf } = await tables();
  await catalog.createRule('copy', copying);
  await catalog.createRule('zero', { table: 'x', set: { a: 0 }, where: col('b').eq(1) });
  await catalog.insert('x', [{ id: 1, key: 1, c: 0 }]);
  await catalog.insert('y', [{ key: 1, a: 7 }]);
  await expect(catalog.insert('y', [{ key: 1, a: 8 }])).rejects.toThrow(/copy cannot hold/);
  await expect(catalog.update('x', lit(true), { b: 1 })).rejects.toThrow(/cannot hold/);
  expect(await rowsOf('y')).toEqual([{ key: 1, a: 7 }]);
  await catalog.drop('copy');
  await catalog.update('x', lit(true), { b: 1 });
  expect(await rowsOf('x')).toEqual([{ id: 1, key: 1, a: 0, b: 1, c: 0 }]);
});

test('a rule may read other rows of its own table', async () => {
  const { catalog, rowsOf } = await tables();
  const from = { table: 'x', on: { left: 'key', right: 'id' } };
  await catalog.createRule('boss', { table: 'x', from, set: { a: col('b_right') } });
  await catalog.insert('x', [{ id: 1, key: 2 }]);
  await catalog.insert('x', [{ id: 2, key: 2, b: 5 }]);
  await catalog.update('x', col('id').eq(2), { b: 6 });
  expect((await rowsOf('x')).map(({ a }) => a)).toEqual([6, 6]);
});
