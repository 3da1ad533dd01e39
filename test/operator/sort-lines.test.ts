import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lines } from '../../dist/index.js';
import { openEngines, run, writeInputs } from '../support/engine.js';
import {
  expectSameBytes,
  gnuSort,
  randomLines,
  randomText,
  sortedLines,
} from '../support/model.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const engines = await openEngines();

/** Compares each engine's output with GNU sort's. */
async function check(file, inputs: Buffer[], { mustSpill = false } = {}) {
  const paths = writeInputs(file, inputs);
  const expected = gnuSort(paths);
  for (const { engine, name, spills } of engines) {
    const { output, spilledBytes } = await run(engine, lines(paths).sort(), file('out'));
    expectSameBytes(output, expected);
    if (mustSpill) expect(spilledBytes > 0, name).toBe(spills);
  }
  return expected;
}

test('lines of any bytes and lengths, in several files, sort as in GNU sort', async () => {
  const file = scratch();
  // The cramped engines have clusters of 4,096 bytes, and a scan looks one page past each.
  const nearCluster = fc
    .tuple(fc.integer({ min: 1, max: 4 }), fc.integer({ min: -2, max: 1 }))
    .map(([clusters, more]) => clusters * 4096 + more);
  const line = fc
    .tuple(
      fc.oneof(fc.nat(3), fc.nat(20), nearCluster, fc.nat(10_000)),
      fc.constantFrom('a', '\0', '\0\x01', 'ab', '\r\t\x80\xc3\xff'),
      fc.nat(),
    )
    .map(([length, alphabet, seed]) => randomText(seed, length, alphabet).toString('latin1'));
  const input = fc
    .tuple(fc.array(line, { maxLength: 12 }), fc.constantFrom('', '\n'))
    .map(([all, end]) => Buffer.from(all.join('\n') + end, 'latin1'));
  const inputs = fc.array(input, { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(inputs, async (given) => {
    expectSameBytes(await check(file, given), sortedLines(...given));
  });
  await fc.assert(property, { seed: 3, numRuns: 80 });
});

test('a file that ends on a cluster boundary without a newline ends its line', async () => {
  const first = `${'x'.repeat(4094)}\ny`;
  const output = await check(scratch(), [Buffer.from(first), Buffer.from('z\n')]);
  expect(output.toString()).toBe(`${first}\nz\n`);
});

function linesOf(count: number, lineOf: (random: number, index: number) => string) {
  const noise = randomBytes('lines', 4 * count);
  const all = Array.from({ length: count }, (_, at) => lineOf(noise.readUInt32BE(4 * at), at));
  return Buffer.from(`${all.join('\n')}\n`, 'latin1');
}

test.each<[string, () => Buffer]>([
  ['any bytes', () => randomBytes('any', 4_000_000)],
  ['nothing', () => Buffer.alloc(400_000, '\n')],
  ['a few NULs', () => randomText('nuls', 1_500_000, '\0\0\0\0\0\0\x01\n')],
  ['one text', () => linesOf(60_000, () => 'the same line, over and over again, in every run')],
  ['prefixes of each other', () => linesOf(20_000, (random) => 'a'.repeat(random % 400))],
  ['a long common prefix', () => linesOf(20_000, (random) => 'p'.repeat(200) + (random % 9000))],
  ['falling numbers', () => linesOf(150_000, (_, index) => String(9e8 - index))],
  ['exactly a cluster', () => linesOf(1000, (random) => String(random).padStart(4095))],
  [
    'short and long texts',
    () => linesOf(4000, (random) => String(random).repeat(random % 40 ? 1 : random % 9000)),
  ],
])('lines of %s survive a spill', async (_, make) => {
  await check(scratch(), [make()], { mustSpill: true });
});

test('lines longer than the budget sort among short ones', async () => {
  const long = (end: string) => Buffer.from(`\n${'m'.repeat(3_500_000)}${end}`);
  const inputs = [
    Buffer.concat([randomLines(1, 500_000), long('b\n'), randomLines(2, 500_000), long('')]),
    Buffer.concat([long('a\n'), randomLines(3, 100_000), long('b')]),
  ];
  await check(scratch(), inputs, { mustSpill: true });
});

test('without a sort, lines are copied in order and each is ended', async () => {
  const file = scratch();
  const inputs = [Buffer.from(`${randomLines(4, 100_000)}z`), Buffer.from('b\na\n')];
  for (const { engine } of engines) {
    const { output } = await run(engine, lines(writeInputs(file, inputs)), file('out'));
    expectSameBytes(output, Buffer.from(inputs.join('\n')));
  }
});
