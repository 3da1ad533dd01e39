import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { from, fromArrow } from '../../../dist/index.js';
import { numbered, toArray } from '../../support/endless.js';
import { openEngine } from '../../support/engine.js';
import { rowsOfEveryType } from '../../support/values.js';

const { vectorFromArray, Table } = arrow;
const column = (type, data) => arrow.makeVector(arrow.makeData({ type, data }));
const bytes = (text: string) => new TextEncoder().encode(text);

test('every type survives Arrow and its wire format', async () => {
  const engine = await openEngine();
  const property = fc.asyncProperty(rowsOfEveryType(70), async ({ fields, rows }) => {
    const columns = Object.fromEntries(fields.map(({ name, type }) => [name, type]));
    const table = await engine.arrow(from(rows, { columns }));
    expect(table.schema.names).toEqual(Object.keys(columns));
    const read = arrow.tableFromIPC(arrow.tableToIPC(table));
    expect(await engine.collect(fromArrow(read))).toEqual(rows);
    expect(await engine.collect(fromArrow(read.slice(3)))).toEqual(rows.slice(3));
  });
  await fc.assert(property, { seed: 3, numRuns: 10 });
});

test('Arrow reads what the engine has written', async () => {
  const engine = await openEngine();
  const cases = {
    boolean: [true, true],
    int32: [-7, -7],
    int64: [-(2n ** 63n), -(2n ** 63n)],
    float64: [0.1, 0.1],
    date: ['1969-12-31', -86_400_000],
    timestamp: ['1970-01-01T00:00:00.0015', 1.5],
    string: ['é', 'é'],
    bytes: [bytes('ab'), bytes('ab')],
    'decimal(5,2)': ['-1.25', '-125'],
    'decimal(38,1)': [`${'9'.repeat(37)}.9`, '9'.repeat(38)],
  };
  const types = Object.keys(cases);
  const columns = Object.fromEntries(types.map((type) => [type, type]));
  const row = Object.fromEntries(types.map((type) => [type, cases[type][0]]));
  const table = await engine.arrow(from([{}, row], { columns }));
  for (const type of types) {
    const [absent, value] = table.getChild(type);
    const shown = type.startsWith('decimal') ? String(value) : value;
    expect([absent, shown], type).toEqual([null, cases[type][1]]);
  }
  expect(table.getChild('decimal(5,2)').type).toMatchObject({ precision: 5, scale: 2 });
});

test('the engine reads what Arrow has built', async () => {
  const engine = await openEngine();
  const long = 'more than twelve bytes';
  const built = (type, given, expected = given) => [
    vectorFromArray([null, ...given], type),
    [null, ...expected],
  ];
  const twoDictionaries = vectorFromArray(['a', null]).concat(vectorFromArray(['b', 'b', 'c']));
  const cases = [
    built(new arrow.Null(), [null]),
    built(new arrow.Bool(), [true, false]),
    built(new arrow.Int8(), [-128]),
    built(new arrow.Uint16(), [65_535]),
    built(new arrow.Uint32(), [2 ** 32 - 1], [2n ** 32n - 1n]),
    built(new arrow.Uint64(), [2n ** 64n - 1n], ['18446744073709551615']),
    built(new arrow.Float16(), [-1.5, 65_504, Infinity, Number.NaN]),
    [column(new arrow.Float16(), Uint16Array.of(0, 1)), [0, 2 ** -24]],
    built(new arrow.Float32(), [0.25]),
    built(new arrow.DateMillisecond(), [new Date(-86_400_000)]),
    built(new arrow.TimestampSecond(), [new Date(5000)]),
    built(new arrow.TimestampMillisecond('Europe/Oslo'), [new Date(-5)]),
    [
      column(new arrow.TimestampNanosecond(), BigInt64Array.of(0n, -1n)),
      [new Date(0), new Date(-1)],
    ],
    built(new arrow.LargeUtf8(), ['', 'é']),
    built(new arrow.Utf8View(), ['short', long]),
    built(new arrow.BinaryView(), [bytes(long)]),
    built(new arrow.LargeBinary(), [bytes('ab')]),
    built(new arrow.FixedSizeBinary(2), [bytes('ab'), bytes('cd')]),
    built(new arrow.Dictionary(new arrow.Int32(), new arrow.Int8()), [7, 9, 7]),
    [twoDictionaries, ['a', null, 'b', 'b', 'c']],
  ];
  for (const [v, expected] of cases) {
    for (const start of [0, 1]) {
      const rows = await engine.collect(fromArrow(new Table({ v }).slice(start)));
      expect(
        rows.map((row) => row.v),
        String(v.type),
      ).toEqual(expected.slice(start));
    }
  }
});

test('batches come from the engine, and go to it alone, in lists and from readers', async () => {
  const engine = await openEngine();
  const rows = numbered(11_000);
  const batches = await toArray(engine.recordBatches(from(rows)));
  expect(batches.length).toBeGreaterThan(1);
  const wire = arrow.tableToIPC(new Table(batches));
  const arriving = async function* () {
    yield wire;
  };
  const { RecordBatchReader: Reader } = arrow;
  for (const data of [batches, Reader.from(wire), await Reader.from(arriving())]) {
    expect(await engine.collect(fromArrow(data))).toEqual(rows);
  }
  expect(await engine.collect(fromArrow(batches[0]))).toEqual(rows.slice(0, batches[0].numRows));
});

test('what no column can hold is refused', async () => {
  const engine = await openEngine();
  const collect = (data) => engine.collect(fromArrow(data));
  const batchOf = (v) => new Table({ v }).batches[0];
  await expect(collect(batchOf(vectorFromArray([[1]])))).rejects.toThrow("'v', of the type List");
  await expect(
    collect([batchOf(vectorFromArray([1])), batchOf(vectorFromArray(['a']))]),
  ).rejects.toThrow('row 2: the columns change from v float64 to v string');
  const tooLarge = column(new arrow.Decimal(0, 2), Uint32Array.of(100, 0, 0, 0));
  await expect(collect(batchOf(tooLarge))).rejects.toThrow('does not fit its type, decimal(2,0)');
  await expect(collect([{ v: 1 }])).rejects.toThrow('must give Arrow record batches');
});
