import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hasMpi } from '../support/cluster.js';
import {
  eventually,
  expectError,
  expectQuietSuccess,
  shell,
  start,
  statistic,
  volcano,
} from '../support/command.js';
import { scratch } from '../support/scratch.js';

const tiny = ['--records', '2000', '--repeats', '1', '--no-sync'];
const endless = [
  '--records',
  '2000',
  '--repeats',
  '1000',
  '--sweep',
  'pools=1,2',
  '--parallel',
  '2',
];
const json = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

function folders(spill = 'spill') {
  const file = scratch();
  mkdirSync(file(spill));
  return { file, options: { cwd: file(), env: { TMPDIR: file(spill) } } };
}

test("the papers' study writes its page, its data and a summary, and leaves nothing else", async () => {
  const hostile = `<img src=x onerror="alert('1')">&`;
  const { file, options } = folders(hostile);
  const args = ['study', ...tiny, '--parallel', '2', '--set', 'directIo=off', '-T', hostile];
  const result = await volcano([...args, '-o', 'study.html', '-o', 'study.json'], options);
  const ranks = hasMpi ? 'study: exchange between ranks\n' : '';
  const stderr = `study: profiling\nstudy: round 1 of 1\n${ranks}`;
  expect(result).toMatchObject({ status: 0, stderr });
  expect(result.stdout.toString()).toMatch(/^Initial settings +2\b[\s\S]*^Cannot tell today:/m);
  expect(readdirSync(file(), { recursive: true }).sort()).toEqual([
    hostile,
    'study.html',
    'study.json',
  ]);

  const { steps, speedUp, overhead, packets, effects, machine } = json(file('study.json'));
  expect(steps.initial).toMatchObject({
    budgetBytes: 15 << 20,
    settings: { clusterSize: 4096, pools: 1, unfix: 'record', lock: 'spin', directIo: 'off' },
  });
  expect(steps.buffer.budgetBytes).toBe(30 << 20);
  expect(steps.tuned.settings).toMatchObject({ unfix: 'group', directIo: 'off' });
  // Unless records are really unfixed singly, the steps on the pool lock compare nothing.
  expect(steps.clusters.poolLock.acquisitions).toBeGreaterThan(
    10 * steps.group.poolLock.acquisitions,
  );
  expect(speedUp.tuned.map(({ processes }) => processes)).toEqual([1, 2, 4]);
  expect(Object.values(overhead).map(({ processes }) => processes)).toEqual([1, 1, 4, 4]);
  expect(packets.map(({ packetRecords }) => packetRecords)).toEqual(
    expect.arrayContaining([1, 83, 1024]),
  );
  for (const point of [...speedUp.initial, ...packets]) {
    expect(point.oversubscribed).toBe(point.processes > machine.cores);
  }

  const page = readFileSync(file('study.html'), 'utf8');
  expect(page.match(/<canvas /g)).toHaveLength(hasMpi ? 5 : 4);
  for (const { title } of effects) expect(page).toContain(title);
  expect(page.slice(0, page.indexOf('<script>'))).not.toMatch(/NaN|undefined|Infinity|<img/);
  expect(page).toContain('&#60;img src=x');
});

describe('a sweep', () => {
  test('runs every combination, and reports the budget that was used', async () => {
    const { file, options } = folders();
    const sweeps = ['--sweep', 'parallel=1,2', '--sweep', 'memory=1K,8M', '--set', 'pools=3'];
    const args = ['study', ...tiny, '--repeats', '2', ...sweeps, '--no-progress'];
    expectQuietSuccess(await volcano([...args, '-o', 's.json', '-o', 's.html'], options));
    const { points, finding } = json(file('s.json'));
    expect(
      points.map(({ label, processes, budgetBytes }) => [label, processes, budgetBytes >> 20]),
    ).toEqual([
      ['parallel=1 memory=1K', 1, 1],
      ['parallel=1 memory=8M', 1, 8],
      ['parallel=2 memory=1K', 2, 2],
      ['parallel=2 memory=8M', 2, 8],
    ]);
    for (const { seconds, settings } of points)
      expect([seconds.samples.length, settings.pools]).toEqual([2, 3]);
    expect(readFileSync(file('s.html'), 'utf8')).toContain(finding);
  });

  test('is followed by one sort for --stats, --profile and --trace', async () => {
    const { file, options } = folders();
    const reports = ['--stats', '--profile', 'p.json', '--trace', 't.json', '--progress'];
    const result = await volcano(
      ['study', ...tiny, '--parallel', '1', '--sweep', 'pools=1', ...reports],
      options,
    );
    expect(result.stderr).toMatch(/\r\[#+\.+\] +50% +round 1 of 1: pools=1/);
    expect(statistic(result, 'written')).toBe(200_000);
    expect(json(file('p.json')).settings.pools).toBe(4);
    expect(json(file('t.json')).traceEvents.length).toBeGreaterThan(0);
  });
});

test.each([
  [['--sweep', 'pool=1,2'], "cannot sweep 'pool'", 'clusterSize', 'parallel, memory'],
  [['--sweep', 'lock=spin,mutex'], "'mutex'", 'spinThenSleep, spin, queue'],
  [['--sweep', 'pools=1,'], "''", '1 to 256'],
  [['--sweep', 'pools'], 'NAME=a,b,c'],
  [['--sweep', 'parallel=1,0'], 'from 1 to'],
  [['--sweep', 'memory=lots'], 'not a size'],
  [['--sweep', 'pools=1', '--sweep', 'pools=2'], 'twice'],
  [['--sweep', '\x1b[2J=1'], '\\x1b[2J'],
  [['--set', 'pools=0'], '1 to 256'],
  [['--repeats', '0'], '--repeats'],
  [['-o', 'study.txt'], '.html or .json'],
  [['-o', 'missing/study.html'], 'check the path'],
  [['-o', 'same.json', '--profile', 'same.json'], 'something else too'],
  [['--profile', 'p.txt'], '.html or .json'],
  [['-T', 'missing'], 'check the path'],
])('%j is refused before any work', async (args, ...parts) => {
  const { file, options } = folders();
  expectError(await volcano(['study', ...args], options), ...parts);
  expect(readdirSync(file(), { recursive: true })).toEqual(['spill']);
});

async function interrupt(args: string[], options: object) {
  const { child, ended } = start(['study', ...endless, ...args], options);
  let said = '';
  child.stderr.on('data', (chunk) => {
    said += chunk;
  });
  await eventually(() => said.includes('round 1 of'));
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    status: 'SIGINT',
    stderr: expect.stringContaining('interrupted'),
  });
}

test('an interrupted study leaves no file, and an old report as it was', async () => {
  const { file, options } = folders();
  writeFileSync(file('old.html'), 'old');
  await interrupt(['-o', 'old.html', '-o', 'new.json'], options);
  expect(readdirSync(file(), { recursive: true }).sort()).toEqual(['old.html', 'spill']);
  expect(readFileSync(file('old.html'), 'utf8')).toBe('old');
});

describe('on devices', () => {
  test("it spills there, and leaves only the user's files, even if interrupted", async () => {
    const { file, options } = folders();
    const prepare = `for d in a b; do volcano device format $d --size 64M; done
      volcano gen 100 vol:a,b:input; volcano gen 100 vol:b:output`;
    expect((await shell(`set -e; ${prepare}`, options)).status).toBe(0);
    const contents = async () =>
      (await shell('volcano ls a b && volcano cp vol:a,b:input -', options)).stdout;
    const before = await contents();

    const devices = ['-T', 'a', '-T', 'b'];
    const sweep = [
      '--records',
      '30000',
      '-S2M',
      '--parallel',
      '2',
      '--sweep',
      'clusterSize=16K,32K',
    ];
    expectQuietSuccess(
      await volcano(
        ['study', ...tiny, ...devices, ...sweep, '--no-progress', '-o', 's.json'],
        options,
      ),
    );
    const { onDevices, points } = json(file('s.json'));
    expect(onDevices).toBe(true);
    for (const { spilledBytes } of points) expect(spilledBytes).toBeGreaterThan(0);

    await interrupt(devices, options);
    expect(await contents()).toEqual(before);
    expect((await shell('volcano device check a && volcano device check b', options)).status).toBe(
      0,
    );
    expect(readdirSync(file('spill'))).toEqual([]);
  });

  test('a file that is not formatted is left alone', async () => {
    const { file, options } = folders();
    writeFileSync(file('notes'), 'mine');
    expectError(await volcano(['study', ...tiny, '-T', 'notes'], options), 'notes');
    expect(readFileSync(file('notes'), 'utf8')).toBe('mine');
  });
});
