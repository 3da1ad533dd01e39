import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  expectError,
  expectQuietSuccess,
  program,
  shell,
  statistic,
  volcano,
} from '../support/command.js';
import { formatted } from '../support/devices.js';
import { cramped } from '../support/engine.js';
import { gnu, openSorter } from '../support/gnu-sort.js';
import { localeEnvironment, localeFolder } from '../support/locales.js';
import { randomLines, randomText } from '../support/model.js';
import { scratch } from '../support/scratch.js';

const sorter = openSorter(cramped(2, { directIo: 'off' }));
const english = 'en_US.UTF-8';

async function sorted(locale: string, options: string, lines: string[]) {
  const file = scratch();
  writeFileSync(file('in'), lines.join('\n'));
  await sorter(locale, [...options.split(' '), file('in')], file('out'));
  return readFileSync(file('out'), 'utf8').split('\n').slice(0, -1);
}

test('a character offset applies before a number is read', async () => {
  expect(await sorted('C', '-n -k1.2', ['38', '52'])).toEqual(['52', '38']);
});

test("punctuation is ordered as by strcoll, where that is not strxfrm's order", async () => {
  expect(await sorted(english, '-s', ['log7', 'log-7'])).toEqual(['log-7', 'log7']);
  expect(await sorted(english, '-s', ['1-2a', '12a'])).toEqual(['12a', '1-2a']);
  await sorted(english, '-s', [
    '中1-2',
    '中12',
    '中-12',
    '中½1',
    '中1½',
    '中',
    '',
    '-',
    '中文1-2a',
  ]);
});

test('every character has its place in the order, and so has one that is cut short', async () => {
  const file = scratch();
  const all = Array.from({ length: 0x10100 }, (_, code) => Buffer.from(String.fromCodePoint(code)));
  const cut = all.filter((_, code) => code % 61 === 0).map((bytes) => bytes.subarray(0, -1));
  const newline = Buffer.from('\n');
  writeFileSync(file('in'), Buffer.concat([...all, ...cut].flatMap((bytes) => [bytes, newline])));
  await sorter(english, [file('in')], file('out'));
});

test('numbers of any length compare exactly', async () => {
  const long = '9'.repeat(70_000);
  const ascending = [
    `-${long}1`,
    `-${long}.1`,
    `-${long}`,
    `.${long}`,
    `.${long}1`,
    long,
    `0${long}0`,
  ];
  expect(await sorted('C', '-ns', ascending.toReversed())).toEqual(ascending);
});

test('-g puts NaNs between what is no number and minus infinity', async () => {
  const ascending = ['x', 'nan', '-nan', 'nan(256)', 'nan(1)', '-inf', '-1e4000', '0', 'inf'];
  expect(await sorted('C', '-g', ascending.toReversed())).toEqual(ascending);
  expect(`${(await volcano(['sort', '-gu'], { input: 'nan\nNAN\n' })).stdout}`).toBe('nan\n');
});

test.each([
  ['C', '-k2r'],
  [english, '-fu'],
  ['C', '-m -k2'],
])('lines above the budget are kept whole in %s with %s', async (locale, options) => {
  const file = scratch();
  const long = randomText('long', 2_200_000, 'aB \0\xff');
  const parts = [long, randomLines(1, 50_000), long.subarray(0, 9000), long];
  const paths = parts.map((_, at) => file(`in${at}`));
  for (const [at, part] of parts.entries()) writeFileSync(paths[at], part);
  const outcome = await sorter(locale, [...options.split(' '), ...paths], file('out'));
  expect(outcome?.progress.spilledBytes).toBeGreaterThan(0);
});

test.each([
  [{ LANG: english }, ''],
  [{ LANG: english, LC_COLLATE: 'C' }, ''],
  [{ LANG: 'C', LC_NUMERIC: 'de_DE.UTF-8' }, '-n'],
  [{ LANG: english, LC_TIME: 'de_DE.UTF-8' }, '-M'],
  [{ LC_CTYPE: 'fr_FR.ISO-8859-1' }, '-d'],
  [{ LANG: english, LC_PAPER: 'missing' }, '--debug'],
])('the environment %j is obeyed', async (names, option) => {
  for (const name of Object.values(names)) if (name.includes('.')) localeEnvironment(name);
  const env = { LC_ALL: '', LANG: '', LOCPATH: localeFolder, ...names };
  const input = Buffer.from('b\nA\na\nB\n1,10\n1,5\n1.100\nOkt\nDez\nOct\n\xe9a\n', 'latin1');
  const words = option ? [option] : [];
  const [expected, actual] = [
    gnu(words, env, { input }),
    await volcano(['sort', ...words], { env, input }),
  ];
  expect(actual.stdout).toEqual(expected.stdout);
  expect(actual.stderr).toBe(`${expected.stderr}`.replace(/^sort/gm, 'volcano'));
});

test("the library's order is that of the bytes in any locale", async () => {
  const source = "await (await Engine.open()).write(lines('-').sort(), '-')";
  const { stdout } = await program(source, { env: localeEnvironment(english), input: 'a\nB\n' })
    .ended;
  expect(`${stdout}`).toBe('B\na\n');
});

test('--compress-program is run both ways on the spill', async () => {
  const file = scratch();
  writeFileSync(file('in'), randomLines('compressed', 1_200_000));
  writeFileSync(file('pack'), '#!/bin/sh\necho "pack$1" >> log; exec cat\n', { mode: 0o755 });
  const result = await shell(
    'volcano sort -S1M -k1.2 --compress-program=./pack in | cmp - <(sort -k1.2 in) && sort -u log',
    { cwd: file() },
  );
  expectQuietSuccess(result);
  expect(`${result.stdout}`).toBe('pack\npack-d\n');
});

test('-R groups equal keys, and shuffles anew each time', async () => {
  const input = Array.from({ length: 200 }, (_, at) => `${at % 100}\n`).join('');
  const [first, second] = await Promise.all([1, 2].map(() => volcano(['sort', '-R'], { input })));
  expect(`${first.stdout}`).toMatch(/^(?:(\d+\n)\1){100}$/);
  expect(first.stdout).not.toEqual(second.stdout);
});

test('-c stops at the first disorder of an endless input, and -C says nothing', async () => {
  const { status, stderr } = await shell("{ printf 'b\\nc\\na\\n'; yes; } | volcano sort -c");
  expect([status, stderr]).toEqual([1, 'volcano: -:3: disorder: a\n']);
  expect(await volcano(['sort', '-Cu'], { input: 'a\na\n' })).toMatchObject({
    status: 1,
    stderr: '',
  });
  expectQuietSuccess(await volcano(['sort', '-c'], { input: 'a\na\n' }));
});

test('-m streams endless pipes', async () => {
  const { stdout } = await shell('volcano sort -mn <(seq 1 2 inf) <(seq 2 2 inf) | head -3');
  expect(`${stdout}`).toBe('1\n2\n3\n');
});

test('-m takes 100 files and 100 FIFOs under a limit of 64 open files', async () => {
  const file = scratch();
  const result = await shell(
    `for n in $(seq 100); do seq $n 100 40000 > file$n; mkfifo pipe$n; cat file$n > pipe$n & done
     ulimit -n 64; volcano sort -mn --stats file* -o all && volcano sort -mn pipe* -o out
     kill $(jobs -p) 2> /dev/null; seq 40000 | cmp - all && cmp all out`,
    { cwd: file() },
  );
  expect(result.status, result.stderr).toBe(0);
  expect(statistic(result, 'spilled')).toBeGreaterThan(0);
});

test('stored files are sorted, merged and checked by keys, with the spill on their device', async () => {
  const file = scratch();
  await formatted(file('d'), '32M');
  const result = await shell(
    `set -e; seq 3000 > a; volcano sort -rn a -o vol:d:a; volcano sort -crn vol:d:a
     volcano sort -mrnu --batch-size=2 -T d vol:d:a <(seq 3100 -1 2900) vol:d:a -o vol:d:b
     volcano sort -z -k1n vol:d:b | tr '\\0' '\\n' | cmp - <(seq 3100)`,
    { cwd: file() },
  );
  expectQuietSuccess(result);
});

test('fixed-width records are reversed, made unique, merged and checked', async () => {
  const file = scratch();
  writeFileSync(file('in'), 'a1c1');
  const run = (input: string, ...words: string[]) =>
    volcano(['sort', '--format=fixed', '--record-size=2', ...words], { input, cwd: file() });
  expect(`${(await run('a2b1a1', '-ru', '--by=0:1')).stdout}`).toBe('b1a2');
  expect(`${(await run('a0b2', '-m', '--by=0:1', 'in', '-')).stdout}`).toBe('a1a0b2c1');
  expect(await run('a1b1a2', '-c')).toMatchObject({
    status: 1,
    stderr: 'volcano: -:3: disorder\n',
  });
  expectError(await run('a1b', '-c'), 'record size');
});
