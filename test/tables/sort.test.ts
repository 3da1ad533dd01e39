import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { expectError, expectQuietSuccess, shell, volcano } from '../support/command.js';
import { scratch } from '../support/scratch.js';
import { randomIntegers, tableRunner } from '../support/tables.js';

const { sort } = tableRunner();

const textOf = (header, lines) => [header, ...lines, ''].join('\n');
const compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** The values are in ascending order, and all differ. */
async function expectOrder(values, kind) {
  const lines = values.map((value) => `"${value}",x`);
  const descending = textOf('v,w', lines.toReversed());
  expect((await sort(descending, `v:${kind}`)).text).toBe(textOf('v,w', lines));
  expect((await sort(textOf('v,w', lines), `v:${kind}:desc`)).text).toBe(descending);
}

test('numbers of any length and exponent are ordered exactly', async () => {
  const below = randomIntegers(2);
  const digits = (most) => Array.from({ length: below(most) }, () => '0019'[below(4)]).join('');
  const numbers = Array.from({ length: 3000 }, () => {
    const [whole, fraction] = [`${digits([3, 90][below(2)])}0`, digits([3, 90][below(2)])];
    const [sign, exponent] = [['', '-'][below(2)], below(2) * (below(161) - 80)];
    const value = BigInt(sign + whole + fraction) * 10n ** BigInt(200 + exponent - fraction.length);
    return { value, text: `${sign}${whole}.${fraction}${exponent ? `e${exponent}` : ''}` };
  });
  const text = (some) =>
    textOf(
      'n',
      some.map((number) => number.text),
    );
  const ascending = numbers.toSorted((a, b) => compare(a.value, b.value));
  const descending = numbers.toSorted((a, b) => compare(b.value, a.value));
  expect((await sort(text(numbers), 'n')).text).toBe(text(ascending));
  expect((await sort(text(numbers), 'n:desc')).text).toBe(text(descending));
  await expectOrder(
    ['-inf', '-1e99999999999', '($5)', '-1e-99999999999', '0', '7%', '1,000.5', 'Infinity', 'NaN'],
    'number',
  );
});

test('dates are ordered as moments, to the nanosecond', async () => {
  await expectOrder(
    [
      '0000-01-01T00:00+01:00',
      '31 Dec 1969',
      '2026-04-03T01:00+02:00',
      '2026-04-03',
      '2026-04-03 00:00:00.000000001',
      '2026-04-02T20:00-05:00',
      '4/13/2026 9:00 AM',
      '4/13/2026 1:00 PM',
      '9999-12-31',
    ],
    'date',
  );
});

test('texts are ordered by code point, each key apart from the next', async () => {
  await expectOrder(
    ['\0', '\0\0', '\x01', '\x02', 'B', 'a', 'a\0', 'a""', 'ab', 'é', '\uffff', '😀'],
    'text',
  );
  const lines = ['a,z', 'ab,c', 'ab,b'];
  expect((await sort(textOf('p,q', lines.toReversed()), ['p', 'q:desc'])).text).toBe(
    textOf('p,q', lines),
  );
});

test.each([
  ['n', {}, 'cadb'],
  ['n:desc', {}, 'adcb'],
  ['n:first', {}, 'bcad'],
  ['n:desc:first', {}, 'badc'],
  ['n', { reverse: true }, 'adcb'],
  ['n:desc', { reverse: true }, 'cadb'],
  ['n', { unique: true }, 'cab'],
  ['2:text', {}, 'adcb'],
  ['n', { types: { n: 'string' } }, 'adcb'],
  [[], { reverse: true }, 'dcba'],
])('by %j with %j', async (by, options, order) => {
  const { text } = await sort('id,n\na,10\nb,\nc,9\nd,10.0\n', by, options);
  expect(text.match(/^\w(?=,)/gm).join('')).toBe(order);
});

test('rows keep their bytes, and what is above them stays there', async () => {
  const same = async (input, expected) =>
    expect((await sort(input, 'n')).bytes).toEqual(Buffer.from(expected));
  await same(
    '\ufeffSales;\r\n\r\nn;s\r\n 2,5;"b"\r\n;\r\n1;a',
    '\ufeffSales;\r\n\r\nn;s\r\n1;a\r\n 2,5;"b"\r\n',
  );
  await same('n,s\r2,"\n"\r1,a', 'n,s\r1,a\r2,"\n"\r');
  await same(Buffer.from('n\né\n\x80\n', 'latin1'), Buffer.from('n\né\n\x80\n', 'latin1'));
  await same(['n\n3\n', 'N\r\n2\r\n', '\ufeffn\n1'], 'n\n1\n2\n3\n');
  await same([Buffer.from('n,é\né,2\n', 'latin1'), 'n,é\nà,1\n'], 'n,é\nà,1\né,2\n');
});

test('inputs whose rows cannot share a header are refused', async () => {
  await expect(sort(['a,b\n1,2\n', 'b,a\n1,2\n'], 'a')).rejects.toThrow('in the same order');
  await expect(sort(['a,b\n1,2\n', 'a;b\n1;2\n'], 'a')).rejects.toThrow("has the delimiter ';'");
});

/** The odd row lies between the parts that are sampled. */
function withLateRow(usual, odd) {
  const filler = `${usual},${'x'.repeat(200)}\n`;
  return `v,w\n${filler.repeat(900)}${odd},y\n${filler.repeat(24_000)}`;
}

test('a late value that settles or overturns a guess has the sort begin again', async () => {
  const overturned = await sort(withLateRow('9', '10 pieces'), 'v');
  expect(overturned.text.slice(0, 15)).toBe('v,w\n10 pieces,y');
  expect(overturned.warnings).toEqual([expect.stringContaining("'10 pieces' is not a number")]);
  const settled = await sort(withLateRow('03/04/2026', '13/03/2026'), 'v');
  expect(settled.text.slice(0, 14)).toBe('v,w\n13/03/2026');
  expect((await sort(withLateRow('', '5'), 'v')).keys[0].kind).toBe('number');
});

test('the command takes keys, options and gzip, and reports what it inferred', async () => {
  const file = scratch();
  writeFileSync(file('a.gz'), gzipSync('a:b|n\nx|NA\ny|2\n'));
  const input = 'a:b|n\nz|10\nz|10\nw|2\n';
  const keys = ['--by', 'n:desc:nulls-first', '--by', 'a:b:text'];
  const args = ['sort', '--format', 'csv', '-t|', '-u', '--na', 'NA', '--stats', ...keys];
  const { status, stderr } = await volcano([...args, 'a.gz', '-', '-o', 'a.gz'], {
    cwd: file(),
    input,
  });
  expect(stderr).toContain('key n: number (inferred)\nkey a:b: text\n');
  expect(status).toBe(0);
  expect(gunzipSync(readFileSync(file('a.gz'))).toString()).toBe('a:b|n\nx|NA\nz|10\nw|2\ny|2\n');
});

test('the command begins again for a file, and for a pipe names the misfit', async () => {
  const file = scratch();
  writeFileSync(
    file('in'),
    `v,w\n${`9,${'x'.repeat(200)}\n`.repeat(6000)}10 pieces,y\n${'9,x\n'.repeat(99_000)}`,
  );
  const piped = await shell('cat in | volcano sort --format csv --by v', { cwd: file() });
  expectError(piped, 'standard input, line 6002', "'10 pieces'", '--by COLUMN:text');
  expect(piped.stdout).toHaveLength(0);
  const again = await shell('volcano sort --format csv --by v in', { cwd: file() });
  expect(again.stdout.toString().slice(0, 20)).toBe('v,w\n10 pieces,y\n9,xx');
  expect(again.stderr).toMatch(/^volcano: warning: the column 'v' is sorted as text/);
});

test('standard input may be a file, plain or compressed, that has been read in part', async () => {
  const script = `printf 'junk\\n2\\tb\\n1\\ta\\n' > in; tail -n 2 in | gzip > packed
    (read; volcano sort --format tsv --no-header --by 1 --parallel 2) < in
    volcano sort --format tsv --no-header --by 1 --parallel 2 < packed`;
  const result = await shell(script, { cwd: scratch()() });
  expectQuietSuccess(result);
  expect(result.stdout.toString()).toBe('1\ta\n2\tb\n'.repeat(2));
});
