import { expect, test } from 'vitest';
import { typingRules } from '../../dist/optimizer/typing-rules.js';
import { col, lit, when } from '../../dist/plan/expression.js';
import { randomBytes } from '../support/random.js';
import { bind, columnsIn, Dice, everyType, rowRunner } from './rows.js';

const { over, rows: run, records, scanRecords } = rowRunner();
const schema = { n: 'int32', d: 'decimal(38,2)', s: 'string' };
const types = Object.values(schema);
const [n, d, s] = Object.keys(schema).map(col);

async function valuesOf(expression, rows) {
  const column = bind(expression, schema);
  return (
    await run({ op: 'project', ...over(types, rows), columns: [column] }, [column.type])
  ).flat();
}

test.for([
  [n.mul(n), 'multiply(100000, 100000) overflows int32; cast an operand to a wider type'],
  [d.add(d), `add(${'9'.repeat(36)}.99, ${'9'.repeat(36)}.99) overflows decimal(38,2)`],
  [n.div(0), 'divide(100000, 0) divides by zero'],
  [n.mod(0), 'modulo(100000, 0) divides by zero'],
  [n.cast('decimal(6,2)'), 'cannot cast 100000 to decimal(6,2): it does not fit'],
  [s.cast('date'), "cannot cast '2023-02-29' to date: it is not written as one"],
  [s.substring(1, -1), 'cannot have the negative length -1'],
])('an error names the operation and the values: %#', async ([expression, message]) => {
  await expect(valuesOf(expression, [[100_000n, 10n ** 38n - 1n, '2023-02-29']])).rejects.toThrow(
    message,
  );
});

test('a row that is settled, or null, raises no error', async () => {
  const rows = [
    [0n, 0n, 'x'],
    [4n, null, '3'],
    [null, 0n, null],
  ];
  expect(await valuesOf(when(n.ne(0), lit(8).div(n)), rows)).toEqual([null, 2, null]);
  expect(await valuesOf(n.eq(0).or(s.cast('int32').gt(2)), rows)).toEqual([true, true, null]);
  expect(await valuesOf(n.ne(0).and(lit(8).mod(n).eq(0)), rows)).toEqual([false, true, null]);
  expect(await valuesOf(d.coalesce(lit(8).mod(n)), rows)).toEqual([0n, 0n, 0n]);
  expect(await valuesOf(when(n.gt(9), lit(1).div(0), 1), rows)).toEqual([1, 1, 1]);
});

test('text is cast strictly', async () => {
  const cast = async (text, type) =>
    (await valuesOf(s.cast(type).cast('string'), [[0n, 0n, text]]))[0];
  const accepted = [
    ['+007', 'int32', '7'],
    ['-.5', 'decimal(3,2)', '-0.50'],
    ['1.255e1', 'decimal(3,1)', '12.6'],
    ['0e99999999999999999999', 'decimal(3,1)', '0.0'],
    ['-inf', 'float64', '-Infinity'],
    ['2024-02-29 00:30+01:00', 'timestamp', '2024-02-28T23:30:00Z'],
    ['1969-12-31T23:59:59.5', 'timestamp', '1969-12-31T23:59:59.500Z'],
  ];
  for (const [text, type, canonical] of accepted) expect(await cast(text, type)).toBe(canonical);
  const refused = {
    'is not written': [
      [' 1', 'int32'],
      ['', 'int64'],
      ['.', 'decimal(3,1)'],
      ['1e', 'float64'],
      ['--1', 'float64'],
      ['1900-02-29', 'date'],
      ['2024-1-01', 'date'],
      ['2024-01-01T24:00', 'timestamp'],
    ],
    'does not fit': [
      ['2147483648', 'int32'],
      ['9223372036854775808', 'int64'],
      ['99.95', 'decimal(3,1)'],
      ['1e999', 'float64'],
      ['2024-01-01T00:00:00.0000001', 'timestamp'],
    ],
  };
  for (const [message, cases] of Object.entries(refused)) {
    for (const [text, type] of cases) await expect(cast(text, type), text).rejects.toThrow(message);
  }
});

test('a malformed plan is refused, with its reason', async () => {
  const input = over(types, [[1n, 1n, 'a']]);
  const [number, decimal, text] = columnsIn(types);
  const project = (column) => ({ op: 'project', ...input, columns: [column] });
  const format = { op: 'formatRows', ...input, names: ['a', 'b', 'c'], format: { kind: 'jsonl' } };
  const unpack = (column) => ({ op: 'unpack', ...input, columns: [column] });
  const cases = [
    [project({ ...number, index: 3 }), 'no column 3'],
    [project({ ...number, type: 'int64' }), 'has the type int32, not int64'],
    [project({ op: 'literal', type: 'decimal(3,1)', text: '0.25' }), 'not of the type'],
    [project({ op: 'literal', type: 'bytes', text: 'f' }), 'hex'],
    [project({ op: 'position', type: 'int64' }), 'decimal(38,0)'],
    [project({ op: 'sqrt', type: 'int32', args: [number] }), "cannot be 'sqrt'"],
    [project({ op: 'add', type: 'int32', args: [number] }), "'add' cannot make int32 from (int32)"],
    [project({ op: 'add', type: decimal.type, args: [number, decimal] }), 'cannot make'],
    [project({ op: 'in', type: 'boolean', args: [text, text] }), 'cannot make'],
    [
      project({
        op: 'round',
        type: 'int32',
        args: [number, { op: 'literal', type: 'int32', text: '-39' }],
      }),
      'cannot make',
    ],
    [{ op: 'filter', ...input, predicate: number }, 'must be a boolean'],
    [{ op: 'project', ...input, alternatives: [] }, 'at least one'],
    [{ ...format, names: ['a'] }, 'must name each'],
    [{ ...format, verbatim: [0] }, 'columns of strings'],
    [{ ...format, format: { kind: 'csv', delimiter: '"' } }, '`delimiter`'],
    [unpack({ offset: 0, length: 3, type: 'float' }), '2, 4 or 8'],
    [unpack({ offset: 0, length: 16, type: 'int' }), '`length`'],
    [{ op: 'pack', ...input }, 'one string or bytes'],
    [
      {
        op: 'combine',
        input: project(number),
        types: ['string'],
        folds: [{ fold: 'keep', name: 's' }],
      },
      'not a row',
    ],
  ];
  for (const [plan, message] of cases) {
    await expect(records(plan)).rejects.toMatchObject({
      code: 'INVALID_PLAN',
      message: expect.stringContaining(message),
    });
  }
});

test('records that are not rows of the stated types are refused', async () => {
  const [, , text] = columnsIn(types);
  const plans = [
    { op: 'project', columns: [text] },
    { op: 'combine', folds: types.map((name) => ({ fold: 'keep', name })) },
    { op: 'filter', predicate: bind(s.eq('a'), schema) },
    { op: 'formatRows', names: types, format: { kind: 'csv', delimiter: ',' } },
  ];
  for (const record of [Buffer.from('short'), Buffer.alloc(40, 0x7f), Buffer.alloc(40)]) {
    for (const plan of plans) {
      await expect(records({ ...plan, types, input: scanRecords([record]) })).rejects.toThrow(
        'not a row',
      );
    }
  }
});

test('any function of any types, on any bytes, gives rows or an error', async () => {
  const dice = new Dice('ill-typed');
  const fixed = everyType.filter((type) => type !== 'string' && type !== 'bytes');
  const noise = Array.from({ length: 20 }, (_, at) => randomBytes(at, 120));
  const sources = [
    over(everyType, dice.rows(everyType, 20)),
    { types: fixed, input: scanRecords(noise) },
  ];
  const seen = new Set();
  for (const [op, [least]] of Object.entries(typingRules)) {
    for (let round = 0; round < Number(process.env.VOLCANO_SEEDS ?? 6); round++) {
      const source = dice.pick(sources);
      const some = [0, 1].map(() => dice.pick(columnsIn(source.types)));
      const args = Array.from({ length: least }, () => dice.pick(some));
      const value = { op, type: dice.pick([args[0].type, dice.pick(everyType), 'boolean']), args };
      const plan = { op: 'project', ...source, columns: [value], key: { parts: [{ value }] } };
      seen.add(
        await records(plan).then(
          ({ length }) => length,
          ({ code }) => code,
        ),
      );
    }
  }
  expect([...seen].sort()).toEqual([20, 'INVALID_INPUT', 'INVALID_PLAN']);
});
