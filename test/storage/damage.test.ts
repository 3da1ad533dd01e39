import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Device } from '../../dist/index.js';
import {
  attempt,
  dice,
  expectClean,
  fixed100,
  formatted,
  memoryScratch,
  reading,
  recordsIn,
  refuse,
  withDevice,
} from '../support/devices.js';
import { crc32, type Place, readContents } from '../support/format-reader.js';
import { stoppedAt } from '../support/power-cut.js';
import { randomBytes } from '../support/random.js';
import { sample, sampleImage } from '../support/sample-device.js';

const pristine = sampleImage();
const { table, entries } = readContents(pristine);
const clustersOf = (name: string) => entries.find((entry) => entry.name === name).clusters;
const bytesAt = (image: Buffer, { position, size }: Place) =>
  image.subarray(position, position + size);

function damaged(harm: (image: Buffer) => unknown, path = memoryScratch()('device')) {
  const image = Buffer.from(pristine);
  harm(image);
  writeFileSync(path, image);
  return path;
}

function flip(image: Buffer, position: number, bit = 0) {
  image[position] ^= 1 << bit;
}

const readAll = (path: string, name: string) =>
  reading(path, (device) =>
    name in sample.files ? recordsIn(device, name).map(String) : [...device.openIndex(name).scan()],
  );

async function expectReported(path: string, name: string, message: string) {
  expect((await Device.check(path)).damage).toEqual([`device ${path}, ${message}`]);
  await expect(readAll(path, name)).rejects.toMatchObject({
    code: 'DAMAGED',
    message: `device ${path}, ${message}`,
  });
}

test('a flipped bit in any cluster is reported with its device, file and cluster', async () => {
  const path = memoryScratch()('device');
  const roll = dice('bits');
  const places = entries.flatMap(({ name, kind, clusters }) =>
    clusters.map((place, at) => {
      return { ...place, name, what: `${kind === 1 ? 'file' : 'index'} ${name}, cluster ${at}` };
    }),
  );
  places.push({ ...table[0], name: 'fixed', what: 'the table of contents, cluster 0' });
  for (const { position, size, name, what } of places.filter(({ size }) => size > 0)) {
    for (const offset of [roll(32), roll(size), size - 1]) {
      damaged((image) => flip(image, position + offset, roll(8)), path);
      await expectReported(path, name, `${what} is damaged: its checksum is wrong`);
    }
  }
});

test('commands stop at damage, check exits 1, and the other files stay usable', async () => {
  const path = damaged((image) => flip(image, clustersOf('lines')[1].position + 100));
  const message = `device ${path}, file lines, cluster 1 is damaged`;
  expect(attempt(['device', 'check', path])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
  const { stdout } = refuse(['cp', `vol:${path}:lines`, '-'], message);
  expect(sample.files.lines.join('\n').startsWith(String(stdout))).toBe(true);
  refuse(['sort', `vol:${path}:lines`, '-o', `vol:${path}:fixed`, '--parallel', '2'], message);
  expect(await readAll(path, 'fixed')).toEqual(sample.files.fixed);
  expect(attempt(['rm', `vol:${path}:lines`]).status).toBe(0);
  await expectClean(path);
});

test('a cluster that was written to the wrong place is found', async () => {
  const [first, second] = clustersOf('fixed');
  const path = damaged((image) => bytesAt(image, first).copy(image, second.position));
  await expectReported(
    path,
    'fixed',
    'file fixed, cluster 1 is damaged: it belongs in another place',
  );
});

test('a lost write is found even where a sound older cluster lies', async () => {
  const path = await formatted(memoryScratch()('device'), '64K');
  const older = new Map<number, Buffer>();
  for (let version = 0; ; version++) {
    await withDevice(path, async (device) => {
      if (version === 0) device.createFile('fixed').append('first');
      else device.openFile('fixed').update(0, `version ${version}`);
      await device.commit();
    });
    const image = readFileSync(path);
    const [place] = readContents(image).entries[0].clusters;
    const stale = older.get(place.position);
    older.set(place.position, bytesAt(image, place));
    if (!stale) continue;
    stale.copy(image, place.position);
    writeFileSync(path, image);
    break;
  }
  const flaw = 'it is from another transaction, so a write was lost';
  await expectReported(path, 'fixed', `file fixed, cluster 0 is damaged: ${flaw}`);
});

test('a device that was cut short is reported', async () => {
  const path = memoryScratch()('device');
  for (const bytes of [4096, 10_000, pristine.length - 1]) {
    writeFileSync(path, pristine.subarray(0, bytes));
    const flaw = `it was formatted with ${pristine.length} bytes and has only ${bytes}`;
    await expectReported(path, 'fixed', `its end is damaged: ${flaw}`);
  }
});

test.each([0, 1])('damage to superblock %i loses nothing, and a writer mends it', async (copy) => {
  for (const offset of [9, 12, 24, 40, 4095]) {
    const path = damaged((image) => flip(image, 4096 * copy + offset));
    expect((await Device.check(path)).damage).toEqual([
      `device ${path}, superblock ${copy} is damaged: its checksum is wrong`,
    ]);
    expect(await readAll(path, 'variable')).toEqual(sample.files.variable);
    await withDevice(path, () => {});
    expect(readFileSync(path).equals(pristine)).toBe(true);
  }
});

test('damage to both superblocks is not taken for an unformatted device', async () => {
  const path = damaged((image) => [flip(image, 30), flip(image, 4096 + 30)]);
  await expectReported(path, 'fixed', 'each superblock is damaged: its checksum is wrong');
});

test('a device whose start another program has overwritten can only be read', async () => {
  const path = damaged((image) => image.fill(0, 0, 512));
  expect(await readAll(path, 'fixed')).toEqual(sample.files.fixed);
  refuse(['gen', '1', `vol:${path}:f`], 'another program has written over it');
});

test('so can one on which two files claim the same space', async () => {
  const path = damaged((image) => {
    const cluster = bytesAt(image, table[0]);
    const [{ position, stamp }] = clustersOf('lines');
    const extent = cluster.indexOf(
      Buffer.from(BigUint64Array.from([position, stamp], BigInt).buffer),
    );
    cluster.writeBigUInt64LE(BigInt(clustersOf('fixed')[0].position), extent);
    cluster.writeUInt32LE(crc32(cluster.subarray(4)), 0);
  });
  expect((await Device.check(path)).damage.join()).toContain('has another owner');
  refuse(['rm', `vol:${path}:lines`], 'some space has two owners');
  expect(await readAll(path, 'fixed')).toEqual(sample.files.fixed);
});

test('nonsense under a correct checksum gives errors, not crashes', async () => {
  const path = memoryScratch()('device');
  const roll = dice('nonsense');
  const places = entries.flatMap(({ clusters }) => clusters).filter(({ size }) => size > 0);
  let found = 0;
  for (let round = 0; round < 300; round++) {
    damaged((image) => {
      const isTable = round % 3 === 0;
      const cluster = bytesAt(image, isTable ? table[0] : places[roll(places.length)]);
      const offsets = [4 + roll(2), 24 + roll(16), cluster.length - 1 - roll(40)];
      flip(cluster, isTable ? 24 + roll(24 + cluster.readUInt32LE(24)) : offsets[roll(3)], roll(8));
      cluster.writeUInt32LE(crc32(cluster.subarray(4)), 0);
    }, path);
    if ((await Device.check(path)).damage.length > 0) found++;
    for (const name of ['fixed', 'variable', 'tree']) {
      await readAll(path, name).catch((error) => expect(error.code).not.toBe('INTERNAL'));
    }
  }
  expect(found).toBeGreaterThan(150);
});

test('damage to spill ends the sort', async () => {
  const file = memoryScratch();
  const path = await formatted(file('device'));
  writeFileSync(file('in'), randomBytes(1, 3_000_000));
  // The first two reads are of the superblocks and the table of contents.
  const sort = ['sort', file('in'), ...fixed100, '-S1M', '--parallel', '1', '-T', path];
  const resume = await stoppedAt(3, path, sort);
  const image = readFileSync(path);
  for (let position = 3 * 4096; position < image.length; position += 4096)
    flip(image, position + 99);
  writeFileSync(path, image, { flag: 'r+' });
  const { status, stderr } = await resume();
  expect(stderr).toMatch(/device .*, the spill cluster at byte \d+ is damaged/);
  expect(status).toBe(2);
  await expectClean(path);
});
