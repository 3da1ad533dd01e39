import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectQuietSuccess, volcano } from '../support/command.js';

const overview = String(execFileSync(process.execPath, ['dist/bin/volcano.cjs', '--help']));
const names = /^Commands:\n(.*?)\n\n/ms.exec(overview)?.[1].match(/(?<=^ {2})\S+/gm) ?? [];

test('the overview lists the commands, and has examples', () => {
  expect(names).toEqual(expect.arrayContaining(['sort', 'join', 'bench', 'rm']));
  expect(overview).toMatch(/\nExamples:\n {2}volcano /);
});

test.each(names)('%s --help has examples, whose long options it lists', async (name) => {
  const result = await volcano([name, '--help']);
  expectQuietSuccess(result);
  const [text, examples = ''] = String(result.stdout).split('\nExamples:\n');
  const uses = examples.match(new RegExp(`(?<=volcano ${name})\\b[^|&\n]*`, 'g')) ?? [];
  expect(uses).not.toEqual([]);
  for (const option of uses.join(' ').match(/(?<= )--[\w-]+/g) ?? []) {
    expect(text).toMatch(new RegExp(`^ +(-\\w, )?${option}[ =]`, 'm'));
  }
});

test('a command answers --version too', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(String((await volcano(['join', '--version'])).stdout)).toBe(`volcano ${version}\n`);
});
