import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  expectBytes,
  expectClean,
  expectNoLeak,
  reading,
  recordsIn,
  refuse,
  succeed,
  withDevice,
} from '../support/devices.js';
import { crc32, readContents, readEntries, readRecords } from '../support/format-reader.js';
import { columns, sample, sampleImage, writeSample } from '../support/sample-device.js';
import { scratch } from '../support/scratch.js';

function deviceOf(image: Buffer) {
  const path = scratch()('device');
  writeFileSync(path, image);
  return path;
}

test('a device of version 1 opens whole and accepts writes', async () => {
  const path = deviceOf(sampleImage());
  await expectClean(path);
  expect(String(succeed(['cp', `vol:${path}:lines`, '-']).stdout)).toBe(
    sample.files.lines.join('\n'),
  );
  await withDevice(path, async (device) => {
    expect(device.openFile('fixed').info()).toMatchObject({ recordSize: 12, columns });
    for (const [name, records] of Object.entries(sample.files)) {
      expect(recordsIn(device, name).map(String)).toEqual(records);
      device.openFile(name).append('twelve bytes');
    }
    for (const [name, entries] of Object.entries(sample.indexes)) {
      expect([...device.openIndex(name).scan()]).toEqual(entries);
    }
    const tree = device.openIndex('tree');
    for (const [key] of sample.indexes.tree) expect(tree.get(key)).toBeDefined();
    for (const [key, payload] of sample.indexes.tree.slice(0, 60)) tree.insert(key, payload);
    await device.commit();
  });
  await reading(path, (device) => {
    expect(recordsIn(device, 'fixed').map(String)).toEqual([...sample.files.fixed, 'twelve bytes']);
    expect([...device.openIndex('tree').scan()]).toHaveLength(sample.indexes.tree.length + 60);
  });
  await expectNoLeak(path);
});

test.each([
  ['the image of version 1', async () => deviceOf(sampleImage())],
  ['what this release writes', () => writeSample(scratch()('device'))],
])('the specification is enough to decode %s', async (_, make) => {
  const path = await make();
  const image = readFileSync(path);
  const entries = Object.fromEntries(readContents(image).entries.map((each) => [each.name, each]));
  for (const [name, expected] of Object.entries(sample.files)) {
    const records = readRecords(image, entries[name]);
    expect(records.map(({ bytes }) => String(bytes))).toEqual(expected);
    expect(records).toEqual(await reading(path, (device) => [...device.openFile(name).scan()]));
    expect(entries[name]).toMatchObject({ kind: 1, records: expected.length });
  }
  for (const [name, expected] of Object.entries(sample.indexes)) {
    expect(readEntries(image, entries[name])).toEqual(expected);
  }
  expect(entries.fixed.attributes).toEqual({ format: 'fixed', columns, part: 0, parts: 1 });
  expect(entries.lines.attributes.unterminatedIn).toBe(entries.lines.clusters[0].stamp);
  expect(entries.tree.height).toBe(3);
  expect(entries.tree.clusters.some(({ position }) => position === 0)).toBe(true);
});

test.each([
  ['summed as this one is', [0, 4096], true],
  ['summed in another way', [0, 4096], false],
  ['that has reached only one superblock', [0], true],
])('a newer version %s is refused by name', (_, positions, isSummed) => {
  const image = sampleImage();
  for (const position of positions) {
    const page = image.subarray(position, position + 4096).fill(0, 12, 16);
    page.writeUInt32LE(7, 8);
    if (isSummed) page.writeUInt32LE(crc32(page), 12);
  }
  const path = deviceOf(image);
  for (const args of [
    ['device', 'check', path],
    ['gen', '1', `vol:${path}:f`],
  ]) {
    refuse(args, `${path} has format version 7, and this release knows only version 1`);
  }
  expectBytes(readFileSync(path), image);
});

test('an entry of a later kind, such as a catalog, outlasts commits', async () => {
  const image = sampleImage();
  const [{ position, size }] = readContents(image).table;
  const table = image.subarray(position, position + size);
  const facts = table.indexOf('\x08\0\0\0\0\0\0\0variable') - 64;
  table.writeUInt32LE(3, facts + 8);
  table.writeUInt32LE(crc32(table.subarray(4)), 0);
  const catalogIn = (bytes: Buffer) => readContents(bytes).entries.find(({ kind }) => kind === 3);
  const path = deviceOf(image);
  await withDevice(path, async (device) => {
    expect(device.list().map(({ name }) => name)).not.toContain('variable');
    for (const { name } of device.list()) device.remove(name);
    await device.commit();
    device.createFile('filler').append(Buffer.alloc(100_000, 1));
    await device.commit();
  });
  await expectClean(path);
  const after = readFileSync(path);
  expect(catalogIn(after)).toEqual(catalogIn(image));
  expect(readRecords(after, catalogIn(after))).toHaveLength(sample.files.variable.length);
});
