import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectQuietSuccess, shell } from '../support/command.js';
import { inject } from '../support/faults.js';
import { randomLines } from '../support/model.js';
import { scratch } from '../support/scratch.js';

/** Runs a script in a folder whose file `in` takes a second to read. */
function withSlowInput(script: string) {
  const file = scratch();
  writeFileSync(file('in'), randomLines('slow', 40 * 4096));
  const { env } = inject({ call: 'pread', path: file('in'), delay: 25 });
  return shell(script, { cwd: file(), env });
}

const sort = '"$NODE" "$VOLCANO" sort --set clusterSize=4K --no-sync in -o out';
const bar = /\r\[[#.]{24}\] +(\d+)%/g;

test('--progress draws a rising bar and erases it', async () => {
  const { status, stderr } = await withSlowInput(`${sort} --progress`);
  const percentages = [...stderr.matchAll(bar)].map((match) => Number(match[1]));
  expect(new Set(percentages).size).toBeGreaterThan(1);
  expect(percentages).toEqual(percentages.toSorted((a, b) => a - b));
  expect(stderr).toMatch(/\r +\r$/);
  expect(status).toBe(0);
});

test('a long job draws nothing where there is no terminal', async () => {
  expectQuietSuccess(await withSlowInput(sort));
});

const hasScript = spawnSync('script', ['--version']).status === 0;

test.runIf(hasScript).each([
  ['', true],
  ['--no-progress', false],
])('on a terminal, a long job with "%s" draws a bar: %s', async (option, draws) => {
  const { status, stdout } = await withSlowInput(`script -qec '${sort} ${option}' /dev/null`);
  expect([status, stdout.toString().search(bar) >= 0]).toEqual([0, draws]);
});
