import { expect, test } from 'vitest';
import { headerLine } from '../../dist/plan/operators/expressions.js';
import { sorted } from '../support/physical.js';
import { textOf } from './model.js';
import { columnsIn, Dice, everyType, rowRunner } from './rows.js';

const { over, records } = rowRunner();
const csv = { kind: 'csv', delimiter: ',' };
const jsonl = { kind: 'jsonl' };
const strictUtf8 = new TextDecoder('utf-8', { fatal: true });
const lines = async (plan) => (await records(plan)).map((line) => strictUtf8.decode(line));
const format = (types, rows, options) =>
  lines({ op: 'formatRows', ...over(types, rows), names: types.map(() => 'v'), ...options });
const rows = new Dice('lines').rows(everyType, 2500);

test.for([
  csv,
  { kind: 'tsv', delimiter: '\t', crlf: true },
  { kind: 'csv', delimiter: ';', decimalMark: ',' },
  { ...csv, decimalMark: ',' },
  { kind: 'csv', delimiter: '-' },
  { kind: 'csv', delimiter: 'e' },
  { kind: 'csv', delimiter: '\0' },
])('fields are quoted only where needed in %j', async (dialect) => {
  const field = (value, at) => {
    if (value === null) return '';
    let text = textOf(value, everyType[at]);
    if (/float|decimal/.test(everyType[at])) text = text.replace('.', dialect.decimalMark ?? '.');
    const isPlain =
      text !== '' && ![...`"\r\n${dialect.delimiter}`].some((mark) => text.includes(mark));
    return isPlain ? text : `"${text.replaceAll('"', '""')}"`;
  };
  const wanted = rows.map(
    (row) =>
      (row.every((value) => value === null) ? '""' : '') +
      row.map(field).join(dialect.delimiter) +
      (dialect.crlf ? '\r' : ''),
  );
  expect(await format(everyType, rows, { format: dialect })).toEqual(wanted);
});

test('JSON has numbers with all their digits, and strings as JSON.stringify writes them', async () => {
  const names = everyType.map((type) => `"${type}\n`);
  const member = (value, at) => {
    const text = value === null ? 'null' : textOf(value, everyType[at]);
    const isBare =
      value === null || (/boolean|int|float|decimal/.test(everyType[at]) && !/NaN|Inf/.test(text));
    return `${JSON.stringify(names[at])}:${isBare ? text : JSON.stringify(text)}`;
  };
  const found = await format(everyType, rows, { names, format: jsonl });
  expect(found).toEqual(rows.map((row) => `{${row.map(member)}}`));
});

test('bytes that are not UTF-8 are kept in CSV and replaced in JSON', async () => {
  const texts = ['ff', 'c0af', 'eda080', 'e282', 'f4908080'].map((hex) => [
    Buffer.from(hex, 'hex'),
  ]);
  const plan = { op: 'formatRows', ...over(['string'], texts), names: ['v'] };
  expect(await records({ ...plan, format: csv })).toEqual(texts.flat());
  const found = (await lines({ ...plan, format: jsonl })).map((line) => JSON.parse(line).v);
  expect(found).toEqual(texts.map(([bytes]) => '\ufffd'.repeat(bytes.length)));
});

test('verbatim text goes into JSON bare exactly if it is JSON', async () => {
  const dice = new Dice('verbatim');
  const tokens = [
    ...'[]{},:0-',
    '[',
    ']',
    '"a"',
    '{"k":',
    '12',
    '.5',
    'e+3',
    'true',
    '"\\u00e9\\n"',
    '"\\x"',
    '"',
    '\n',
  ];
  const texts = [
    ...[
      '9007199254740993',
      '00420',
      '+5',
      '1.',
      'TRUE',
      '',
      '{ "a" : [1, {}, "é"], "b": null }',
      '[1,]',
    ],
    '['.repeat(50_000) + ']'.repeat(50_000),
    ...Array.from({ length: 5000 }, () => dice.list(5, () => dice.pick(tokens)).join('')),
  ];
  const asMember = (text) => {
    try {
      JSON.parse(text);
      return text.includes('\n') ? JSON.stringify(text) : text;
    } catch {
      return JSON.stringify(text);
    }
  };
  const found = await format(
    ['string'],
    texts.map((text) => [text]),
    { format: jsonl, verbatim: [0] },
  );
  expect(found).toEqual(texts.map((text) => (text ? `{"v":${asMember(text)}}` : '{}')));
});

test('a row of nulls is not a blank line', async () => {
  expect(await format(['int32'], [[null], [1n]], { format: csv })).toEqual(['""', '1']);
  expect(
    await format(
      ['string', 'string'],
      [
        [null, null],
        ['', null],
      ],
      { format: csv },
    ),
  ).toEqual(['"",', '"",']);
});

test('lines far longer than those before them are whole, and keep their keys', async () => {
  const texts = Array.from({ length: 1500 }, (_, at) =>
    at % 400 === 399 ? '\x01"'.repeat(100_000) : `${at}`,
  );
  const key = { parts: [{ value: { op: 'position', type: 'decimal(38,0)' }, descending: true }] };
  const types = ['string'];
  const input = {
    op: 'project',
    ...over(
      types,
      texts.map((text) => [text]),
    ),
    columns: columnsIn(types),
    key,
  };
  const plan = sorted(
    { op: 'formatRows', input, types, names: ['v'], format: jsonl },
    { kind: 'attached' },
  );
  expect((await lines(plan)).map((line) => JSON.parse(line).v)).toEqual(texts.reverse());
});

test('the header is quoted as the rows are', () => {
  expect(headerLine(['a', 'b;c', 'd"', ''], { kind: 'csv', delimiter: ';', crlf: true })).toBe(
    'a;"b;c";"d""";""\r',
  );
  expect(headerLine(['a'], jsonl)).toBeUndefined();
});
