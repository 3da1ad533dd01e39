import { expect, test } from 'vitest';
import { col, lit } from '../../dist/plan/expression.js';
import { unpackedType } from '../../dist/plan/operators/expressions.js';
import { sorted } from '../support/physical.js';
import { compare, evaluate } from './model.js';
import { bind, columnsIn, Dice, everyType, rowRunner } from './rows.js';

const { over, rows: run, records, scanRecords } = rowRunner();
const byKey = (input) => sorted(input, { kind: 'attached' });
const typesOf = (columns) => columns.map(({ type }) => type);
const position = { op: 'position', type: 'decimal(38,0)' };

function modelOrder(rows, parts) {
  return rows.toSorted((first, second) => {
    for (const { value, descending, nullsFirst } of parts) {
      const [a, b] = [first, second].map((row) => evaluate(value, row));
      const nulls = ((a === null) - (b === null)) * (nullsFirst ? -1 : 1);
      const order = a === null || b === null ? nulls : compare(a, b) * (descending ? -1 : 1);
      if (order !== 0) return order;
    }
    return 0;
  });
}

test('columns are copied in any order, repeated, and mixed with computed ones', async () => {
  const dice = new Dice('columns');
  const types = [...everyType, 'string', 'string', 'int32', 'bytes'];
  const rows = dice.rows(types, 60);
  const input = over(types, rows);
  const plain = columnsIn(types);
  const piece = () => {
    const start = dice.below(types.length);
    const { type } = plain[start];
    const computed = { op: 'coalesce', type, args: [plain[start], plain[types.indexOf(type)]] };
    return dice.below(3) ? plain.slice(start, start + 1 + dice.below(6)) : [computed];
  };
  for (const columns of [
    [],
    plain,
    ...Array.from({ length: 30 }, () => dice.list(8, piece).flat()),
  ]) {
    const found = await run({ op: 'project', ...input, columns }, typesOf(columns));
    expect(found).toEqual(rows.map((row) => columns.map((column) => evaluate(column, row))));
  }
});

test('a thousand computed columns and parts of a key are all right', async () => {
  const rows = [['b'], [null], ['a'.repeat(50)], ['']];
  const upper = bind(col('s').upper().substring(1, 3), { s: 'string' });
  const columns = [bind(col('s').concat('!'), { s: 'string' }), ...Array(999).fill(upper)];
  const parts = columns.map((value) => ({ value }));
  const plan = byKey({ op: 'project', ...over(['string'], rows), columns, key: { parts } });
  const wanted = modelOrder(rows, parts).map((row) => columns.map((one) => evaluate(one, row)));
  expect(await run(plan, typesOf(columns))).toEqual(wanted);
});

test('large texts can be made from one another', async () => {
  const text = 'a'.repeat(3 << 20);
  const columns = [bind(col('s').upper().concat(col('s'), ' ').trim(), { s: 'string' })];
  const plan = { op: 'project', ...over(['string'], [[text], [null]]), columns };
  expect(await run(plan, ['string'])).toEqual([[text.toUpperCase() + text], [null]]);
});

// The sort is stable, so equal values whose keys differed would change places.
test.for(everyType)('keys that begin with %s order as the model does', async (type) => {
  const dice = new Dice(type);
  const types = [type, dice.pick(everyType), dice.pick(everyType)];
  const rows = dice.rows(types, 500).map((row, at) => [...row, BigInt(at)]);
  const input = over([...types, 'int32'], rows);
  const id = columnsIn(input.types).at(-1);
  for (let flags = 0; flags < 8; flags++) {
    const parts = columnsIn(flags < 4 ? [type] : types).map((value, at) => ({
      value,
      descending: (flags + at) % 2 === 1,
      nullsFirst: (flags + at) % 4 >= 2,
    }));
    const plan = byKey({ op: 'project', ...input, columns: [id], key: { parts } });
    expect((await run(plan, ['int32'])).flat()).toEqual(
      modelOrder(rows, parts).map((row) => row[3]),
    );
  }
});

test('a decimal has one key, whether or not its batch holds a wide one', async () => {
  const types = ['decimal(38,0)', 'int32'];
  const values = [5n, -5n, 2n ** 63n - 1n, -(2n ** 63n), 256n];
  const batches = [values, [...values, 10n ** 30n], values].map((batch, at) =>
    batch.map((value) => [value, BigInt(at)]),
  );
  const parts = [{ value: columnsIn(types)[0] }];
  const inputs = batches.map((rows) => ({ op: 'project', ...over(types, rows), key: { parts } }));
  expect(await run(byKey({ op: 'concatenate', inputs }), types)).toEqual(
    modelOrder(batches.flat(), parts),
  );
});

test('a row with a null in its key gets an empty key if asked, and no other does', async () => {
  const types = ['int32', 'string'];
  const rows = [
    [2n, ''],
    [1n, null],
    [1n, 'a'],
    [null, 'a'],
    [null, null],
  ];
  const keyed = (rest, parts) => ({
    op: 'project',
    ...over(types, rest),
    key: { parts, dropsNulls: true },
  });
  const parts = columnsIn(types).map((value) => ({ value }));
  expect(await run(byKey(keyed(rows, parts)), types)).toEqual(
    [1, 3, 4, 2, 0].map((at) => rows[at]),
  );
  const inputs = [keyed([rows[0]], []), keyed([rows[4]], parts)];
  expect(await run(byKey({ op: 'concatenate', inputs }), types)).toEqual([rows[4], rows[0]]);
});

test('opaque records are copied whole, and positions rise through a filter and alternatives', async () => {
  const lines = Array.from({ length: 3000 }, (_, at) => Buffer.from('x'.repeat(at % 7) + at));
  const key = { parts: [{ value: position, descending: true }] };
  const reversed = byKey({ op: 'project', input: scanRecords(lines), types: [], key });
  expect((await records(reversed)).map(String)).toEqual(lines.map(String).reverse());

  const schema = { n: 'int32' };
  const numbers = over(
    ['int32'],
    lines.map((_, at) => [BigInt(at)]),
  );
  const input = { op: 'filter', ...numbers, predicate: bind(col('n').gte(1500), schema) };
  const alternatives = [col('n'), col('n').neg()].map((one) => ({ columns: [bind(one, schema)] }));
  const doubled = { op: 'project', input, types: ['int32'], alternatives };
  const found = (await run(doubled, ['int32'])).flat();
  const kept = lines.map((_, at) => BigInt(at)).slice(1500);
  expect(found.filter((n) => n > 0n)).toEqual(kept);
  expect(found.filter((n) => n < 0n)).toEqual(kept.map((n) => -n));
  const numbered = { op: 'project', input: doubled, types: ['int32'], columns: [position] };
  const places = (await run(numbered, [position.type])).flat();
  expect(places.filter((place, at) => at === 0 || place > places[at - 1])).toHaveLength(3000);
});

test('a filter compares a column with constants at the edges of its type', async () => {
  const edges = [-(2n ** 63n), -1n, 0n, 2n ** 31n - 1n, 2n ** 63n - 1n];
  for (const [type, values] of [
    ['int64', edges],
    ['int32', edges.slice(1, 4)],
  ]) {
    const rows = [null, ...values].map((value) => [value]);
    const input = over([type], rows);
    const conditions = [edges[0], 0n, edges[4], 2n ** 70n].flatMap((edge) => [
      ...['eq', 'ne', 'lt', 'lte', 'gt', 'gte'].flatMap((name) => [
        col('n')[name](edge),
        lit(edge)[name](col('n')),
      ]),
      col('n').between(-1, edge),
    ]);
    for (const condition of conditions) {
      const predicate = bind(condition, { n: type });
      const found = await run({ op: 'filter', ...input, predicate }, [type]);
      expect(found).toEqual(rows.filter((row) => evaluate(predicate, row)));
    }
  }
});

test('unpack reads every kind of field, and a short record gives nulls and short texts', async () => {
  const record = Buffer.from(
    'ff fe 80 01 3c 00 41 42 43 00 00 c0 3f 00 00 f8'.replaceAll(' ', ''),
    'hex',
  );
  const cases = [
    [0, 1, 'int', -1n],
    [0, 3, 'uintbe', 0xfffe80n],
    [0, 4, 'uint', BigInt(record.readUInt32LE())],
    [0, 8, 'intbe', record.readBigInt64BE()],
    [0, 8, 'uintbe', record.readBigUInt64BE()],
    [
      1,
      15,
      'intle',
      BigInt.asIntN(120, BigInt(`0x${Buffer.from(record.subarray(1)).reverse().toString('hex')}`)),
    ],
    [4, 2, 'floatbe', 1],
    [2, 2, 'floatbe', -(2 ** -24)],
    [9, 4, 'float', 1.5],
    [8, 8, 'floatle', record.readDoubleLE(8)],
    [6, 3, 'string', 'ABC'],
    [14, undefined, 'bytes', record.subarray(14)],
  ];
  const columns = cases.map(([offset, length, type]) => ({ offset, length, type }));
  const input = scanRecords([record, record.subarray(0, 7)]);
  const [whole, short] = await run({ op: 'unpack', input, columns }, columns.map(unpackedType));
  expect(whole).toEqual(cases.map((each) => each[3]));
  expect(short).toEqual([
    ...whole.slice(0, 3),
    null,
    null,
    null,
    1,
    whole[7],
    null,
    null,
    'A',
    Buffer.alloc(0),
  ]);
  expect(() => unpackedType({ offset: 0, length: 16, type: 'int' })).toThrow(
    'give it the type bytes',
  );
});

test('pack gives the bytes of a text, keeps keys, and checks the size', async () => {
  const input = over(['string'], [['pear'], [null], ['fig']]);
  const packed = async (plan) => (await records(plan)).map(String);
  expect(await packed({ op: 'pack', ...input })).toEqual(['pear', '', 'fig']);
  const keyed = { op: 'project', ...input, key: { parts: [{ value: columnsIn(['string'])[0] }] } };
  expect(await packed(byKey({ op: 'pack', input: keyed }))).toEqual(['fig', 'pear', '']);
  await expect(packed({ op: 'pack', ...input, recordSize: 4 })).rejects.toThrow(
    'a value of 0 bytes cannot be a record of 4',
  );
});
