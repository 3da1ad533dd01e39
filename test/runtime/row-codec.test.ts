import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import type { DataType, Field } from '../../lib/plan/types.js';
import { rowDecoder, rowEncoder } from '../../lib/runtime/row-codec.js';
import { rowsOfEveryType } from '../support/values.js';

function encode(fields: Field[], rows: unknown[]) {
  const encoder = rowEncoder(fields, 'the test');
  for (const row of rows) encoder.add(row);
  return encoder.take();
}

function roundTrip(fields: Field[], rows: unknown[]) {
  const bytes = Buffer.concat([Buffer.alloc(3), encode(fields, rows), Buffer.alloc(5)]);
  const decoded = rowDecoder(fields)(bytes, 3, bytes.length - 5);
  bytes.fill(0xff);
  return decoded;
}

const converted = (type: DataType, v: unknown) => roundTrip([{ name: 'v', type }], [{ v }])[0]?.v;

afterEach(() => vi.unstubAllGlobals());

test.each([
  ['is shorter than its slots', 0, 3],
  ['has a text that ends before it starts', 4, 0],
  ['has a text that ends after it', 4, 9],
])('a row that %s is damaged', (_, at, value) => {
  const fields: Field[] = [{ name: 'b', type: 'bytes' }];
  const bytes = Buffer.from(encode(fields, [{ b: Buffer.from('abcd') }]));
  bytes.writeInt32LE(value, at);
  expect(() => rowDecoder(fields)(bytes, 0, bytes.length)).toThrow('does not fit the columns');
});

describe.each(['allowed', 'forbidden'])('where generating code is %s', (generation) => {
  const setUp = () => {
    if (generation === 'allowed') return;
    vi.stubGlobal(
      'Function',
      new Proxy(Function, {
        construct() {
          throw new EvalError('forbidden');
        },
      }),
    );
  };

  test('a row has the bytes that the addon expects', () => {
    setUp();
    const types: DataType[] = ['string', 'int32', 'bytes', 'decimal(5,2)', 'string', 'date'];
    const fields = types.map((type, at) => ({ name: `c${at}`, type }));
    const bytes = encode(fields, [{ c0: 'é', c1: -2, c3: '2.57', c4: 'ab' }]);
    const slots = '21000000 00feffffff 21000080 000101000000000000 23000000 0100000000';
    expect(bytes.toString('hex')).toBe(`23000000 ${slots} c3a9 6162`.replaceAll(' ', ''));
  });

  test('values of every type come back, and outlive the buffer', () => {
    setUp();
    const property = fc.property(rowsOfEveryType(60), ({ fields, rows }) => {
      expect(roundTrip(fields, rows)).toEqual(rows);
    });
    fc.assert(property, { seed: 1, numRuns: 15 });
  });

  test('any name is a column', () => {
    setUp();
    const names = ['__proto__', 'constructor', '"]; throw 1; //', '\u2028\\', '', '7'];
    const fields = names.map((name): Field => ({ name, type: 'string' }));
    const full = Object.fromEntries(names.map((name) => [name, `of ${name}`]));
    const [first, second] = roundTrip(fields, [full, {}]);
    expect(Object.entries(first ?? {})).toEqual(Object.entries(full));
    expect(Object.values(second ?? {})).toEqual(names.map(() => null));
  });

  test('a misfit is named, and adds nothing', () => {
    setUp();
    const encoder = rowEncoder([{ name: 'n', type: 'int32' }], 'the test');
    encoder.add({ n: 1 });
    expect(() => encoder.add({ n: '2' })).toThrow(
      "the test, row 2, column 'n' (int32): expected a whole number of 32 bits, not '2'",
    );
    expect(() => encoder.add([1])).toThrow('row 3: expected an object');
    expect(encoder.bytes).toBe(9);
  });
});

test.each<[DataType, unknown, unknown]>([
  ['int64', -(2 ** 53) + 1, -(2n ** 53n) + 1n],
  ['decimal(5,2)', 0.07, '0.07'],
  ['decimal(5,2)', -12n, '-12.00'],
  ['decimal(5,2)', '-.5000', '-0.50'],
  ['decimal(5,2)', '-0.00', '0.00'],
  ['decimal(38,10)', 1e21, '1000000000000000000000.0000000000'],
  ['decimal(38,30)', 1e-7, `0.0000001${'0'.repeat(23)}`],
  ['date', '1969-12-31', new Date('1969-12-31')],
  ['timestamp', '1969-12-31 23:59:59.999999', new Date(-1)],
  ['timestamp', '2024-02-29T12:00+02:00', new Date('2024-02-29T10:00Z')],
])('%s takes %s', (type, value, expected) => {
  expect(converted(type, value)).toEqual(expected);
});

test.each<[DataType, unknown[]]>([
  ['boolean', [0, 'true']],
  ['int32', [2 ** 31, 0.5, Number.NaN]],
  ['int64', [2 ** 53, 2n ** 63n, '1']],
  ['float64', [1n, '1']],
  ['decimal(5,2)', [0.1 + 0.2, '1000.00', 1000, '1.234', '', '-', '.', '1,00', Infinity, [1]]],
  ['date', ['2023-02-29', 'today', new Date(1), new Date(Number.NaN), 0]],
  ['timestamp', ['2024-01-01T25:00', '2024-01-01T00:00:00.0000001', new Date(Number.NaN), 0]],
  ['string', [1, '\ud800']],
  ['bytes', ['ab', [1]]],
])('%s refuses what it cannot hold exactly', (type, values) => {
  for (const value of values) expect(() => converted(type, value), `${value}`).toThrow('expected');
});
