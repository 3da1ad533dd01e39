import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { col, count, csv, Device, from, indexScan, stored } from '../../dist/index.js';
import { ascending, byId, openCatalog } from '../support/catalog.js';
import {
  dice,
  expectClean,
  expectNoLeak,
  formatted,
  refuse,
  succeed,
  withDevice,
} from '../support/devices.js';

const columns = { id: 'int32', kind: 'int32', note: 'string' };
const rowsUpTo = (length: number) =>
  Array.from({ length }, (_, id) => ({
    id,
    kind: id % 11 === 0 ? null : (id * 7) % 50,
    note: `note ${id % 977}`,
  }));

test.each([
  { parallel: 1, memory: '64M' },
  { parallel: 3, memory: 0 },
])('a table gives back its rows in order, whole or in part: %o', async (options) => {
  const { engine, write, rowsOf, path, file, device } = await openCatalog(options);
  const rows = rowsUpTo(30_000);
  await write('t', rows, columns);
  const table = stored(path('t'));
  expect(await rowsOf('t')).toEqual(rows);
  expect(await engine.collect(table.groupBy([], { rows: count() }))).toEqual([{ rows: 30_000 }]);

  // One output has no order, and the other is sorted onto two devices.
  await engine.write(table.join(table.select(['id']), { on: 'id' }), path('joined'));
  expect(byId(await rowsOf('joined'))).toEqual(rows);
  const both = `vol:${device},${await formatted(file('other'))}:sorted`;
  await engine.write(table.sort(['kind']), both);
  expect(await engine.collect(stored(both).select(['note', 'id']))).toEqual(
    rows.toSorted(ascending(({ kind }) => kind)).map(({ note, id }) => ({ note, id })),
  );
  await expect(engine.collect(stored(both, { rid: true }))).rejects.toThrow(/several devices/);
  await expectNoLeak(device);
});

test('every type is stored, indexed in its order, and found by its values', async () => {
  const { write, rowsOf, through, catalog } = await openCatalog();
  const values = {
    boolean: [false, true],
    int32: [-(2 ** 31), -257, -1, 0, 255, 256],
    int64: [-(2n ** 63n), -1n, 2n ** 63n - 1n],
    float64: [-Infinity, -0.5, 0, 1e300, Infinity, Number.NaN],
    'decimal(30,2)': ['-9999999999999999999999.99', '0.01', '1234567890123456789012.50'],
    date: [new Date('1969-12-31'), new Date('2024-02-29')],
    timestamp: [new Date(-1), new Date(1)],
    string: ['', '\0', '\x01', 'a', 'a\0', 'ab', 'é', 'é'.repeat(20_000)],
    bytes: [[], [0], [254], [255], [255, 255]].map((bytes) => Uint8Array.from(bytes)),
  };
  for (const [type, list] of Object.entries(values)) {
    const rows = [...list, null].map((value) => ({ value }));
    await write('t', rows.toReversed(), { value: type });
    await catalog.createIndex('i', { table: 't', on: ['value'] });
    expect(await rowsOf('t')).toEqual(rows.toReversed());
    for (const [at, { value }] of rows.entries()) {
      expect(await through('i', 't', { eq: [value] }), type).toEqual([{ value }]);
      expect(await through('i', 't', { gt: [value] }), type).toEqual(rows.slice(at + 1));
    }
  }
});

test('an index scan keeps to bounds on any prefix of its key', async () => {
  const { write, through, catalog, engine, path } = await openCatalog({ parallel: 2, memory: 0 });
  const rows = rowsUpTo(20_000);
  await write('t', rows, columns);
  await catalog.createIndex('i', { table: 't', on: ['kind', col('note').upper()] });
  const keyOf = ({ kind, note }) => [kind, note.toUpperCase()];
  const compare = (row, bound) =>
    ascending(...bound.map((_, at) => (key) => key[at]))(keyOf(row), bound);
  const inOrder = rows.toSorted((a, b) => compare(a, keyOf(b)));
  const roll = dice('bounds');
  for (let round = 0; round < 16; round++) {
    const [low, high] = [0, roll(3)].map((step) =>
      [3 * round + step, `NOTE ${roll(977)}`].slice(0, 1 + roll(2)),
    );
    const [from, to] = [['gt', 'gte'][round % 2], ['lt', 'lte'][(round >> 1) % 2]];
    expect(await through('i', 't', { [from]: low, [to]: high })).toEqual(
      inOrder.filter(
        (row) => compare(row, low) >= +(from === 'gt') && compare(row, high) <= -(to === 'lt'),
      ),
    );
  }

  const rids = indexScan(path('i')).concat(
    from([{ $rid: null }, { $rid: -1n }, { $rid: 2n ** 22n - 1n }], { columns: { $rid: 'int64' } }),
  );
  expect(byId(await engine.collect(rids.fetch(path('t'), { window: 700 })))).toEqual(rows);
  // A table that is written once lies in its own order, so one window gives that.
  const one = indexScan(path('i'), { lt: 9 }).fetch(path('t'), { window: 20_000 }).asWritten();
  expect(await engine.collect(one)).toEqual(rows.filter(({ kind }) => kind !== null && kind < 9));
  expect(await engine.collect(indexScan(path('i')).limit(3))).toHaveLength(3);
  await expect(through('i', 't', { eq: 1.5 })).rejects.toThrow(/part 1 of the key of i is int32/);
  await expect(through('i', 't', { eq: [1, 'a', 2] })).rejects.toThrow(/more parts/);
  await expect(through('t', 't')).rejects.toThrow(/is no index of a table/);
});

test('the commands store, list, sort and copy tables, and still store lines by default', async () => {
  const { file, device, path } = await openCatalog();
  const text = 'zip,name,units\n00420,"a,b",10\n10115,,9\n00001,c,\n';
  writeFileSync(file('in.csv'), text);
  const output = (...args: string[]) => String(succeed(args).stdout);
  output('cp', file('in.csv'), path('t'), '--format', 'csv');
  output('cp', file('in.csv'), path('plain'));
  output('group', path('t'), '--by', 'name', '--agg', 'count', '-o', path('counts'));
  expect(output('ls', device)).toMatch(
    /counts +table +3 .* name,count\nplain +lines +4 .*\nt +table +3 .* zip,name,units\n/,
  );
  expect(output('cp', path('t'), '-')).toBe(text);
  output('sort', path('t'), '--by', 'units', '-o', path('t'));
  output('cp', path('t'), file('out.tsv'));
  expect(readFileSync(file('out.tsv'), 'utf8')).toBe(
    'zip\tname\tunits\n10115\t\t9\n00420\ta,b\t10\n00001\tc\t\n',
  );
  expect(output('sort', path('t'), '--by', 'units:text')).toBe(text);
  refuse(['sort', path('t'), '-k2'], /is not for a table/);
  refuse(['cp', path('t'), '-', '--format', 'lines'], /is a table, not a file of records/);
  await expectClean(device);
});

test('an insert infers types again if a late row belies them', async () => {
  const { file, catalog, rowsOf } = await openCatalog();
  const lines = Array.from({ length: 400_000 }, (_, at) => (at === 234_567 ? 'x' : `${at}`));
  writeFileSync(file('in.csv'), `code\n${lines.join('\n')}\n`);
  await catalog.createTable('t', { columns: { code: 'string', other: 'date' } });
  await catalog.insert('t', csv(file('in.csv')).filter(col('code').cast('string').eq('x')));
  expect(await rowsOf('t')).toEqual([{ code: 'x', other: null }]);
});

test('a Device cannot bypass a table, and a job that it blocks says so', async () => {
  const { write, rowsOf, catalog, device } = await openCatalog();
  await write('t', rowsUpTo(3), columns);
  await catalog.createIndex('i', { table: 't', on: ['id'] });
  await withDevice(device, async (handle) => {
    expect(() => handle.openFile('t')).toThrow(/is a table/);
    expect(() => handle.openIndex('i')).toThrow(/belongs to the table t/);
    expect(await rowsOf('t')).toHaveLength(3);
    const busy = { code: 'BUSY', message: expect.stringMatching(/Device of this program; close/) };
    await expect(write('u', [], columns)).rejects.toMatchObject(busy);
    await expect(catalog.analyze('t')).rejects.toMatchObject(busy);
    handle.remove('t');
    expect(handle.list()).toEqual([]);
  });
});

test('a damaged index or table is reported, not read', async () => {
  const { write, through, catalog, device } = await openCatalog({}, '1M');
  await write('t', [{ a: 'longer than a statistic holds', b: 'x' }], { a: 'string', b: 'string' });
  await catalog.createIndex('i', { table: 't', on: [col('a').upper()] });
  const sound = readFileSync(device);
  for (const [mark, place] of [
    ['longer than a statistic holds', /file t/],
    ['LONGER THAN A STATISTIC HOLDS', /index i/],
  ]) {
    writeFileSync(
      device,
      sound.toString('latin1').replaceAll(mark, mark.replace(' ', '?')),
      'latin1',
    );
    await expect(through('i', 't')).rejects.toThrow(place);
    expect((await Device.check(device)).damage).not.toEqual([]);
  }
});
