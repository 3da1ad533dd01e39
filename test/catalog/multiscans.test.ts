import { expect, test } from 'vitest';
import { col, param, stored } from '../../dist/index.js';
import { byId, openCatalog } from '../support/catalog.js';
import { dice, expectNoLeak } from '../support/devices.js';

const columns = { id: 'int32', value: 'int32' };
const numbered = (first: number, length: number) =>
  Array.from({ length }, (_, at) => ({ id: first + at, value: 0 }));

test('a table is scanned with each descendant once, by its own columns', async () => {
  const { catalog, rowsOf, write, engine, path, device } = await openCatalog();
  await catalog.createTable('a', { columns: { id: 'int32' } });
  await catalog.createTable('b', { inherits: ['a'], columns: { b: 'string' } });
  await catalog.createTable('c', { inherits: ['a'], columns: { c: 'string' } });
  await catalog.createTable('d', { inherits: ['c', 'b'], archive: true });
  await catalog.insert('b', [{ id: 1, b: 'b1' }]);
  await catalog.insert('d', [{ id: 2, b: 'b2', c: 'c2' }]);
  expect(await rowsOf('a')).toEqual([]);
  expect(await rowsOf('a', { descendants: true })).toEqual([{ id: 1 }, { id: 2 }]);
  expect(await rowsOf('b', { descendants: true })).toEqual([
    { id: 1, b: 'b1' },
    { id: 2, b: 'b2' },
  ]);

  await write('swapped', [{ b: 'b3', id: 3 }], { b: 'string', id: 'int32' });
  const union = (...names: string[]) => engine.collect(stored(names.map(path)).select(['b']));
  expect(await union('b', 'swapped')).toEqual([{ b: 'b1' }, { b: 'b3' }]);
  await expect(union('b', 'c')).rejects.toThrow(/a union needs the same columns/);
  await expect(
    catalog.createTable('e', { inherits: ['b'], columns: { b: 'int32' } }),
  ).rejects.toThrow(/both string and int32/);
  await expect(catalog.drop('b')).rejects.toThrow(/the table d needs it/);
  await expect(catalog.drop('d$archive')).rejects.toThrow(/is no table/);
  await expect(write('d', [], columns)).rejects.toThrow(/cannot replace d/);
  for (const name of ['d', 'c', 'b', 'a']) await catalog.drop(name);
  await expectNoLeak(device);
});

test('an archive gives the table as it was after each change, and all between', async () => {
  const { catalog, rowsOf, engine, path, write } = await openCatalog({ parallel: 2 });
  await catalog.createTable('t', { columns, archive: true });
  await catalog.createIndex('i', { table: 't', on: ['value'] });
  const roll = dice('archive');
  const history = [{ time: new Date(), rows: [] }];
  for (let round = 1; round <= 12; round++) {
    let { rows } = history.at(-1);
    const rest = roll(5);
    const where = col('id').mod(5).eq(rest);
    if (round % 3 === 1) {
      await catalog.insert('t', numbered(round * 1000, 200));
      rows = [...rows, ...numbered(round * 1000, 200)];
    } else if (round % 3 === 2) {
      await catalog.update('t', where, { value: round });
      rows = rows.map((row) => (row.id % 5 === rest ? { ...row, value: round } : row));
    } else {
      await catalog.delete('t', where);
      rows = rows.filter(({ id }) => id % 5 !== rest);
    }
    history.push({ time: new Date(), rows });
  }
  const then = engine.prepare(stored(path('t'), { asOf: param('time') }));
  for (const { time, rows } of history) expect(byId(await then.collect({ time }))).toEqual(rows);

  const spell = (rows) => rows.map(({ id, value }) => `${id} ${value}`).sort();
  const span = await rowsOf('t', { during: { from: history[3].time, to: history[8].time } });
  expect(spell(span)).toEqual([...new Set(spell(history.slice(3, 9).flatMap(({ rows }) => rows)))]);
  const all = await rowsOf('t', { during: {} });
  expect(spell(all.filter(({ $until }) => $until === null))).toEqual(spell(history[12].rows));
  await write('plain', [], columns);
  await expect(rowsOf('plain', { asOf: new Date() })).rejects.toThrow(/keeps no history/);
});

test('versions of versions change as a model does, and leave their bases alone', async () => {
  const { catalog, rowsOf, write } = await openCatalog({ parallel: 2 });
  const names = ['base', 'first', 'second'];
  await write('base', numbered(0, 6000), columns);
  await catalog.createVersion('first', { of: 'base' });
  await catalog.createVersion('second', { of: 'first' });
  await catalog.createIndex('i', { table: 'first', on: ['id'] });
  // A row is an object, which a version hides by its identity.
  const layers = names.map((_, at) => ({ own: at ? [] : numbered(0, 6000), hidden: new Set() }));
  const visible = (level: number) =>
    level < 0
      ? []
      : [...visible(level - 1), ...layers[level].own].filter(
          (row) => !layers[level].hidden.has(row),
        );
  const roll = dice('versions');
  for (let round = 1; round <= 27; round++) {
    const [level, rest] = [round % 3, roll(7)];
    const { own, hidden } = layers[level];
    const where = col('id').mod(7).eq(rest);
    const hit = visible(level).filter(({ id }) => id % 7 === rest);
    const action = Math.floor(round / 3) % 3;
    if (action === 0) {
      expect((await catalog.delete(names[level], where)).rows).toBe(hit.length);
      for (const row of hit) hidden.add(row);
    } else if (action === 1) {
      await catalog.insert(names[level], numbered(round * 10_000, 300));
      own.push(...numbered(round * 10_000, 300));
    } else {
      const { rows } = await catalog.update(names[level], where, { value: col('value').add(1) });
      expect(rows).toBe(hit.length);
      for (const row of hit) {
        if (level === 0) row.value++;
        else hidden.add(row) && own.push({ ...row, value: row.value + 1 });
      }
    }
    if (round % 9 > 0) continue;
    const spell = (rows) => rows.map(({ id, value }) => `${id} ${value}`).sort();
    for (const [at, name] of names.entries()) {
      expect(spell(await rowsOf(name)), name).toEqual(spell(visible(at)));
    }
  }
  await expect(catalog.drop('base')).rejects.toThrow(/the table first needs it/);
});
