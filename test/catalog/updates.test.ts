import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { col, computed, from, indexScan, lit, param, stored } from '../../dist/index.js';
import { ascending, byId, openCatalog } from '../support/catalog.js';
import { dice, expectClean, expectNoLeak } from '../support/devices.js';
import { acknowledgement, powerCuts, watching } from '../support/power-cut.js';

const columns = { id: 'int32', pay: 'int32', name: 'string' };
const people = (length: number, first = 0) =>
  Array.from({ length }, (_, at) => ({
    id: first + at,
    pay: at % 13 === 0 ? null : (at * 31) % 1000,
    name: `Name ${at % 89}`,
  }));

async function indexed(rows, options?, size?) {
  const shop = await openCatalog(options, size);
  await shop.write('t', rows, columns);
  await shop.catalog.createIndex('pay', { table: 't', on: ['pay', 'id'] });
  await shop.catalog.createIndex('name', { table: 't', on: [col('name').lower(), 'id'] });
  return shop;
}

async function expectRows({ rowsOf, through, engine, path }, model) {
  const rows = byId(model);
  expect(byId(await rowsOf('t'))).toEqual(rows);
  expect(await through('pay', 't')).toEqual(rows.toSorted(ascending(({ pay }) => pay)));
  const lower = ({ name }) => name.toLowerCase();
  expect(await through('name', 't')).toEqual(rows.toSorted(ascending(lower)));
  // A fetch passes over an entry whose row has gone.
  for (const index of ['pay', 'name']) {
    expect(await engine.collect(indexScan(path(index)))).toHaveLength(rows.length);
  }
}

test.each([
  { parallel: 1, memory: '64M' },
  { parallel: 3, memory: 0 },
])('random changes leave a table and its indexes as a model has them: %o', async (options) => {
  let model = people(3000);
  const shop = await indexed(model, options);
  const { catalog } = shop;
  const roll = dice(`updates ${options.parallel}`);
  for (let round = 1; round <= 20; round++) {
    const [low, width] = [roll(1000), roll(3) === 0 ? 600 : 20];
    const where = col('pay').between(param('low'), low + width);
    const given = { parameters: { low } };
    const isHit = ({ pay }) => pay !== null && pay >= low && pay <= low + width;
    let expected = model.filter(isHit).length;
    const changing = (change) =>
      model.map((row) => (isHit(row) ? { ...row, ...change(row) } : row));
    let summary: { rows: number };
    if (round % 4 === 0) {
      summary = await catalog.delete('t', where, given);
      model = model.filter((row) => !isHit(row));
    } else if (round % 4 === 1) {
      const rows = people(roll(1500), round * 10_000);
      summary = await catalog.insert('t', rows);
      model.push(...rows);
      expected = rows.length;
    } else if (round % 4 === 2) {
      summary = await catalog.update('t', where, { pay: col('pay').add(7).mod(1000) }, given);
      model = changing(({ pay }) => ({ pay: (pay + 7) % 1000 }));
    } else {
      // Each row is named twice, and grows.
      const twice = (rows) => rows.filter(where).concat(rows.filter(where));
      const tail = 'X'.repeat(roll(60));
      summary = await catalog.update('t', twice, { name: col('name').concat(tail) }, given);
      model = changing(({ name }) => ({ name: name + tail }));
    }
    expect(summary.rows).toBe(expected);
    if (round % 5 === 0) await expectRows(shop, model);
  }
  expect((await catalog.tables())[0].rows).toBe(model.length);
  await catalog.delete('t', lit(true));
  await expectRows(shop, []);
  await expectNoLeak(shop.device);
});

test('a plan never meets its own changes', async () => {
  const rows = people(5000);
  const shop = await indexed(rows);
  const { catalog, path } = shop;
  const rising = () => indexScan(path('pay'), { gte: 500 }).fetch(path('t'), { rid: true });
  await catalog.update('t', rising, { pay: computed(({ pay }) => pay && pay + 100, 'int32') });
  await catalog.insert('t', stored(path('t')).extend({ id: col('id').add(5000) }));
  const raised = rows.map((row) => (row.pay >= 500 ? { ...row, pay: row.pay + 100 } : row));
  await expectRows(shop, [...raised, ...raised.map((row) => ({ ...row, id: row.id + 5000 }))]);
});

test('only the columns that are set change, whatever the selection does to the others', async () => {
  const rows = people(20);
  const shop = await indexed(rows);
  await shop.catalog.update('t', (all) => all.extend({ name: lit('no'), id: lit(3) }), {
    pay: col('id'),
  });
  await expectRows(
    shop,
    rows.map((row) => ({ ...row, pay: 3 })),
  );
});

test('a change that fails, is aborted or finds no room changes nothing', async () => {
  const rows = people(4000);
  const shop = await indexed(rows, {}, '1536K');
  const { catalog, device } = shop;
  await catalog.createIndex('share', { table: 't', on: [lit(1).mod(col('id').add(1))] });
  const all = lit(true);
  // The table has been changed by the time that this index fails.
  await expect(catalog.update('t', col('id').eq(7), { id: -1 })).rejects.toThrow(/zero/);
  await expect(catalog.update('t', all, { name: 'long'.repeat(40) })).rejects.toMatchObject({
    code: 'NO_SPACE',
  });
  const stopper = new AbortController();
  function* aborting() {
    yield rows[0];
    stopper.abort();
  }
  await expect(
    catalog.insert('t', from(aborting, { columns }), { signal: stopper.signal }),
  ).rejects.toMatchObject({ code: 'ABORTED' });
  await expect(catalog.insert('t', [{ nome: 'x' }])).rejects.toThrow(/no column 'nome'/);
  await expect(catalog.insert('t', from([{ nome: 'x' }]))).rejects.toThrow(/no column 'nome'/);
  await expect(catalog.update('t', all, { nome: 'x' })).rejects.toThrow(/no column 'nome'/);
  await expect(catalog.delete('t', (own) => own.select(['id']))).rejects.toThrow(
    /no column '\$rid'/,
  );
  await expect(catalog.createIndex('pay', { table: 't', on: ['id'] })).rejects.toThrow(/already/);
  await expectRows(shop, rows);
  await expectNoLeak(device);
});

test('calls that are not awaited take effect in turn', async () => {
  const { catalog, rowsOf } = await indexed(people(2));
  const raise = () => catalog.update('t', col('id').eq(1), { pay: col('pay').add(1) });
  const [, , seen] = await Promise.all([raise(), raise(), rowsOf('t'), raise()]);
  expect([seen[1].pay, (await rowsOf('t'))[1].pay]).toEqual([33, 34]);
});

test('a power cut during an update leaves a table and two indexes all old or all new', async () => {
  const rows = people(300);
  const shop = await indexed(rows, {}, '512K');
  const { device, file } = shop;
  const before = readFileSync(device);
  const script = `import { Catalog, col, Engine } from './dist/index.js';
    const engine = await Engine.open({ parallel: 1 });
    await new Catalog(engine, process.argv[1]).update('t', col('id').lt(100), { pay: 5, name: 'Z' });`;
  const { status, stderr } = spawnSync(
    process.execPath,
    ['--input-type=module', '-e', script, device],
    { env: watching([device], { POWER_CUT_LOG: file('log') }), encoding: 'utf8' },
  );
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  appendFileSync(file('log'), acknowledgement);

  const states = [rows, rows.map((row) => (row.id < 100 ? { ...row, pay: 5, name: 'Z' } : row))];
  const seen = new Set();
  for (const { images, acknowledged, moment } of powerCuts(readFileSync(file('log')), [before])) {
    writeFileSync(device, images[0], { flag: 'r+' });
    const state = Number((await shop.rowsOf('t'))[0].name === 'Z');
    expect(state, moment).toBeGreaterThanOrEqual(acknowledged);
    await expectRows(shop, states[state]);
    await expectClean(device);
    seen.add(state);
  }
  expect(seen.size).toBe(2);
});
