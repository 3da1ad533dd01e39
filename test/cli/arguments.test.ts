import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectError, expectQuietSuccess, statistic, volcano } from '../support/command.js';
import { scratch } from '../support/scratch.js';

test.each(['sort', 'gen', 'validate', 'bench'])('%s is listed, and has help', async (name) => {
  const [overview, help] = await Promise.all([volcano(['--help']), volcano([name, '--help'])]);
  expect(overview.stdout.toString()).toContain(`\n  ${name} `);
  expectQuietSuccess(help);
  expect(help.stdout.toString()).toMatch(
    new RegExp(`^Usage: volcano ${name} .*--memory SIZE.*clusterSize=auto.*Examples:`, 's'),
  );
});

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect((await volcano(['--version'])).stdout.toString()).toBe(`volcano ${version}\n`);
});

test.each([
  ['', 'no command'],
  ['shuffle', "'shuffle'"],
  ['sort --colour', 'unknown option --colour'],
  ['sort --no', 'ambiguous'],
  ['sort -o', '-o needs a value'],
  ['sort --stats=1', 'takes no value'],
  ['sort -o a -o b', 'more than one output'],
  ['sort -S 1.5G', "'1.5G'"],
  ['sort --parallel 0', 'number of processes'],
  ['sort --set pools', 'NAME=VALUE'],
  ['sort --format xml', "'xml'"],
  ['sort --format fixed', '--record-size'],
  ['sort --record-size 4', '--format fixed'],
  ['sort --format fixed --record-size 4 --by 2', 'OFFSET:LENGTH'],
  ['sort --format fixed --record-size 4 --by 2:3', 'outside the record'],
  ['gen 10', 'a count and a file'],
  ['gen 1e3 out', "'1e3'"],
  [`gen -b${2n ** 128n} 1 out`, 'below 2^128'],
  ['bench file', 'takes no file'],
])('`volcano %s` is an error that says %s', async (line, part) => {
  const args = line.split(' ').filter(Boolean);
  expectError(await volcano(args, { cwd: scratch()() }), part);
});

test('options may be abbreviated, attached, or follow operands, until --', async () => {
  const file = scratch();
  writeFileSync(file('in'), 'b\n');
  writeFileSync(file('-o'), 'a\n');
  const args = ['sort', 'in', '--mem=3M', '-oout', '--par', '2', '--stat', '--', '-o'];
  const result = await volcano(args, { cwd: file() });
  expect(readFileSync(file('out'), 'utf8')).toBe('a\nb\n');
  expect([statistic(result, 'budget'), statistic(result, 'processes')]).toEqual([3 << 20, 2]);
});

test('each --by adds a key, with its type and direction', async () => {
  const args = 'sort --format fixed --record-size 3 --by 0:1:desc --by 1:2:uint'.split(' ');
  expect((await volcano(args, { input: 'a12a21b12' })).stdout.toString()).toBe('b12a21a12');
});

test('a file name cannot break the line of its error', async () => {
  expectError(await volcano(['sort', 'a\nb\x1b']), 'a\\x0ab\\x1b');
});
