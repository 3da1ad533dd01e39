import { expect, test } from 'vitest';
import { randomIntegers, tableRunner } from '../support/tables.js';

const runner = tableRunner();
const read = (lines, options = {}) =>
  runner.read([lines].flat().join('\n'), { format: 'jsonl', ...options });
const sort = (lines, by) => runner.sort(lines.join('\n'), by, { format: 'jsonl' });

test('the keys of the rows are the columns, in the order in which they are met', async () => {
  const { columns, rows } = await read([
    '{"id":1,"zip":"12","at":"2026-04-03","user":{"a": [1, 2]},"s":""}',
    ' \r',
    '{ "ok" : true, "id" : 2, "s" : null, "id" : 3, "x" : 1.50 }\r',
  ]);
  expect(columns).toEqual({
    id: 'int32',
    zip: 'string',
    at: 'date',
    user: 'string',
    s: 'string',
    ok: 'boolean',
    x: 'decimal(18,2)',
  });
  expect(rows).toEqual([
    [1, '12', '2026-04-03', '{"a": [1, 2]}', '', null, null],
    [3, null, null, null, null, true, 150n],
  ]);
});

test('dotted paths reach into objects and arrays, and match keys with dots', async () => {
  const lines = [
    '{"a":{"b":{"c":1}},"t":[{"n":"5"},{"n":"6"}]}',
    '{"a.b":{"c":2},"t":[]}',
    '{"a":7,"c":9}',
  ];
  const columns = { 'a.b.c': 'int32', 't.1.n': 'int32', 'A.B': 'string' };
  expect((await read(lines, { columns })).rows).toEqual([
    [1, 6, '{"c":1}'],
    [2, null, '{"c":2}'],
    [null, null, null],
  ]);
  const { table } = await read(lines, { mentioned: ['a.b.c', 't.0.n', 'absent'] });
  expect(table.fields.map(({ name }) => name)).toEqual(['a', 't', 'a.b', 'c', 'a.b.c', 't.0.n']);
  await expect(read(lines, { columns: { 'a.d': 'int32' } })).rejects.toThrow(
    /no column 'a.d'; its columns are a, t, a.b, c, a.b.c/,
  );
});

test('escapes are undone, in keys too', async () => {
  const { rows } = await read(
    String.raw`{"\u0061":"\"\\\/\b\f\n\r\t\u00e9\ud83d\ude00\ud83d \u0000"}`,
    { columns: { a: 'string' } },
  );
  expect(rows).toEqual([['"\\/\b\f\n\r\té😀\ufffd \0']]);
});

test('ids past 2^53 stay distinct, ordered and unchanged', async () => {
  const lines = ['{"id":9007199254740993}', '{"id":9007199254740992}'];
  expect((await read(lines)).rows).toEqual([[9007199254740993n], [9007199254740992n]]);
  expect((await sort(lines, 'id')).text).toBe(`${lines[1]}\n${lines[0]}\n`);
});

test('numbers in strings stay strings, but sort as numbers', async () => {
  const lines = ['{"n":"10"}', '{"n":"9"}'];
  expect((await read(lines)).columns).toEqual({ n: 'string' });
  expect((await sort(lines, 'n')).text).toBe(`${lines[1]}\n${lines[0]}\n`);
});

test('a key that the sample lacks is searched for, and never dropped', async () => {
  const filler = Array(6000).fill('{"a":"abcdefghijklmnopqrstuvwxyz"}');
  const lines = [filler, '{"late":10}', '{"late":9}', Array(30).fill(filler)].flat(2);
  await expect(read(lines)).rejects.toMatchObject({
    code: 'TYPE_MISMATCH',
    message: expect.stringContaining("line 6001: the key 'late'"),
  });
  expect((await read(lines, { thorough: true, wanted: [] })).columns.late).toBe('int32');
  expect((await sort(lines, 'late')).text.slice(0, 23)).toBe('{"late":9}\n{"late":10}\n');
});

test('the text of a field is JSON in every row or in none', async () => {
  const filler = Array(6000).fill('{"n":1.50,"s":"abcdefghijklmnopqrstuvwxyz"}');
  const withLate = (line) => [filler, line, Array(20).fill(filler)].flat(2);
  const wanted = [0, 1].map((index) => ({ index, asText: true }));
  const { table, rows } = await read(filler[0], { wanted });
  expect(table.fields.map(({ json }) => json)).toEqual(['tokens', 'strings']);
  expect(rows[0][0]).toBe('1.50');
  await expect(read(withLate('{"n":"x"}'), { wanted })).rejects.toThrow("'x', which is a string");
  await expect(read(withLate('{"s":[]}'), { wanted })).rejects.toThrow('which is not a string');
  const mixed = await read([filler[0], '{"n":"x"}'], { wanted });
  expect(mixed.table.fields[0]).toEqual({
    doubt: expect.stringContaining("'x' is not a number"),
    name: 'n',
    type: 'string',
    isInferred: true,
    json: 'mixed',
  });
});

test.each([
  ['{"a":1,}', 'a key in double quotes at byte 8'],
  ['{"a":01}', 'a comma or }'],
  ['{"a":"x\ty"}', 'control character'],
  ['{"a":"\\x"}', 'a valid escape'],
  ['{"a":1} {"a":2}', 'the end of the line'],
  ['{', 'whole on one line'],
  ['[{"a":1}]', "jq -c '.[]'"],
  ['5', 'an object'],
  [`{"a":${'['.repeat(100_000)}`, 'limit of 512 levels'],
])('bad JSON names the file and line (%#)', async (line, reason) => {
  const { code, message } = await read(['{"a":0}', '', line, '{"a":0}']).catch((error) => error);
  expect(code).toBe('INVALID_INPUT');
  expect(message).toContain('in0, line 3: ');
  expect(message).toContain(reason);
});

test('a damaged line is accepted just when JSON.parse accepts it', async () => {
  const below = randomIntegers(1);
  const original = '{"a":[1.5e+3,-0,true,{"b":null}],"c":"long enough \\u00e9\\n for a vector"}';
  const alphabet = '{}[]",:\\ 0-.eu';
  const verdicts = new Set();
  for (let round = 0; round < 200; round++) {
    const at = 1 + below(original.length - 1);
    const line =
      original.slice(0, at) +
      alphabet.substr(below(alphabet.length), below(2)) +
      original.slice(at + below(2));
    const succeeds = (work) =>
      Promise.resolve()
        .then(work)
        .then(
          () => true,
          () => false,
        );
    const isValid = await succeeds(() => JSON.parse(line));
    expect([line, await succeeds(() => read(line, { wanted: [] }))]).toEqual([line, isValid]);
    verdicts.add(isValid);
  }
  expect(verdicts.size).toBe(2);
});
