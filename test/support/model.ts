// What a sort must give, worked out in the plainest way.
import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import type { FixedKey } from '../../dist/index.js';
import { randomBytes } from './random.js';

function halfFloat(bits: number) {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

function keyValue(record: Buffer, { offset, length, type = 'bytes' }: FixedKey) {
  if (type === 'bytes') return record.toString('latin1', offset, offset + length);
  const field = Buffer.from(record.subarray(offset, offset + length));
  if (!type.endsWith('be')) field.reverse();
  if (type.startsWith('float')) {
    if (length === 2) return halfFloat(field.readUInt16BE());
    return length === 4 ? field.readFloatBE() : field.readDoubleBE();
  }
  const unsigned = BigInt(`0x${field.toString('hex')}`);
  return type.startsWith('int') ? BigInt.asIntN(8 * length, unsigned) : unsigned;
}

/** All NaNs are equal, and above every number. */
function compare(a, b) {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

export function sortedRecords(data: Buffer, recordSize: number, keys: readonly FixedKey[] = []) {
  const fields = keys.length > 0 ? keys : [{ offset: 0, length: recordSize }];
  const rows = Array.from({ length: data.length / recordSize }, (_, index) => {
    const record = data.subarray(index * recordSize, (index + 1) * recordSize);
    return { record, values: fields.map((key) => keyValue(record, key)) };
  });
  rows.sort((a, b) => {
    for (let at = 0; at < fields.length; at++) {
      const order = compare(a.values[at], b.values[at]);
      if (order !== 0) return fields[at].descending ? -order : order;
    }
    return 0;
  });
  return Buffer.concat(rows.map(({ record }) => record));
}

export function sortedLines(...inputs: Buffer[]) {
  const all = inputs.flatMap((input) => input.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? []);
  const bare = all.map((line) => (line.endsWith('\n') ? line.slice(0, -1) : line)).sort();
  return Buffer.from(bare.map((line) => `${line}\n`).join(''), 'latin1');
}

export function gnuSort(paths: string[]) {
  return execFileSync('sort', paths, { env: { ...process.env, LC_ALL: 'C' }, maxBuffer: 1 << 28 });
}

/** Random bytes, each taken from the alphabet. A short one makes ties. */
export function randomText(seed, length: number, alphabet: string) {
  const letters = Buffer.from(alphabet, 'latin1');
  const bytes = randomBytes(seed, length);
  for (let at = 0; at < length; at++) bytes[at] = letters[bytes[at] % letters.length];
  return bytes;
}

/** Lines of about 27 bytes; the last may have no end. */
export function randomLines(seed, length: number) {
  return randomText(seed, length, 'abcdefghijklmnopqrstuvwxyz\n');
}

/** Reports where they differ; a diff of megabytes would take minutes. */
export function expectSameBytes(actual: Buffer, expected: Buffer) {
  if (actual.equals(expected)) return;
  let at = 0;
  while (actual[at] === expected[at]) at++;
  const describe = (bytes: Buffer) =>
    `${bytes.length} bytes, with ${bytes.toString('hex', at, at + 24)} at ${at}`;
  expect(describe(actual)).toBe(describe(expected));
}
