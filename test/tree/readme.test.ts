import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { expectQuietSuccess, launch, shell } from '../support/command.js';
import { scratch } from '../support/scratch.js';

const examples = readFileSync('README.md', 'utf8').split('## Examples')[1];

function prepared(language: string) {
  const file = scratch();
  cpSync('examples', file(), { recursive: true });
  return { file, code: examples.split(`\`\`\`${language}\n`)[1].split('```')[0] };
}

test('the commands run', async () => {
  const { file, code } = prepared('sh');
  const result = await shell(`set -e\n${code}volcano ls data.vol`, { cwd: file() });
  expectQuietSuccess(result);
  expect(String(result.stdout)).toMatch(/^root:.*^1,3,28$.*orders/ms);
  expect(readFileSync(file('sorted.csv'), 'utf8')).toMatch(/^customer,item,quantity\n3,jam,40\n/);
});

test("the library's example runs, and lets its program end", async () => {
  const { file, code } = prepared('ts');
  mkdirSync(file('node_modules'));
  symlinkSync(resolve('.'), file('node_modules/volcano-engine'));
  writeFileSync(file('example.mjs'), code);
  const result = await launch(process.execPath, ['example.mjs'], { cwd: file() }).ended;
  expectQuietSuccess(result);
  expect(String(result.stdout)).toMatch(/'Norway', units: \S*12/);
  expect(String(result.stdout)).toMatch(/'Chile', units: \S*30/);
});

test('the chart shows the current figures', () => {
  const drawn = scratch()('speed.svg');
  execFileSync(process.execPath, ['scripts/chart.js', drawn]);
  expect(readFileSync('docs/speed.svg', 'utf8')).toBe(readFileSync(drawn, 'utf8'));
});
