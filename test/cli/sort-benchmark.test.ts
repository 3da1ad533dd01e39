import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectError, expectQuietSuccess, shell, volcano } from '../support/command.js';
import { writeInputs } from '../support/engine.js';
import { expectSameBytes } from '../support/model.js';
import { scratch } from '../support/scratch.js';

function digest(bytes: Buffer) {
  return createHash('sha256').update(bytes).digest('hex').slice(0, 16);
}

test.each([
  ['', 'c3068574c6ff', 'b448d01a3705d490'],
  ['-a', 'c34e19c81885', '80fe641398d33c5f'],
  ['-s', 'c3480c053dda', 'e57e5ec246bdb38a'],
  ['-a -s', 'c30e6c1fe3e5', '3d3f5d3237767981'],
])("gen %s gives gensort's bytes and checksum, alone or in parallel", async (flags, sum, hash) => {
  const file = scratch();
  const script = `volcano gen -c ${flags} --parallel 3 --no-sync 100000 out
                  volcano gen -c ${flags} 100000 -`;
  const { stdout, stderr } = await shell(script, { cwd: file() });
  expect(stderr).toBe(`${sum}\n${sum}\n`);
  expect([digest(readFileSync(file('out'))), digest(stdout)]).toEqual([hash, hash]);
});

/** X(n), from the sum of the geometric series: another route than the generator's squaring. */
function randomNumber(n: bigint) {
  const [a, c] = [0x2360ed051fc65da44385df649fccf645n, 0x4a696d47726179524950202020202001n];
  const modulus = (a - 1n) << 128n;
  let power = 1n;
  for (const bit of n.toString(2)) power = (power * power * (bit === '1' ? a : 1n)) % modulus;
  return BigInt.asUintN(128, (c * (power - 1n)) / (a - 1n));
}

function asciiRecord(n: bigint) {
  const random = randomNumber(n + 1n);
  const [high, low] = [random >> 64n, BigInt.asUintN(64, random)];
  const base95 = (value: bigint, length: number) =>
    Array.from({ length }, (_, at) => Number((value / 95n ** BigInt(at)) % 95n) + 32);
  const hex = (value: bigint) => value.toString(16).toUpperCase().padStart(32, '0');
  const key = String.fromCharCode(...base95(high, 8), ...base95(low, 2));
  return `${key}  ${hex(n)}  ${hex(low).slice(-13).replace(/./g, '$&$&$&$&')}\r\n`;
}

test.each([1n, 2n ** 32n - 2n, 2n ** 64n - 2n, 2n ** 128n - 5n])(
  'gen -b%s starts at that record',
  async (first) => {
    const file = scratch();
    const script = `volcano gen -a -b${first} --parallel 2 --no-sync 5 out`;
    expectQuietSuccess(await shell(script, { cwd: file() }));
    const expected = [0n, 1n, 2n, 3n, 4n].map((index) => asciiRecord(first + index));
    expect(readFileSync(file('out'), 'latin1')).toBe(expected.join(''));
  },
);

test('skewed binary records made in parts are those made at once', async () => {
  const parts = await shell('volcano gen -s 1021 -; volcano gen -s -b1021 979 -');
  expect(parts.stdout).toHaveLength(200_000);
  expectSameBytes(parts.stdout, (await volcano(['gen', '-s', '2000', '-'])).stdout);
});

test('validate reports as valsort does, before and after the sort', async () => {
  const file = scratch();
  const inFolder = (script: string) => shell(script, { cwd: file() });
  await inFolder(`volcano gen --no-sync 100000 in
    volcano sort --format fixed --record-size 100 --by 0:10 --parallel 2 -S4M in -o out`);
  expect(digest(readFileSync(file('out')))).toBe('ef9a775fee35ecaa');
  const totals = 'Records: 100000\nChecksum: c3068574c6ff\n';
  for (const validate of ['volcano validate --parallel 3 $f', 'cat $f | volcano validate']) {
    expect(await inFolder(`f=in; ${validate}`)).toMatchObject({
      status: 1,
      stderr: `First unordered record is record 2\n${totals}ERROR - there are 49936 unordered records\n`,
    });
    expect(await inFolder(`f=out; ${validate}`)).toMatchObject({
      status: 0,
      stderr: `${totals}Duplicate keys: 0\nSUCCESS - all records are in order\n`,
    });
  }
});

test.each([
  [['ab', '', 'bc', 'c'], 0, /Records: 5\n.*\nDuplicate keys: 2\n/],
  [['ac', 'bd', 'a'], 1, /is record 2\n.*there are 2 unordered/s],
  [['ab', 'cd', 'fe'], 1, /is record 5\n.*there are 1 unordered/s],
  [[''], 0, /^Records: 0\nChecksum: 0\n/],
])('validate sees the keys %j as one sequence', async (files, status, report) => {
  const inputs = files.map((keys) => Buffer.from(keys.replace(/./g, (key) => key.repeat(100))));
  const result = await volcano(['validate', '--parallel=4', ...writeInputs(scratch(), inputs)]);
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(report) });
});

test('validate refuses a file that ends within a record', async () => {
  const file = scratch();
  writeFileSync(file('in'), Buffer.alloc(250));
  expectError(await volcano(['validate', file('in')]), file('in'), 'byte 200');
});

test('bench generates, sorts, validates and leaves nothing', async () => {
  const file = scratch();
  const result = await volcano(['bench', '--records', '100000', '-S4M', '-T', file()]);
  expectQuietSuccess(result);
  expect(result.stdout.toString()).toMatch(
    /checksum c3068574c6ff\nSorted .* spilled\)\nThroughput: \d+ MB\/s.*\nValidated: all 100000 /,
  );
  expect(readdirSync(file())).toEqual([]);
});
