import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Device } from '../../dist/index.js';
import {
  dice,
  expectClean,
  expectNoLeak,
  formatted,
  memoryScratch,
  withDevice,
} from '../support/devices.js';
import { scratch } from '../support/scratch.js';

// Few letters, so that keys share prefixes; the long stems make separators long and trees high.
const stem = fc.constantFrom(0, 0, 0, 250, 254, 900, 900, 900, 5000);
const tail = (...letters) => fc.array(fc.constantFrom(...letters), { maxLength: 5 });
const scalars = {
  bytes: fc
    .tuple(stem, tail(0, 1, 254, 255))
    .map(([length, rest]) => Buffer.concat([Buffer.alloc(length, 255), Buffer.from(rest)])),
  string: fc
    .tuple(stem, tail('\0', 'a', 'ÿ', '\ufeff', '😀'))
    .map(([length, rest]) => 'a'.repeat(length) + rest.join('')),
  number: fc.double({ noNaN: true }).map((value) => value + 0),
  bigint: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
};
const valuesOf = (type) =>
  Array.isArray(type) ? fc.tuple(...type.map((part) => scalars[part])) : scalars[type];

const encodings = new Map<string, Buffer>();
const utf8Of = (text: string) =>
  encodings.get(text) ?? encodings.set(text, Buffer.from(text)).get(text);

/** A shorter tuple equals all that begin with it, as a bound does. */
function compare(a, b): number {
  if (Array.isArray(a)) {
    return b.reduce((order, part, at) => order || compare(a[at], part), 0);
  }
  if (typeof a === 'string') return a === b ? 0 : utf8Of(a).compare(utf8Of(b));
  return Buffer.isBuffer(a) ? a.compare(b) : Number(a > b) - Number(a < b);
}

function expectEntries(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expect(actual.findIndex((entry, at) => compare(entry, expected[at]) !== 0)).toBe(-1);
}

const steps = fc.array(
  fc.record({
    action: fc.constantFrom(
      ...['insert', 'insert', 'insert', 'delete', 'deletePair', 'load', 'read', 'read'],
      ...['commit', 'commit', 'rollback', 'reopen'],
    ),
    repeat: fc.integer({ min: 1, max: 250 }),
    seed: fc.nat(),
  }),
  { minLength: 8, maxLength: 24, size: 'max' },
);

test.each([
  { key: 'bytes', payload: 'number' },
  { key: 'string', payload: 'bytes' },
  { key: 'number', payload: 'string' },
  { key: 'bigint', payload: 'bigint' },
  { key: ['string', 'number'], payload: ['bytes', 'string'] },
  { key: ['bigint', 'bytes', 'string'], payload: ['number', 'bigint'] },
])('an index from $key to $payload behaves as a stably sorted list', async (types) => {
  const path = memoryScratch()('device');
  const property = fc.asyncProperty(
    steps,
    fc.array(valuesOf(types.key), { minLength: 3, maxLength: 300, size: 'max' }),
    fc.array(valuesOf(types.payload), { minLength: 20, maxLength: 20 }),
    fc.record({ leafSize: fc.constantFrom('4K', '12K'), nodeSize: fc.constantFrom('4K', '8K') }),
    fc.constantFrom('32K', '4M'),
    async (steps, keys, payloads, sizes, cache) => {
      let device = await Device.open(await formatted(path, '40M'), { cache });
      let index = device.createIndex('i', { ...types, ...sizes });
      await device.commit();
      let model = [];
      let committed = [];
      const find = (key) => model.findIndex((entry) => compare(entry[0], key) === 0);
      const read = (roll) => {
        expectEntries([...index.scan()], model);
        const sought = Array.from({ length: 20 }, () => keys[roll(keys.length)]);
        expect(index.getMany(sought)).toEqual(sought.map((key) => model[find(key)]?.[1]));
        const [low, high, middle] = sought.map((key) =>
          Array.isArray(key) ? key.slice(0, 1 + roll(key.length)) : key,
        );
        const [lower, upper] = [roll(2), roll(2)];
        const scan = index.scan({ [['gte', 'gt'][lower]]: low, [['lte', 'lt'][upper]]: high });
        const within = model.filter(
          ([key]) => compare(key, low) >= lower && compare(key, high) <= -upper,
        );
        expectEntries([...scan], within);
        scan.seek(middle);
        expectEntries(
          [...scan],
          within.filter(([key]) => compare(key, middle) >= 0),
        );
        scan.rewind();
        expectEntries([...scan], within);
        const where = (_, payload) => compare(payload, payloads[0]) === 0;
        expectEntries(
          [...index.scan({ where })],
          model.filter((entry) => where(...entry)),
        );
      };
      const change = (action, [key, payload]) => {
        if (action === 'insert') {
          index.insert(key, payload);
          const before = model.findLastIndex((entry) => compare(entry[0], key) <= 0);
          model.splice(before + 1, 0, [key, payload]);
          return;
        }
        const pattern = action === 'delete' ? [key] : [key, payload];
        const at = model.findIndex((entry) => compare(entry, pattern) === 0);
        expect(index.delete(...pattern)).toBe(at >= 0);
        if (at >= 0) model.splice(at, 1);
      };
      try {
        for (const { action, repeat, seed } of steps) {
          const roll = dice(seed);
          const entries = Array.from({ length: repeat }, () => [
            keys[roll(keys.length)],
            payloads[roll(payloads.length)],
          ]);
          if (action === 'commit') {
            await device.commit();
            committed = [...model];
          } else if (action === 'rollback') {
            device.rollback();
            model = [...committed];
          } else if (action === 'reopen') {
            await device.close();
            device = await Device.open(path, { cache });
            index = device.openIndex('i', types);
            model = [...committed];
          } else if (action === 'read') {
            read(roll);
          } else if (action === 'load') {
            const rest = entries
              .filter(([key]) => model.length === 0 || compare(key, model.at(-1)[0]) >= 0)
              .sort((a, b) => compare(a[0], b[0]));
            index.load(rest, { fill: [0.1, 0.7, 1][roll(3)] });
            model.push(...rest);
          } else {
            for (const entry of entries) change(action, entry);
          }
        }
        const roll = dice(model.length);
        for (const left of [model.length, model.length >> 2, 0]) {
          while (model.length > left) change('deletePair', model[roll(model.length)]);
          await device.commit();
          await expectClean(path);
          read(roll);
        }
        expect(index.info()).toMatchObject({ height: 0, entries: 0, bytes: 0 });
        await device.commit();
        expect(device.info().bytes - device.info().freeBytes).toBe(3 * 4096);
      } finally {
        await device.close();
      }
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 6, endOnFailure: true });
});

const numbers = { key: 'number', payload: 'number', leafSize: '4K', nodeSize: '4K' } as const;
const rising = (count: number) => Array.from({ length: count }, (_, at) => [at, -at - 1] as const);

test('a bulk load fills its nodes to the fill factor', async () => {
  const path = await formatted(memoryScratch()('device'), '16M');
  await withDevice(path, async (device) => {
    for (const fill of [1, 0.5, 0.25]) {
      const before = device.info().freeBytes;
      const index = device.createIndex(`fill ${fill}`, numbers);
      index.load(rising(50_000), { fill });
      await device.commit();
      // An entry has two numbers, its key's length and its offset.
      const fraction = (50_000 * 21) / (before - device.info().freeBytes);
      expect(fraction / fill).toBeGreaterThan(0.9);
      expect(fraction / fill).toBeLessThanOrEqual(1);
      expect(index.getMany([49_999, 0.5, 0])).toEqual([-50_000, undefined, -1]);
    }
  });
  await expectNoLeak(path);
});

test('loads from two arrays continue one another, and need as many keys as payloads', async () => {
  await withDevice(await formatted(memoryScratch()('device')), (device) => {
    const index = device.createIndex('i', numbers);
    index.load({ keys: Float64Array.of(-2.5, 0, 1), payloads: [7, 8, 9] });
    expect(() => index.load({ keys: [2, 3], payloads: [1] })).toThrow('2 keys and 1 payloads');
    index.load({ keys: [1], payloads: [-1] });
    expect([...index.scan()].flat()).toEqual([-2.5, 7, 0, 8, 1, 9, 1, -1]);
  });
});

test('a load that is out of order names the entry and cannot be committed', async () => {
  await withDevice(await formatted(memoryScratch()('device')), async (device) => {
    const index = device.createIndex('i', numbers);
    await device.commit();
    expect(() => index.load([...rising(1000), [5, 5]])).toThrow('entry 1000 of the load');
    await expect(device.commit()).rejects.toMatchObject({ code: 'NEEDS_ROLLBACK' });
    device.rollback();
    expect([...index.scan()]).toEqual([]);
  });
});

test('a scan whose index has changed fails until it seeks', async () => {
  await withDevice(await formatted(memoryScratch()('device')), (device) => {
    const index = device.createIndex('i', numbers);
    index.load(rising(1000));
    const scan = index.scan();
    scan.next();
    index.delete(1);
    expect(() => scan.next()).toThrow('changed during a scan');
    scan.seek(1);
    expect(scan.next().value).toEqual([2, -3]);
  });
});

test('keys larger than the cache are stored, and leave the tree low', async () => {
  const path = await formatted(memoryScratch()('device'), '40M');
  const keyOf = (at: number) => 'k'.repeat(100_000) + String((at * 37) % 64).padStart(2, '0');
  const work = async (device: Device) => {
    const index = device.createIndex('i', { key: 'string', payload: 'number' });
    for (let at = 0; at < 64; at++) index.insert(keyOf(at), at);
    await device.commit();
    expect(index.info().height).toBeLessThanOrEqual(7);
    for (let at = 0; at < 64; at++) expect(index.get(keyOf(at))).toBe(at);
  };
  await withDevice(path, work, { cache: '64K' });
  await expectNoLeak(path);
});

test('leaves are not merged into one with more slots than a cluster may have', async () => {
  const path = await formatted(scratch()('device'), '140M');
  const entries = 2 ** 22 + 3;
  const entry = [Buffer.alloc(0), Buffer.alloc(0)] as const;
  const work = (device: Device) => {
    const index = device.createIndex('i', { key: 'bytes', payload: 'bytes', leafSize: '32M' });
    index.load(new Array(entries - 1).fill(entry));
    index.insert(Buffer.of(1), Buffer.of());
    index.delete(Buffer.of(1));
    return device.commit();
  };
  await withDevice(path, work, { cache: '128M' });
  await expectClean(path);
});
