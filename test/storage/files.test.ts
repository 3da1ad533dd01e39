import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Device } from '../../dist/index.js';
import {
  dice,
  expectNoLeak,
  formatted,
  memoryScratch,
  recordsIn,
  withDevice,
} from '../support/devices.js';
import { readContents } from '../support/format-reader.js';
import { randomBytes } from '../support/random.js';

const noise = randomBytes('records', 1 << 17);

const steps = fc.array(
  fc.record({
    action: fc.constantFrom(
      ...['insert', 'insert', 'near', 'append', 'update', 'update', 'delete', 'delete', 'scan'],
      ...['commit', 'commit', 'rollback', 'reopen'],
    ),
    repeat: fc.integer({ min: 1, max: 80 }),
    longest: fc.constantFrom(1, 20, 300, 300, 4200, 20_000),
    seed: fc.nat(),
  }),
  { minLength: 8, maxLength: 40, size: 'max' },
);

test.each([
  { recordSize: 1 },
  { recordSize: 100 },
  { recordSize: 4063 },
  { recordSize: 4064 },
  { format: 'variable' },
  { format: 'lines' },
])('a file of %o behaves as a map from RIDs to records', async (layout) => {
  const path = memoryScratch()('device');
  const property = fc.asyncProperty(
    steps,
    fc.constantFrom('4K', '12K', '64K'),
    fc.constantFrom('16K', '4M'),
    async (steps, clusterSize, cache) => {
      let device = await Device.open(await formatted(path, '24M'), { cache });
      let file = device.createFile('f', { ...layout, clusterSize });
      await device.commit();
      let model = new Map<number, string>();
      let committed = new Map(model);
      const verify = () => {
        const all = [...model].sort(([a], [b]) => a - b);
        const pairs = (scan) =>
          Array.from(scan, ({ rid, bytes }) => [rid, bytes.toString('latin1')]);
        expect(pairs(file.scan())).toEqual(all);
        const scan = file.scan({ where: (bytes, rid) => (bytes.length + rid) % 3 === 0 });
        scan.next();
        scan.rewind();
        expect(pairs(scan)).toEqual(all.filter(([rid, text]) => (text.length + rid) % 3 === 0));
        const bytes = all.reduce((sum, [, text]) => sum + text.length, 0);
        expect(file.info()).toMatchObject({ records: all.length, bytes });
      };
      const change = (action: string, roll: (limit: number) => number, longest: number) => {
        const start = roll(1 << 16);
        let text = noise.toString(
          'latin1',
          start,
          start + (layout.recordSize ?? roll(longest + 1)),
        );
        if (layout.format === 'lines') text = text.replaceAll('\n', ' ');
        const bytes = Buffer.from(text, 'latin1');
        // Now and then a neighbour, which may be deleted or never have existed.
        let rid = ([...model.keys()][roll(model.size + 1)] ?? 0) + Number(roll(8) === 0);
        if (action === 'delete') {
          expect(file.delete(rid)).toBe(model.delete(rid));
        } else if (action === 'update') {
          expect(file.update(rid, bytes)).toBe(model.has(rid));
          if (model.has(rid)) model.set(rid, text);
        } else {
          const near = action === 'near' ? rid : undefined;
          rid = action === 'append' ? file.append(bytes) : file.insert(bytes, { near });
          expect(model.has(rid)).toBe(false);
          if (action === 'append') expect(rid).toBeGreaterThan(Math.max(-1, ...model.keys()));
          model.set(rid, text);
        }
        expect(file.fetch(rid)?.toString('latin1')).toBe(model.get(rid));
      };
      try {
        for (const { action, repeat, longest, seed } of steps) {
          if (action === 'commit') {
            await device.commit();
            committed = new Map(model);
          } else if (action === 'rollback') {
            device.rollback();
            model = new Map(committed);
          } else if (action === 'reopen') {
            await device.close();
            device = await Device.open(path, { cache });
            file = device.openFile('f');
            model = new Map(committed);
          } else if (action === 'scan') {
            verify();
          } else {
            const roll = dice(seed);
            for (let done = 0; done < repeat; done++) change(action, roll, longest);
          }
        }
        await device.commit();
        verify();
      } finally {
        await device.close();
      }
      await expectNoLeak(path);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 15, endOnFailure: true });
});

const onDevice = async (work: (device: Device) => unknown) =>
  withDevice(await formatted(memoryScratch()('device')), work);

test('a record goes beside its hint if there is room', () =>
  onDevice((device) => {
    const file = device.createFile('f', { recordSize: 100, clusterSize: '4K' });
    const rids = Array.from({ length: 400 }, () => file.append(Buffer.alloc(100)));
    file.delete(rids[3]);
    file.delete(rids[205]);
    expect(file.insert(Buffer.alloc(100), { near: rids[206] })).toBe(rids[205]);
    expect(file.insert(Buffer.alloc(100))).toBe(rids[3]);
  }));

test('a scan sees the changes that are made ahead of it', () =>
  onDevice((device) => {
    const file = device.createFile('f');
    const [, b, c] = ['a', 'b', 'c'].map((text) => file.append(text));
    const scan = file.scan();
    scan.next();
    file.delete(b);
    file.update(c, 'changed');
    file.append('d');
    expect(Array.from(scan, ({ bytes }) => String(bytes))).toEqual(['changed', 'd']);
  }));

test('a refused call leaves the transaction usable', () =>
  onDevice(async (device) => {
    const file = device.createFile('f', { recordSize: 2 });
    file.append('ok');
    expect(() => file.append('long')).toThrow('have 2 bytes, not 4');
    expect(() => file.delete(-1)).toThrow('a RID');
    expect(() => device.createFile('f')).toThrow('already');
    expect(() => device.createFile('a:b')).toThrow('cannot name');
    expect(() => device.createFile('l', { format: 'lines' }).append('a\nb')).toThrow('newline');
    expect(file.fetch(Number.MAX_SAFE_INTEGER)).toBeUndefined();
    await device.commit();
    expect(recordsIn(device, 'f').map(String)).toEqual(['ok']);
  }));

test('a file that was rolled back, removed or closed says so', () =>
  onDevice(async (device) => {
    const undone = device.createFile('undone');
    device.rollback();
    const [removed, kept] = [device.createFile('removed'), device.createFile('kept')];
    device.remove('removed');
    for (const file of [undone, removed]) expect(() => file.append('x')).toThrow('no longer');
    await device.close();
    expect(() => kept.fetch(0)).toThrow('is closed');
  }));

test('a table of contents of many clusters is read back from scattered space', async () => {
  const path = await formatted(memoryScratch()('device'), '640K');
  const nameOf = (at: number) => String(at).padEnd(200, '.');
  await withDevice(path, async (device) => {
    for (let at = 0; at < 120; at++) device.createFile(nameOf(at)).append(String(at));
    await device.commit();
    for (let at = 0; at < 120; at += 2) device.remove(nameOf(at));
    await device.commit();
    // The table now outgrows the largest free range.
    for (let at = 120; at < 400; at++) device.createFile(nameOf(at));
    await device.commit();
  });
  expect(readContents(readFileSync(path)).table.length).toBeGreaterThan(1);
  await withDevice(path, (device) => {
    expect(device.list()).toHaveLength(340);
    expect(recordsIn(device, nameOf(119)).map(String)).toEqual(['119']);
  });
  await expectNoLeak(path);
});
