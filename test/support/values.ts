// Rows of JavaScript values, as a program gives and gets them.
import fc from 'fast-check';
import type { DataType, Field } from '../../lib/plan/types.js';

function decimals(precision: number, scale: number) {
  const most = 10n ** BigInt(precision) - 1n;
  return fc.oneof(fc.bigInt(-most, most), fc.bigInt(-999n, 999n)).map((unscaled) => {
    const [unit, size] = [10n ** BigInt(scale), unscaled < 0n ? -unscaled : unscaled];
    const fraction = scale === 0 ? '' : `.${String(unit + (size % unit)).slice(1)}`;
    return `${unscaled < 0n ? '-' : ''}${size / unit}${fraction}`;
  });
}

const values: Partial<Record<DataType, fc.Arbitrary<unknown>>> = {
  boolean: fc.boolean(),
  int32: fc.integer(),
  int64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  float64: fc.double(),
  date: fc.integer({ min: -700_000, max: 2_900_000 }).map((days) => new Date(days * 86_400_000)),
  timestamp: fc.date({ noInvalidDate: true }),
  string: fc.oneof(fc.string({ size: 'medium' }), fc.string({ unit: 'binary' })),
  bytes: fc.uint8Array({ size: 'medium' }),
  'decimal(9,2)': decimals(9, 2),
  'decimal(18,0)': decimals(18, 0),
  'decimal(18,7)': decimals(18, 7),
  'decimal(38,3)': decimals(38, 3),
  'decimal(38,38)': decimals(38, 38),
};

/** Every type is among the columns, in any order, and some twice. */
export function rowsOfEveryType(mostRows: number) {
  const all = [...Object.keys(values), 'string', 'bytes'] as DataType[];
  return fc.shuffledSubarray(all, { minLength: all.length }).chain((types) => {
    const fields = types.map((type, at): Field => ({ name: `c${at}`, type }));
    const columns = fields.map(({ name, type }) => [name, fc.option(values[type] as never)]);
    const row = fc.record<Record<string, unknown>>(Object.fromEntries(columns), {
      noNullPrototype: true,
    });
    return fc.array(row, { maxLength: mostRows, size: 'max' }).map((rows) => ({ fields, rows }));
  });
}
