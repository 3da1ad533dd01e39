// Files as spreadsheets and people save them, and files that are wrong.
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { tableRunner } from '../support/tables.js';

const { read, sort } = tableRunner();

const clean = 'name,amount,day\nZoë,1234.50,2026-04-13\n"A, ""B""",-2.25,2026-01-02\n';
const columns = { name: 'string', amount: 'decimal(9,2)', day: 'date' };
const rows = [
  ['Zoë', 123450n, '2026-04-13'],
  ['A, "B"', -225n, '2026-01-02'],
];

test.each(
  Object.entries({
    clean,
    'a byte-order mark before a quoted header': `\ufeff"name"${clean.slice(4)}`,
    'UTF-16': Buffer.from(`\ufeff${clean}`, 'utf16le'),
    'UTF-16, big-endian and unmarked': Buffer.from(clean, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(clean, 'latin1'),
    CRLF: clean.replaceAll('\n', '\r\n'),
    'CR CR LF': clean.replaceAll('\n', '\r\r\n'),
    CR: clean.replaceAll('\n', '\r'),
    'no final line end': clean.trim(),
    "DOS's end of file": `${clean}\x1a`,
    'empty rows': `\n,,\n${clean.replaceAll('\n', '\n\n,,\n  \n')}`,
    'a title': `Sales\n${clean}`,
    'a title as Excel pads it': `Sales,,\n,,\n${clean}`,
    'a title with a comma': `Sales, March\nExported:,2026-05-01\n${clean}`,
    comments: `# made by a, b, c, d\n${clean}`,
    'trailing delimiters': clean.replaceAll('\n', ',,\n'),
    'trailing delimiters on the rows alone': clean.replace(/\d\n/g, (end) => `${end[0]},\n`),
    'headers in another case, with spaces': clean.replace(/.*/, ' NAME ,Amount,D ay'),
    'spaces after commas':
      'day, amount, name\n2026-04-13, 1234.50, Zoë\n2026-01-02, -2.25, "A, ""B"""\n',
    semicolons: 'name;amount;day\nZoë;1.234,50;13.04.2026\n"A, ""B""";-2,25;02.01.2026\n',
    "Excel's hint": 'sep=:\nname:amount:day\nZoë:1234.5:13 Apr 2026\nA, "B":-2.25:2-Jan-26\n',
    tabs: 'name\tamount\tday\nZoë\t$1,234.50\t4/13/2026\nA, "B"\t($2.25)\t1/2/2026\n',
    'members of gzip': Buffer.concat([
      gzipSync(clean.slice(0, 9)),
      gzipSync(''),
      gzipSync(clean.slice(9)),
      Buffer.alloc(9),
    ]),
  }),
)('%s reads as the clean file', async (_, contents) => {
  expect((await read(contents, { columns })).rows).toEqual(rows);
  const inferred = await read(contents);
  expect(Object.values(inferred.columns).sort()).toEqual(['date', 'decimal(18,2)', 'string']);
});

test('the dialect is reported', async () => {
  const { table } = await read('a;b\r\n1,5;2\r\n');
  expect(table.dialect).toEqual({ delimiter: ';', decimalMark: ',', lineEnding: '\r\n' });
});

test('options overrule what would be guessed', async () => {
  const text = 'x;y\n"1,2;3\n-,NA\n';
  const options = { skip: 1, header: false, delimiter: ',', quotes: false, nulls: ['-', 'NA'] };
  const result = await read(text, options);
  expect(result.columns).toEqual({ column1: 'string', column2: 'string' });
  expect(result.rows).toEqual([
    ['"1', '2;3'],
    [null, null],
  ]);
  expect((await read('a\né\n', { encoding: 'windows-1252' })).rows).toEqual([['Ã©']]);
});

test('TSV has quotes if they are well formed, and otherwise none', async () => {
  const format = 'tsv';
  expect((await read('a\tb\n"x\ty"\tz\n', { format })).rows).toEqual([['x\ty', 'z']]);
  expect((await read('a\tb\n"x" y\t"z\n', { format })).rows).toEqual([['"x" y', '"z']]);
});

test('TSV without a tab is one column, unless its header and rows agree on another delimiter', async () => {
  const format = 'tsv';
  expect((await read('a;b\nx;y\n', { format })).rows).toEqual([['x', 'y']]);
  expect((await read('a\nx, y\nz, w\n', { format })).rows).toEqual([['x, y'], ['z, w']]);
  expect((await read('x,y\n', { format, header: false })).rows).toEqual([['x,y']]);
});

test('a quoted empty field is null, and keeps its row', async () => {
  expect((await read('a,b\n"",\n,\nx,""\n')).rows).toEqual([
    [null, null],
    ['x', null],
  ]);
});

test('Windows-1252 is noticed after any amount of ASCII, and bad UTF-8 is refused', async () => {
  const late = Buffer.from(`${'plain\n'.repeat(20_000)}\x80\x9f\xe9\n`, 'latin1');
  expect((await read(late)).rows.at(-1)).toEqual(['€Ÿé']);
  const mixed = Buffer.concat([Buffer.from('é\n'), late]);
  await expect(read(mixed)).rejects.toThrow(/line 20002: .*'\\x80\\x9f\\xe9'.*--encoding/);
});

test('columns are found by name, loosely, or by number', async () => {
  const { table } = await read('id,Unit Price,,id,2,ID\n1,2,3,4,5,6\n');
  expect(table.fields.map(({ name }) => name)).toEqual([
    'id',
    'Unit Price',
    'column3',
    'id_2',
    '2',
    'ID',
  ]);
  const names = ['unit_price', 'ID', '2', '3', '7', 'price'];
  expect(names.map(table.find)).toEqual([1, 5, 4, 2, undefined, undefined]);
  expect(() => table.find('Id')).toThrow("could be 'id' or 'ID'");
});

test('inputs may differ in the order of their columns, their dialect and their encoding', async () => {
  const inputs = [
    'a,b\n1,x\n',
    '',
    Buffer.from('B;A\r\né;2', 'latin1'),
    'a,b\n',
    gzipSync('a,b\n3,z\n'),
  ];
  expect((await read(inputs)).rows).toEqual([
    [1, 'x'],
    [2, 'é'],
    [3, 'z'],
  ]);
  await expect(read(['a,b\n1,2\n', 'a,c\n1,2\n'])).rejects.toThrow(/in1 has the columns a, c, but/);
  expect((await read(['a,b\n1,2\n', 'c,a\n3,4\n'], { columns: { a: 'int32' } })).rows).toEqual([
    [1],
    [4],
  ]);
});

test('an empty input has no rows, whatever is asked of it', async () => {
  for (const format of ['csv', 'jsonl']) {
    expect((await read('', { format, columns })).rows).toEqual([]);
    expect((await sort('', 'a', { format })).text).toBe('');
  }
  expect((await sort('a,b', 'b')).text).toBe('a,b\n');
  expect(gunzipSync((await sort('', 'a', { output: 'out.gz' })).bytes)).toHaveLength(0);
});

const long = gzipSync(`a,b\n${'1,2\n'.repeat(400_000)}`);

test.each([
  [
    'too few fields',
    'a,b,c\n1,2,3\n\n4,5\n',
    /in0, line 4: the row has 2 fields but the table has 3/,
  ],
  ['too many', `a,b\n1,2\n3${',4'.repeat(99)}\n5,6\n`, /line 3: the row has 100 fields/],
  [
    'rows that are all wider than the header',
    'a,b\n1,2,3\n4,5,6\n7,8,9\n',
    /line 2: the row has 3/,
  ],
  [
    'an unclosed quote',
    'a,b\n1,2\n3,"x\n4,5\n',
    /line 3: a quote opens a field and is never closed/,
  ],
  [
    'a quote that a later one closes',
    'a,b\n1,"x\n2,y\n3,"z"\n',
    /line 2: the quoted field .* not closed/,
  ],
  ['an unclosed quote in the header', 'a,"b\n1,2\n', /line 1: the header has a quote/],
  ['half a character of UTF-16', Buffer.from('\ufeffa\n\ud800b\n', 'utf16le'), /UTF-16 at byte 6/],
  ['a short gzip file cut off', gzipSync(clean).subarray(0, -9), /in0 is truncated/],
  ['a long one', long.subarray(0, -4), /in0 is truncated/],
  [
    'a wrong checksum',
    Buffer.from(long).fill(0, long.length - 8, long.length - 4),
    /in0 is damaged/,
  ],
  ['text after gzip', Buffer.concat([long, Buffer.from('5,6\n')]), /in0 is damaged/],
  ['text named .gz', { name: 'a.csv.gz', contents: clean }, /a.csv.gz is not in gzip format/],
  ['a workbook', 'PK\x03\x04...', /spreadsheet .* as CSV/],
  ['too many columns', `${'a,'.repeat(100_000)}a\n`, /limit of 100000 columns/],
])('%s is refused', async (_, contents, message) => {
  await expect(read(contents)).rejects.toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringMatching(message),
  });
});

test('a row past the limit is refused at its line, in a file or a stream', async () => {
  const start = Buffer.from(`a,b\n${'1,2\n'.repeat(300_000)}3,"`);
  const text = Buffer.concat([start, Buffer.alloc(65 << 20, 'x\n')]);
  for (const contents of [text, gzipSync(text, { level: 1 })]) {
    await expect(read(contents)).rejects.toThrow(
      /line 300002: .* limit of 64 MiB; look for a quote/,
    );
  }
});

test('an unknown column lists the columns', async () => {
  await expect(sort(clean, 'amont')).rejects.toThrow(
    "no column 'amont'; its columns are name, amount, day",
  );
  await expect(read(clean, { types: { amont: 'string' } })).rejects.toThrow("no column 'amont'");
});
