// The limits of a container, made for each test. Without the right to make them, it is skipped.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { expectError, expectQuietSuccess, shell, statistic } from '../support/command.js';
import { scratch } from '../support/scratch.js';

/** A cgroup within this process's own, whose limits therefore still hold. Returns its folder. */
function limitMemory(bytes: number) {
  const groups = readFileSync('/proc/self/cgroup', 'utf8');
  const older = /^\d+:memory:(.*)$/m.exec(groups)?.[1];
  const parent = older ? `memory${older}` : /^0::(.*)$/m.exec(groups)?.[1];
  const folder = `/sys/fs/cgroup/${parent}/volcano-test-${process.pid}`;
  mkdirSync(folder);
  // The kernel may take a moment to see that its processes have ended.
  onTestFinished(() => expect.poll(() => rmdirSync(folder)).toBeUndefined());
  const limit = older ? 'memory.limit_in_bytes' : 'memory.max';
  writeFileSync(`${folder}/${limit}`, String(bytes), { flag: 'r+' });
  return folder;
}

async function expectSorted(file: () => string, generated: { stderr: string }, records: number) {
  const { status, stderr } = await shell('volcano validate out', { cwd: file() });
  expect(status).toBe(0);
  expect(stderr).toContain(`Records: ${records}\nChecksum: ${generated.stderr}`);
}

test('1 GB is sorted in a cgroup of 256 MB, with no options', async ({ skip }) => {
  let group = '';
  try {
    group = limitMemory(256e6);
  } catch (error) {
    skip(`a memory cgroup cannot be made here: ${error.message}`);
  }
  const file = scratch();
  const options = { cwd: file(), env: { GROUP: group, TMPDIR: file() } };
  const generated = await shell('volcano gen -ac --no-sync 10000000 in', options);
  expectQuietSuccess(
    await shell('echo $$ >"$GROUP/cgroup.procs" && volcano sort in -o out', options),
  );
  await expectSorted(file, generated, 10_000_000);
});

const unshare = ['--mount', '--map-root-user'];
const cannotMount =
  spawnSync('unshare', [...unshare, 'mount', '-t', 'tmpfs', 'none', '/dev/shm']).status !== 0;

/** Runs a script in a mount namespace of its own, where `folder` is a new file system. */
function withSmall(folder: string, size: string, script: string, cwd: string) {
  const env = { SCRIPT: `mount -t tmpfs -o size=${size} none ${folder} && ${script}` };
  return shell(`export -f volcano; unshare ${unshare.join(' ')} bash -c "$SCRIPT"`, { cwd, env });
}

test('workers share far more memory than a /dev/shm of 64 MB has', async ({ skip }) => {
  skip(cannotMount, 'a mount namespace cannot be made here');
  const file = scratch();
  const generated = await shell('volcano gen -ac --no-sync 1000000 in', { cwd: file() });
  const sort = 'volcano sort in -o out --no-sync -S256M --parallel 2 --stats';
  const result = await withSmall('/dev/shm', '64m', sort, file());
  expect([result.status, statistic(result, 'spilled'), statistic(result, 'processes')]).toEqual([
    0, 0, 2,
  ]);
  await expectSorted(file, generated, 1_000_000);
});

test.for([
  ['the spill', '-T small -o out', 'out', 'in small'],
  ['the output', '-T . -o small/out', 'small/out', 'small/out'],
])(
  'a disk that %s fills is named, and the old output stays',
  async ([, options, out, name], { skip }) => {
    skip(cannotMount, 'a mount namespace cannot be made here');
    const file = scratch();
    mkdirSync(file('small'));
    writeFileSync(file('in'), 'a line of text\n'.repeat(400_000));
    const script = `echo old >${out} && { volcano sort -S2M in ${options}; status=$?; cat ${out}; ls -A small; exit $status; }`;
    const result = await withSmall('small', '1m', script, file());
    expectError(result, name, 'no space', '6000000 bytes', '-T');
    expect(String(result.stdout)).toBe(out === 'out' ? 'old\n' : 'old\nout\n');
  },
);
