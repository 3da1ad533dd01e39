import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { type FixedKey, fixed } from '../../dist/index.js';
import { keyTypes } from '../../dist/plan/keys.js';
import { openEngines, run, writeInputs } from '../support/engine.js';
import { expectSameBytes, randomText, sortedRecords } from '../support/model.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const engines = await openEngines();

/** Compares each engine's output with the model's, and returns the summaries. */
async function check(file, inputs: Buffer[], recordSize: number, keys: FixedKey[], all = engines) {
  const plan = fixed(writeInputs(file, inputs), { recordSize }).sort(keys);
  const expected = sortedRecords(Buffer.concat(inputs), recordSize, keys);
  const summaries = [];
  for (const { engine, name, spills } of all) {
    const { output, ...summary } = await run(engine, plan, file('out'));
    expectSameBytes(output, expected);
    summaries.push({ name, spills, ...summary });
  }
  return summaries;
}

function expectSpills(summaries) {
  for (const { name, spills, spilledBytes } of summaries) {
    expect(spilledBytes > 0, name).toBe(spills);
  }
}

function keyIn(recordSize: number) {
  return fc
    .record({
      type: fc.constantFrom(...keyTypes),
      length: fc.oneof(fc.constantFrom(1, 2, 4, 8), fc.integer({ min: 1, max: 120 })),
      place: fc.nat(),
      descending: fc.boolean(),
    })
    .map(({ type, length: wanted, place, descending }): FixedKey => {
      const length = Math.min(wanted, recordSize);
      const fits = !type.startsWith('float') || [2, 4, 8].includes(length);
      const offset = place % (recordSize - length + 1);
      return { offset, length, type: fits ? type : 'bytes', descending };
    });
}

function cases(recordSizes: fc.Arbitrary<number>, bytes: fc.Arbitrary<number>) {
  return recordSizes.chain((recordSize) =>
    fc.record({
      recordSize: fc.constant(recordSize),
      keys: fc.array(keyIn(recordSize), { maxLength: 3 }),
      sizes: fc.array(bytes, { minLength: 1, maxLength: 3 }),
      // The bytes of signs, infinities and NaNs, and few enough for ties.
      alphabet: fc.constantFrom('', '\0\xff', '\0\x01\x7f\x80\xf0\xff', `${'\0'.repeat(63)}a`),
      seed: fc.nat(),
    }),
  );
}

function checkCase(file, { recordSize, keys, sizes, alphabet, seed }, all = engines) {
  const inputs = sizes.map((size, index) => {
    const [name, length] = [`${seed}.${index}`, size - (size % recordSize)];
    return alphabet ? randomText(name, length, alphabet) : randomBytes(name, length);
  });
  return check(file, inputs, recordSize, keys, all);
}

test('small inputs of any record size and keys sort as the model does', async () => {
  const file = scratch();
  const recordSizes = fc.oneof(fc.integer({ min: 1, max: 16 }), fc.integer({ min: 1, max: 300 }));
  const property = fc.asyncProperty(cases(recordSizes, fc.nat(10_000)), async (given) => {
    await checkCase(file, given);
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test('spilled inputs of any record size and keys sort as the model does', async () => {
  const file = scratch();
  const recordSizes = fc.oneof(
    fc.integer({ min: 60, max: 300 }),
    fc.integer({ min: 4040, max: 4110 }),
    fc.integer({ min: 300, max: 70_000 }),
  );
  const sizes = fc.integer({ min: 1_200_000, max: 2_000_000 });
  const spilling = engines.filter(({ spills }) => spills);
  const merged = new Set();
  const property = fc.asyncProperty(cases(recordSizes, sizes), async (given) => {
    for (const { name, intermediateMerges } of await checkCase(file, given, spilling)) {
      if (intermediateMerges > 1) merged.add(name);
    }
  });
  await fc.assert(property, { seed: 2, numRuns: 16, endOnFailure: true });
  expect([...merged]).toContain('one cramped process');
  expect([...merged]).toContain('three cramped processes');
});

test.each([
  [1, []],
  [3, [{ offset: 1, length: 1, descending: true }]],
])('records of %i bytes survive a spill', async (size, keys) => {
  expectSpills(await check(scratch(), [randomBytes(size, size * 350_000)], size, keys));
});

test.each([
  ['in place', { offset: 3_499_999, length: 1 }],
  ['attached', { offset: 0, length: 3_500_000, descending: true }],
])('records larger than the budget sort, with a key %s', async (_, key) => {
  const data = randomText('large', 5 * 3_500_000, 'ab');
  expectSpills(await check(scratch(), [data], 3_500_000, [key]));
});

describe('equal keys keep their input order at any budget and worker count', () => {
  const [count, recordSize, keyLength] = [24_000, 160, 120];
  const noise = randomBytes('shapes', 4 * count);
  const random = (index: number) => noise.readUInt32BE(4 * index);
  const digits = (value: number) => String(value).padStart(10, '0');

  test.each<[string, (index: number) => string]>([
    ['equal', () => 'same'],
    ['few-valued', (index) => digits(random(index) % 3)],
    ['sorted', (index) => digits(index >> 2)],
    ['reversed', (index) => digits((count - index) >> 2)],
    ['drifting', (index) => digits(index + (random(index) % 500))],
    ['mostly one value', (index) => digits(random(index) % 50 === 0 ? random(index) : 2 ** 31)],
    ['alike for 100 bytes', (index) => 'p'.repeat(100) + digits(random(index) % 5000)],
    ['alike but for one', (index) => (index === 777 ? 'p' : 'p'.repeat(90) + (random(index) % 9))],
    ['of every length', (index) => 'p'.repeat(random(index) % keyLength)],
  ])('%s', async (_, keyOf) => {
    const data = randomBytes('payload', count * recordSize);
    for (let index = 0; index < count; index++) {
      data.write(keyOf(index).padEnd(keyLength, '\0'), index * recordSize);
    }
    expectSpills(await check(scratch(), [data], recordSize, [{ offset: 0, length: keyLength }]));
  });
});

test.each([
  // In ascending order. The values within a group are equal.
  [2, 'fc00 fbff bc00 8001 0000,8000 0001 3c00 7bff 7c00 7e00,fc01,7c01,ffff'],
  [4, 'ff800000 bf800000 80000001 00000000,80000000 00000001 7f7fffff 7f800000 7fc00000,ff800001'],
  [8, 'fff0 bff0 8000000000000001 0000,8000 0000000000000001 7ff0 fff8,7ff0000000000001'],
])('floats of %i bytes order by value, with zeros equal and NaNs last', async (length, text) => {
  const file = scratch();
  const groups = text.split(' ').map((group) => group.split(','));
  for (const type of ['floatbe', 'floatle'] as const) {
    const encode = (values: string[][]) =>
      Buffer.concat(
        values.flat().map((hex) => {
          const bytes = Buffer.from(hex.padEnd(2 * length, '0'), 'hex');
          return type === 'floatle' ? bytes.reverse() : bytes;
        }),
      );
    for (const descending of [false, true]) {
      const [wanted, opposite] = descending
        ? [groups.toReversed(), groups]
        : [groups, groups.toReversed()];
      const records = fixed(writeInputs(file, [encode(opposite)]), { recordSize: length });
      const plan = records.sort([{ offset: 0, length, type, descending }]);
      expectSameBytes((await run(engines[0].engine, plan, file('out'))).output, encode(wanted));
    }
  }
});
