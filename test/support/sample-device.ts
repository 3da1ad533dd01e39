// What test/fixtures/version-1.vol.gz holds. That image stands for the devices that users have, so
// it is never made again, and the contents below never change.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { formatted, succeed, withDevice } from './devices.js';

const count = <Item>(length: number, item: (at: number) => Item) =>
  Array.from({ length }, (_, at) => item(at));
const isKept = (_: unknown, at: number) => at % 7 !== 3;

export const columns = [
  { name: 'id', offset: 0, length: 4, type: 'bytes' },
  { name: 'amount', offset: 4, length: 2, type: 'uintbe' },
];
const written = {
  fixed: count(1000, (at) => String(at * 7919).padStart(12, '0')),
  variable: count(60, (at) => `\0${at}\né`.repeat(at === 20 ? 2000 : at)),
};
const treeEntries = count(260, (at) => [
  [`${'k'.repeat(300)}\0${at >> 6}`, BigInt(at >> 1) - 70n],
  [at * 1.5 - 100, Buffer.of(0, at % 256, 255)],
]);
const isInTree = (_: unknown, at: number) => at < 40 || at >= 80;

export const sample = {
  files: {
    fixed: written.fixed.filter(isKept),
    variable: written.variable.filter(isKept),
    lines: count(900, (at) => (at % 10 ? `line ${at}` : '')),
  },
  indexes: {
    tree: treeEntries.filter(isInTree),
    scalars: [-Infinity, -1.5, 0, 2 ** 60].map((key) => [key, `is ${key}`]),
    empty: [],
  },
};

export function sampleImage() {
  return gunzipSync(readFileSync('test/fixtures/version-1.vol.gz'));
}

/** The same contents, as this release writes them. */
export async function writeSample(path: string) {
  await formatted(path, '512K');
  const input = sample.files.lines.join('\n');
  succeed(['cp', '-', `vol:${path}:lines`, '--set', 'clusterSize=4K'], { input });
  await withDevice(path, async (device) => {
    const types = { key: ['string', 'bigint'], payload: ['number', 'bytes'] } as const;
    const tree = device.createIndex('tree', { ...types, leafSize: '4K', nodeSize: '4K' });
    tree.load(treeEntries);
    device
      .createIndex('scalars', { key: 'number', payload: 'string' })
      .load(sample.indexes.scalars);
    device.createIndex('empty', { key: 'bytes', payload: 'bigint' });
    for (const [name, records] of Object.entries(written)) {
      const layout = name === 'fixed' ? { recordSize: 12, columns } : {};
      const file = device.createFile(name, { ...layout, clusterSize: '4K' });
      const rids = records.map((record) => file.append(record));
      await device.commit();
      for (const [at, rid] of rids.entries()) if (!isKept(rid, at)) file.delete(rid);
    }
    for (const [at, entry] of treeEntries.entries())
      if (!isInTree(entry, at)) tree.delete(...entry);
    await device.commit();
  });
  return path;
}
