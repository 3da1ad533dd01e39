// Inferring types, and reading numbers and dates in their many spellings.
import { expect, test } from 'vitest';
import { checkTableOptions, formatOfPath } from '../../dist/plan/table-options.js';
import { tableRunner } from '../support/tables.js';

const { read } = tableRunner();

function columnOf(values, delimiter = ',') {
  return `v${delimiter}other\n${values.map((value) => `"${value}"${delimiter}x\n`).join('')}`;
}

async function valuesOf(values, type, options = {}) {
  const { rows } = await read(columnOf(values, options.delimiter), {
    columns: { v: type },
    ...options,
  });
  return rows.flat();
}

test.each(
  [
    ['int32', '1', '-99999999', ''],
    ['int64', '1', '2000000000'],
    ['decimal(38,0)', '9223372036854775807'],
    ['decimal(18,3)', '1', '2.5', '0.125'],
    ['decimal(38,17)', '10.30000000000000004'],
    ['float64', '1.5', '1e-7', 'NaN'],
    ['boolean', 'true', 'FALSE'],
    ['date', '2026-04-03', '3 April 2026'],
    ['timestamp', '2026-04-03', '2026-04-03 10:00'],
    ['string', '1', '00420'],
    ['string', '1', 'x'],
    ['string', '9'.repeat(39)],
    ['string', '1e5', '9007199254740993'],
    ['string', '1e999'],
    ['string', '1.2.10', '1.3.11'],
    ['string', '192.168.100.200'],
    ['string', 'Nan', 'Inf'],
    ['string', '2026-04-03T10:00:00.123456789Z'],
    ['string', '13/01/2026', '01/13/2026'],
    ['string', ''],
  ].map(([type, ...values]) => [type, values]),
)('%s is inferred for %j, whose text can be had', async (type, values) => {
  const wanted = [
    { index: 0, asText: false },
    { index: 0, asText: true },
  ];
  const { table, rows } = await read(columnOf(values), { wanted });
  const isUntyped = values.every((value) => value === '') || undefined;
  const { doubt, ...field } = table.fields[0];
  if (type !== 'string') expect(doubt).toBeUndefined();
  expect(field).toEqual({
    name: 'v',
    type,
    isInferred: true,
    isUntyped,
    isAllNull: isUntyped,
  });
  expect(rows.map((row) => row[1])).toEqual(values.map((value) => value || null));
});

test('numbers are read as people write them', async () => {
  const point = [
    '1,234.5',
    "1'234.50",
    '1 234.5',
    ' +1234.500 ',
    '$1,234.50',
    '1234.5 EUR',
    '1.2345e3',
    '１２３４．５',
    '123450%',
  ];
  expect(await valuesOf(point, 'decimal(9,2)')).toEqual(point.map(() => 123450n));
  const comma = ['-1.234,5', '\u22121\u00a0234,50 €', '(1234,5)', '1234,5-'];
  expect(await valuesOf(comma, 'decimal(30,1)')).toEqual(comma.map(() => -12345n));
  expect(await valuesOf(comma, 'float64')).toEqual(comma.map(() => -1234.5));
  expect(await valuesOf(['12.0', '1e3', '12,34,567', ' '], 'int32')).toEqual([
    12,
    1000,
    1234567,
    null,
  ]);
  expect(await valuesOf(['00Ff', ''], 'bytes')).toEqual(['00ff', null]);
  expect(await valuesOf(['Yes', 'n', '1'], 'boolean')).toEqual([true, false, true]);
});

test('dates and times are read as people write them', async () => {
  const days = [
    '2026/4/3',
    '20260403',
    '3 Apr 2026',
    'April 3rd, 2026',
    'Fri, 03-APR-26',
    '3. April 2026',
    '2026-04-03 00:00:00',
  ];
  expect(await valuesOf(days, 'date')).toEqual(days.map(() => '2026-04-03'));
  const times = [
    '2026-04-03 1:05 PM',
    '2026-04-03T15:05:00.000+02',
    '20260403T130500Z',
    'Fri, 3 Apr 2026 08:05:00 -0500',
    '2026-04-04 00:05 UTC+11:00',
  ];
  expect(await valuesOf(times, 'timestamp')).toEqual(times.map(() => '2026-04-03T13:05:00.000Z'));
  expect(await valuesOf(['1/1/69 12:30 am'], 'timestamp')).toEqual(['1969-01-01T00:30:00.000Z']);
});

test('an ambiguous date is settled by an option, its column, or the other columns', async () => {
  await expect(valuesOf(['01/01/2026', '03/04/2026'], 'date')).rejects.toThrow(
    /line 3: .*'03\/04\/2026'.* ambiguous.*--date-order/,
  );
  await expect(valuesOf(['26-04-03'], 'date')).rejects.toThrow('--date-order');
  expect(await valuesOf(['03/04/2026'], 'date', { dateOrder: 'mdy' })).toEqual(['2026-03-04']);
  expect(await valuesOf(['03/04/05'], 'date', { dateOrder: 'ymd' })).toEqual(['2003-04-05']);
  expect(await valuesOf(['03/04/2026', '13/04/2026'], 'date')).toEqual([
    '2026-04-03',
    '2026-04-13',
  ]);
  expect(await valuesOf(['03.04.2026'], 'date')).toEqual(['2026-04-03']);
  expect((await read('a,b\n03/04/2026,04/13/2026\n')).rows).toEqual([['2026-03-04', '2026-04-13']]);
});

test('an ambiguous number is settled likewise, or by the delimiter', async () => {
  const type = 'decimal(9,3)';
  await expect(valuesOf(['5', '1,234'], type)).rejects.toThrow(
    /line 3: .*'1,234'.* ambiguous.*--decimal-mark/,
  );
  await expect(valuesOf(['1.234'], type, { delimiter: ';' })).rejects.toThrow('--decimal-mark');
  await expect(read('a,b\n"1,5",1.234\n')).rejects.toThrow('--decimal-mark');
  expect(await valuesOf(['1.234'], type)).toEqual([1234n]);
  expect(await valuesOf(['1,234'], type, { delimiter: ';' })).toEqual([1234n]);
  expect(await valuesOf(['1,234'], type, { decimalMark: '.' })).toEqual([1234000n]);
  expect(await valuesOf(['1,234', '0,5'], type)).toEqual([1234n, 500n]);
  expect((await read('a;b\n1.234;0,5\n')).rows).toEqual([[1234, 5n]]);
});

test.each([
  ['int32', '2147483648'],
  ['int32', '1.5'],
  ['int64', '-9223372036854775809'],
  ['decimal(4,2)', '1.005'],
  ['decimal(4,2)', '100'],
  ['float64', '1,23,4'],
  ['date', '2026-02-29'],
  ['date', '2026-04-03 10:00'],
  ['timestamp', '2026-04-03 10:00:00.0000001'],
  ['timestamp', '2026-04-03 13:00 PM'],
  ['boolean', '2'],
  ['bytes', 'abc'],
  ['bytes', '-1'],
])('%s does not take %s, nor round it', async (type, value) => {
  const error = await valuesOf(['', value], type).catch((thrown) => thrown);
  expect(error.code).toBe('TYPE_MISMATCH');
  for (const part of ['in0, line 3', `column 'v' holds '${value}'`, type, '--type']) {
    expect(error.message).toContain(part);
  }
});

test('a late misfit is a mismatch, which a thorough survey avoids', async () => {
  const filler = '1,abcdefghijklmnopqrstuvwxyz\n';
  const text = `n,s\n${filler.repeat(6000)}2.5,x\n${filler.repeat(200_000)}`;
  const wanted = [{ index: 0, asText: false }];
  await expect(read(text, { wanted })).rejects.toMatchObject({
    code: 'TYPE_MISMATCH',
    message: expect.stringContaining("line 6002: the column 'n' holds '2.5'"),
  });
  const { columns, table } = await read(text, { wanted: [], thorough: true });
  expect(columns.n).toBe('decimal(18,1)');
  expect(table).toMatchObject({ rows: 206_001, canRetry: false });
  // The sample reaches the end of a file.
  const sampled = await read(`${text}3.25,x\n`, { wanted: [] });
  expect(sampled.columns.n).toBe('decimal(18,2)');
  expect(sampled.rows).toHaveLength(206_002);
  expect(sampled.table.canRetry).toBe(true);
});

test('columns picks and renames, and types overrides', async () => {
  const text = 'Zip Code,n\n420,7\n';
  const picked = await read(text, { columns: { n: 'int64?', zip_code: 'string' } });
  expect(picked.columns).toEqual({ n: 'int64', zip_code: 'string' });
  expect(picked.rows).toEqual([[7n, '420']]);
  const { table } = await read(text, { types: { 2: 'float64' } });
  expect(table.fields).toEqual([
    { name: 'Zip Code', type: 'int32', isInferred: true },
    { name: 'n', type: 'float64', isInferred: false },
  ]);
});

test.each([
  [{ delimeter: ';' }, "no option 'delimeter'"],
  [{ delimiter: ';;' }, 'one ASCII character'],
  [{ columns: { a: 'int' } }, "column 'a' has the unknown type 'int'"],
  [{ columns: ['a'] }, 'must map names to types'],
  [{ dateOrder: 'us' }, "'dmy', 'mdy', 'ymd'"],
  [{ skip: -1 }, 'whole number'],
  [{ nulls: 'NA' }, 'list of strings'],
])('the options %j are refused', (options, message) => {
  expect(() => checkTableOptions(options)).toThrow(message);
});

test('a format goes by the extension', () => {
  const paths = ['a.CSV', 'a.b.tsv.gz', 'a.ndjson', 'a.gz', 'csv', 'a.csv/b'];
  expect(paths.map(formatOfPath)).toEqual(['csv', 'tsv', 'jsonl', undefined, undefined, undefined]);
});
