// Damages a device and puts its checksums right again, as only a defect or a forger could.
import { readFileSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { Catalog, col, Device, from, indexScan, max, stored } from '../../dist/index.js';
import { deep, depth, seed } from '../support/depth.js';
import { dice, memoryScratch, withDevice } from '../support/devices.js';
import { openEngine } from '../support/engine.js';
import { readContents } from '../support/format-reader.js';
import { sampleImage } from '../support/sample-device.js';
import { mutator } from './mutate.js';
import { verdicts } from './verdicts.js';

const edges = [0, 1, 2, 31, 32, 255, 4095, 4096, 8192, 2 ** 22, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];

/** Returns a function that makes a damaged copy of the image, and names the entry that it is in. */
function forger(pristine: Buffer, roll: (limit: number) => number) {
  const { table, entries } = readContents(pristine);
  // They lie in the order of their ids, which are random. The choices must go by the seed alone.
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  const pick = (items) => items[roll(items.length)];
  const filled = entries.filter(({ clusters }) => clusters.length > 0);
  const mutate = mutator(
    entries.map(({ attributes }) => attributes),
    roll,
  );
  const scribble = (bytes: Buffer, at: number) => {
    const place = Math.min(at, bytes.length - 4);
    const how = roll(4);
    if (how === 0) bytes[at] ^= 1 << roll(8);
    else if (how === 1) bytes[at] = pick([0, 1, 127, 128, 255]);
    else bytes.writeUInt32LE(pick(edges), how === 2 ? place : place & ~3);
  };
  const edit = (image: Buffer, { position, size }, change: (cluster: Buffer) => void) => {
    const cluster = image.subarray(position, position + size);
    change(cluster);
    cluster.writeUInt32LE(crc32(cluster.subarray(4)), 0);
  };
  /** Where the entry's name begins in the table's cluster. */
  const placeOf = (cluster: Buffer, { name }) => {
    const length = Buffer.alloc(8);
    length.writeUInt32LE(name.length);
    return cluster.indexOf(Buffer.concat([length, Buffer.from(name)]));
  };
  const harms = {
    superblocks(image: Buffer) {
      const page = image.subarray(0, 4096);
      scribble(page, 16 + roll(40));
      page.writeUInt32LE(crc32(page.fill(0, 12, 16)), 12);
      page.copy(image, 4096);
    },
    table: (image: Buffer, entry) =>
      edit(image, table[0], (cluster) => {
        const name = placeOf(cluster, entry);
        const attributes = name + 8 + entry.name.length;
        const extents = attributes + 8 + cluster.readUInt32LE(attributes);
        scribble(cluster, pick([24, name - 16, attributes, extents, extents + 8]) + roll(32));
      }),
    facts: (image: Buffer, entry) =>
      edit(image, table[0], (cluster) =>
        scribble(cluster, placeOf(cluster, entry) - 56 + roll(40)),
      ),
    attributes: (image: Buffer, entry) =>
      edit(image, table[0], (cluster) => {
        const at = placeOf(cluster, entry) + 8 + entry.name.length;
        const [old, text] = [cluster.readUInt32LE(at), JSON.stringify(mutate(entry.attributes))];
        const length = Buffer.byteLength(text);
        Buffer.concat([Buffer.from(text), cluster.subarray(at + 8 + old)]).copy(cluster, at + 8);
        cluster.writeUInt32LE(length, at);
        cluster.writeUInt32LE(cluster.readUInt32LE(24) + length - old, 24);
      }),
    cluster: (image: Buffer, entry) =>
      edit(image, pick(entry.clusters.filter(({ size }) => size > 0)), (cluster) => {
        const directory = cluster.length - 1 - roll(4 * cluster.readUInt32LE(24) + 1);
        scribble(
          cluster,
          pick([5, 24 + roll(8), 32 + roll(24), 32 + roll(700), Math.max(directory, 32)]),
        );
      }),
  };
  const kinds = [
    'superblocks',
    'table',
    'facts',
    'attributes',
    'attributes',
    ...Array(4).fill('cluster'),
  ];
  return () => {
    const [image, kind] = [Buffer.from(pristine), pick(kinds)];
    const entry = pick(kind === 'cluster' ? filled : entries);
    harms[kind](image, entry);
    return { image, kind, name: entry.name };
  };
}

async function fuzz(path: string, rounds: number, uses: (name: string) => (() => unknown)[]) {
  const pristine = readFileSync(path);
  for (const { name } of readContents(pristine).entries) {
    writeFileSync(path, pristine);
    for (const use of uses(name)) await use();
  }
  const forge = forger(pristine, dice(`device ${seed}`));
  const { counts, judge } = verdicts();
  for (let round = 0; round < rounds * depth; round++) {
    const { image, kind, name } = forge();
    writeFileSync(path, image);
    for (const [at, use] of [() => Device.check(path), ...uses(name)].entries()) {
      await judge(() => `seed ${seed}, round ${round}, ${kind} of ${name}, use ${at}`, use);
    }
  }
  expect(counts.DAMAGED).toBeGreaterThan((rounds * depth) / 10);
  expect(counts.success).toBeGreaterThan(rounds * depth);
}

const options = { memory: '16M', parallel: 1, settings: { hugePages: 'off' } };

test('forged files and indexes are read and changed, or refused in words', deep, async () => {
  const path = memoryScratch()('device');
  writeFileSync(path, sampleImage());
  const engine = await openEngine(options);
  const changeFile = async (device, name: string) => {
    const file = device.openFile(name);
    const [first, second] = [...file.scan()];
    if (second) {
      file.update(first.rid, name === 'fixed' ? first.bytes : 'longer'.repeat(900));
      file.delete(second.rid);
      file.insert(second.bytes);
      file.fetch(first.rid);
    }
    await device.commit();
  };
  const changeIndex = async (device, name: string) => {
    const index = device.openIndex(name);
    const entries = [...index.scan()];
    for (const [key, payload] of entries.slice(0, 30)) index.delete(key, payload);
    for (const [key, payload] of entries.slice(-30)) index.insert(key, payload);
    await device.commit();
  };
  const remove = async (device, name: string) => {
    device.list();
    device.remove(name);
    await device.commit();
  };
  await fuzz(path, 150, (name) => {
    const isFile = ['fixed', 'variable', 'lines'].includes(name);
    const sort = () => engine.collect(stored(`vol:${path}:${name}`).sort());
    const changes = [isFile ? changeFile : changeIndex, remove].map(
      (change) => () => withDevice(path, (device) => change(device, name)),
    );
    return isFile ? [sort, ...changes] : changes;
  });
});

test('so are forged tables', deep, async () => {
  const path = memoryScratch()('device');
  await Device.format(path, { size: '2M' });
  const engine = await openEngine(options);
  const catalog = new Catalog(engine, path);
  const at = (name: string) => `vol:${path}:${name}`;
  const columns = { id: 'int32', name: 'string', pay: 'decimal(20,2)', note: 'bytes' };
  const rows = Array.from({ length: 40 }, (_, id) => ({
    id,
    name: `n${id % 7}`,
    pay: id,
    note: id % 3 ? Buffer.alloc(id) : null,
  }));
  await catalog.createTable('staff', { columns, archive: true });
  await catalog.insert('staff', rows);
  await catalog.createIndex('byName', { table: 'staff', on: [col('name').upper(), 'id'] });
  await catalog.update('staff', col('id').lt(5), { name: 'new' });
  await engine.write(from(rows, { columns }), at('base'));
  await catalog.createVersion('draft', { of: 'base' });
  await catalog.delete('draft', col('id').gt(30));
  await catalog.update('draft', col('id').lt(3), { pay: 0 });
  await fuzz(path, 60, (name) => {
    const table = /base|draft/.test(name) ? 'draft' : 'staff';
    const all = stored(at(table));
    return [
      () => catalog.tables(),
      () => engine.collect(all.filter(col('id').gt(2)).groupBy(['name'], { last: max('note') })),
      () =>
        engine.collect(
          table === 'draft' ? all : indexScan(at('byName'), { gte: 'N1' }).fetch(at(table)),
        ),
      () => catalog.update(table, col('id').mod(2).eq(0), { name: col('name').concat('!') }),
    ];
  });
});
