import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addon } from '../../dist/addon/load.js';
import { settingTable } from '../../dist/plan/settings.js';
import {
  childrenOf,
  eventually,
  expectError,
  expectQuietSuccess,
  shell,
  start,
  volcano,
} from '../support/command.js';
import { scratch } from '../support/scratch.js';

const manual = (page) => readFileSync(`docs/${page}.md`, 'utf8').replace(/ +/g, ' ');
const json = (path) => JSON.parse(readFileSync(path, 'utf8'));

test.each([
  ['gen', 'gen 20000 out', 'generate'],
  ['sort', 'sort in -o out --parallel 2', 'sortRuns'],
  ['validate', 'validate sorted', 'validate'],
  ['cp', 'cp in out', 'write'],
  ['bench', 'bench --records 20000 -T .', 'sortRuns'],
])('%s writes a profile and a trace', async (_, command, operator) => {
  const file = scratch();
  const setUp = 'volcano gen -a 20000 in && volcano sort in -o sorted';
  const result = await shell(
    `${setUp} && volcano ${command} --stats --profile p.json --trace t.json`,
    { cwd: file() },
  );
  expect(result.status).toBe(0);
  expect(result.stderr).toMatch(/^pool +\d+/m);
  const profile = json(file('p.json'));
  expect(profile).toMatchObject({ seconds: expect.any(Number), spilledBytes: 0 });
  expect(profile.processes.every(({ pid, cpuSeconds }) => pid > 0 && cpuSeconds > 0)).toBe(true);
  expect(profile.locks.find(({ kind }) => kind === 'pool').acquisitions).toBeGreaterThan(0);
  expect(profile.operators.map(({ name }) => name)).toContain(operator);
  expect(json(file('t.json')).traceEvents.some(({ name }) => name === operator)).toBe(true);
});

test("a trace's slices nest on each thread, as Perfetto requires", async () => {
  const file = scratch();
  const script =
    'volcano gen -a 100000 in && volcano sort in -o out -S2M --parallel 2 -T . --trace t.json';
  expectQuietSuccess(await shell(script, { cwd: file() }));
  const { traceEvents, otherData } = json(file('t.json'));
  const slices = traceEvents
    .filter(({ ph }) => ph === 'X')
    .sort((a, b) => a.ts - b.ts || b.dur - a.dur);
  expect(new Set(slices.map(({ pid }) => pid)).size).toBe(2);
  expect(slices.some(({ name }) => name === 'wait: write')).toBe(true);
  const open = new Map();
  for (const { tid, ts, dur } of slices) {
    const ends = (open.get(tid) ?? []).filter((end) => end > ts + 0.0005);
    expect(ts + dur).toBeLessThanOrEqual((ends.at(-1) ?? Infinity) + 0.0005);
    open.set(tid, [...ends, ts + dur]);
  }
  expect(otherData.droppedEvents).toBe(0);
});

test('a trace is bounded, and what it drops is counted in both files', async () => {
  const file = scratch();
  const script = 'volcano gen 100000 out --set traceEvents=10 --trace t.json --profile p.json';
  expectQuietSuccess(await shell(script, { cwd: file() }));
  const { traceEvents, otherData } = json(file('t.json'));
  expect(traceEvents.filter(({ ph }) => ph === 'X')).toHaveLength(10);
  expect(otherData.droppedEvents).toBeGreaterThan(0);
  expect(json(file('p.json')).trace).toMatchObject({
    events: 10,
    dropped: otherData.droppedEvents,
  });
});

test.each([
  ['before it is planned', 'volcano sort missing', 'IO', 0],
  ['as it writes', 'seq 100000 | volcano sort -o /dev/full --parallel 2', 'NO_SPACE', 2],
])('a job that fails %s still writes its profile', async (_, command, code, processes) => {
  const file = scratch();
  expectError(await shell(`${command} --profile p.json --trace t.json`, { cwd: file() }));
  expect(json(file('p.json')).error.code).toBe(code);
  expect(json(file('p.json')).processes).toHaveLength(processes);
  expect(json(file('t.json')).traceEvents.length > 0).toBe(processes > 0);
});

test.each([
  ['is interrupted', 'ABORTED', (parent) => process.kill(parent, 'SIGINT')],
  ['loses a worker', 'WORKER_DIED', (parent) => process.kill(childrenOf(parent)[0], 'SIGKILL')],
])('a job that %s still writes its profile', async (_, code, strike) => {
  const file = scratch();
  const { child, ended } = start(['sort', '--parallel=2', '--profile', file('p.json')], {
    input: null,
  });
  // The write returns only when the job has read most of it.
  await new Promise((resolve) => child.stdin.write('line\n'.repeat(2_000_000), resolve));
  await eventually(() => childrenOf(child.pid).length === 1);
  strike(child.pid);
  await ended;
  const profile = json(file('p.json'));
  expect(profile.error.code).toBe(code);
  expect(profile.operators.find(({ name }) => name === 'scan').records).toBeGreaterThan(1_000_000);
});

test.each([
  [['--profile', 'p.txt'], '.html or .json'],
  [['--profile', 'missing/p.json'], 'cannot write missing/p.json'],
  [['--trace', 'in.json'], 'in.json is named for a report and for something else'],
  [['--trace', './out'], 'for something else'],
  [['--trace', '.'], 'it is no file'],
])(
  'a report that cannot be written, or would replace data, stops the job first: %j',
  async (flags, message) => {
    const file = scratch();
    writeFileSync(file('in.json'), '2\n1\n');
    expectError(
      await volcano(['sort', 'in.json', '-o', 'out', ...flags], { cwd: file() }),
      message,
    );
    expect(existsSync(file('out'))).toBe(false);
    expect(readFileSync(file('in.json'), 'utf8')).toBe('2\n1\n');
  },
);

test('the manual lists every setting and every wait as their tables have them', () => {
  const settings = manual('settings');
  for (const [name, { initial, values, help }] of Object.entries(settingTable)) {
    expect(settings).toContain(`| \`${name}\` | ${initial} | ${values} | ${help} |`);
  }
  const waits = manual('profiling');
  for (const { name, category, meaning } of addon().constants.waits) {
    expect(waits).toContain(`| \`${name}\` | ${category} | ${meaning} |`);
  }
});
