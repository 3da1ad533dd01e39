// join, group and distinct.
import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import {
  expectError,
  expectQuietSuccess,
  shell,
  start,
  statistic,
  volcano,
} from '../support/command.js';
import { sharedScratch } from '../support/scratch.js';

const file = sharedScratch();
const cwd = file();
const text = (...rows) => `${rows.flat().join('\n')}\n`;
const save = (name, ...rows) => writeFileSync(file(name), text(...rows));
const numbers = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const run = (line, input?) => volcano(line.split(' '), { cwd, input });

async function linesOf(line, input?) {
  const result = await run(line, input);
  expectQuietSuccess(result);
  return result.stdout.toString().split('\n').slice(0, -1);
}

async function expectRows(line, ...rows) {
  expect((await linesOf(line)).sort()).toEqual(rows.flat().sort());
}

save(
  'orders.csv',
  'id,zip,price,day',
  '1,00420,1.10,03/04/2026',
  '1,7,+2,04/05/2026',
  '2,8,3,',
  ',9,4,',
);
save('people.csv', 'name,id', 'Ada,1', '"Bo, Jr",3', 'Nobody,');
save('header.csv', 'id,quantity');
writeFileSync(file('empty.jsonl'), '');
const events = [
  '{"id":9007199254740993,"v":"1","user":{"country":"de","age":30}}',
  '{"id":9007199254740992,"v":1,"other":null}',
  '{"id":3,"v":[1, 2.50],"user":{"country":"de","age":4}}',
  '{"v":"\\u00e9\\n"}',
  '{}',
];
save('events.jsonl', events, events);

test.for(['hash', 'merge'])(
  'a %s join keeps the text of fields, and null keys match nothing',
  async (how) => {
    const join = `join orders.csv people.csv --on id --algorithm ${how} --kind`;
    const pairs = ['id,zip,price,day,name', '1,00420,1.10,03/04/2026,Ada', '1,7,+2,04/05/2026,Ada'];
    await expectRows(`${join} inner`, pairs);
    await expectRows(`${join} full`, pairs, '2,8,3,,', ',9,4,,', '3,,,,"Bo, Jr"', ',,,,Nobody');
    await expectRows(`${join} anti`, 'id,zip,price,day', '2,8,3,', ',9,4,');
  },
);

test('dates keep their text in JSON, and numbers are numbers', async () => {
  expect((await linesOf('distinct orders.csv --output-format jsonl'))[0]).toBe(
    '{"id":1,"zip":"00420","price":1.10,"day":"03/04/2026"}',
  );
});

test('JSON passes through unchanged, with its mixed values, missing keys and long ids', async () => {
  expect(await linesOf('distinct events.jsonl')).toEqual(events);
  expect(await linesOf('distinct events.jsonl --by v')).toEqual(events);
  const input = '{"key":9007199254740993,"w":"x"}\n';
  expect(await linesOf('join events.jsonl - --on id=key', input)).toEqual(
    Array(2).fill(events[0].replace(/}$/, ',"w":"x"}')),
  );
});

test('paths within JSON can be named without becoming columns', async () => {
  await expectRows(
    'group events.jsonl --by user.country --agg sum:user.age',
    '{"user.country":"de","sum_user.age":68}',
    '{"user.country":null,"sum_user.age":null}',
  );
  expect(await linesOf('distinct events.jsonl --by user.age --type user.age=int64')).toEqual(
    events.slice(0, 3),
  );
});

test('whole rows are compared as they are spelt, and keys by their values', async () => {
  const rows = ['version,n', '1.10,1', '1.1,1', '"",'];
  save('versions.csv', rows, rows.slice(1));
  expect(await linesOf('distinct versions.csv')).toEqual(rows);
  expect(await linesOf('distinct versions.csv --by version')).toEqual(rows.toSpliced(2, 1));
  expect(await linesOf('distinct versions.csv --by version:text')).toEqual(rows);
});

test('lines and fixed-width records stay what they are', async () => {
  expect(await linesOf('distinct --format lines', 'b\n\na\nb\n\n')).toEqual(['b', '', 'a']);
  expect(await linesOf('distinct --format fixed --record-size 3 --by 0:1', 'b1\na2\nb3\n')).toEqual(
    ['b1', 'a2'],
  );
});

test('inputs without rows join, group and sum', async () => {
  await expectRows('group header.csv --agg count --agg sum:quantity', 'count,sum_quantity', '0,');
  await expectRows('join header.csv people.csv --on id --type name=string', 'id,quantity,name');
  await expectRows(
    'join people.csv empty.jsonl --on id --kind anti',
    'name,id',
    'Ada,1',
    '"Bo, Jr",3',
    'Nobody,',
  );
});

test('a column that is empty in the sample gets the type of its values', async () => {
  const filler = numbers(9000, () => `${'x'.repeat(20)},`);
  save('sparse.csv', 'a,n', filler, 'y,9', 'y,10', Array(30).fill(filler).flat());
  await expectRows('group sparse.csv --agg sum:n --agg max:n', 'sum_n,max_n', '19,10');
});

test('every aggregate, by either algorithm', async () => {
  const all = 'count,sum:price,min:zip,max:price,avg:price,count-distinct:zip';
  for (const how of ['hash', 'sort']) {
    await expectRows(
      `group orders.csv --by id --agg ${all} --algorithm ${how}`,
      'id,count,sum_price,min_zip,max_price,avg_price,count_distinct_zip',
      ['1,2,3.10,00420,2.00,1.55,2', '2,1,3.00,8,3.00,3,1', ',1,4.00,9,4.00,4,1'],
    );
  }
});

test('a merge join names the row that is out of order', async () => {
  save('eight.csv', 'k', 8, 9, 10);
  await expectRows('join eight.csv eight.csv --on k --sorted', 'k', '8', '9', '10');
  expectError(
    await run('join eight.csv eight.csv --on k --sorted --type k=string'),
    'eight.csv',
    'row 3',
  );
});

test('a semi-join of many rows on ten keys, at the minimum budget', async () => {
  save(
    'many.csv',
    'k,n',
    numbers(300_000, (n) => `${n % 10},${n}`),
  );
  const join =
    'join many.csv many.csv --on k --kind semi -S0 --parallel 2 --set clusterSize=4K --stats';
  for (const how of ['hash', 'merge']) {
    const result = await run(`${join} --algorithm ${how}`);
    expect(result.stdout.toString().split('\n').sort().join()).toBe(
      readFileSync(file('many.csv'), 'utf8').split('\n').sort().join(),
    );
    if (how === 'merge') expect(statistic(result, 'spilled')).toBeGreaterThan(0);
  }
});

test('two producers spill into a repartition, with CRLF and no final line end', async () => {
  writeFileSync(
    file('crlf.csv'),
    ['k', ...numbers(300_000, (n) => `key${n % 150_000}`)].join('\r\n'),
  );
  const result = await run(
    'group crlf.csv --by k --agg count -S0 --parallel 2 --set clusterSize=4K --stats',
  );
  expect(statistic(result, 'spilled')).toBeGreaterThan(0);
  expect(result.stdout.toString().trim().split('\n').sort().join()).toBe(
    ['k,count', ...numbers(150_000, (n) => `key${n},2`)].sort().join(),
  );
});

test('the output may be a compressed input, or a pipe that closes', async () => {
  writeFileSync(file('own.csv.gz'), gzipSync(text('a', 2, 1, 2)));
  expectQuietSuccess(await run('distinct own.csv.gz -o own.csv.gz'));
  expect(gunzipSync(readFileSync(file('own.csv.gz'))).toString()).toBe(text('a', 2, 1));
  const { stdout, stderr } = await shell(
    '(echo n; seq 200000) | volcano distinct --format csv | head -1',
  );
  expect([stdout.toString(), stderr]).toEqual(['n\n', '']);
});

test('a job starts although its pipe stays open', async () => {
  const { child, ended } = start(['group', '--format', 'csv', '--by', 'absent'], { input: null });
  child.stdin.write(text('a,b', '1,2', '3,4', '5,6'));
  expectError(await ended, "no column 'absent'");
});

test.for([
  [
    'join orders.csv people.csv --on zip',
    "people.csv has no column 'zip'; its columns are name, id",
  ],
  ['join orders.csv people.csv --on id --type idd=int32', "--type names 'idd'"],
  ['group orders.csv --by id --type idd=int32', "no column 'idd'"],
  ['group people.csv --agg sum:name', 'needs numbers'],
  ['group people.csv --agg median:id', 'the functions are'],
  ['join - - --on id --format csv', 'only once'],
  ['distinct', '--format'],
])('%s is refused', async ([line, message]) => {
  expectError(await run(line, 'id\n1\n'), message);
});
