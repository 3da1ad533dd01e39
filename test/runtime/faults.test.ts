import { constants, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  childrenOf,
  eventually,
  expectError,
  expectQuietSuccess,
  isRunning,
  shell,
  start,
  statistic,
} from '../support/command.js';
import {
  type Fault,
  inject,
  MADV_COLLAPSE,
  MADV_POPULATE_WRITE,
  O_TMPFILE,
} from '../support/faults.js';
import { expectSameBytes, sortedRecords } from '../support/model.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

// No multiple of a sector.
const data = randomBytes('faults', 4_000_100);
const sorted = sortedRecords(data, 100, [{ offset: 0, length: 2 }]);
const old = Buffer.from('old');
const sort = 'sort --format fixed --record-size 100 --by 0:2 --parallel 2 -S2M in -o output/out';

/** A sort of `in` that spills into `spill` and replaces `output/out`. */
function prepare() {
  const file = scratch();
  for (const name of ['spill', 'output']) mkdirSync(file(name));
  writeFileSync(file('in'), data);
  writeFileSync(file('output/out'), old);
  return {
    file,
    /** The faults' paths are within the folder. */
    begin(faults: Fault[], more = ['-T', 'spill']) {
      const { env, struck } = inject(
        ...faults.map((fault) => (fault.path ? { ...fault, path: file(fault.path) } : fault)),
      );
      const job = start([...sort.split(' '), ...more], { cwd: file(), env, detached: true });
      return { ...job, struck };
    },
    expectOnly(output: Buffer) {
      expect([readdirSync(file('spill')), readdirSync(file('output'))]).toEqual([[], ['out']]);
      expectSameBytes(readFileSync(file('output/out')), output);
    },
  };
}

const noTmpfile: Fault = { call: 'open', flags: O_TMPFILE, error: 'EOPNOTSUPP' };

describe('a slower route gives the same output', () => {
  const { O_DIRECT } = constants;
  test.each<[string, Fault]>([
    ['O_DIRECT at open', { call: 'open', flags: O_DIRECT, error: 'EINVAL' }],
    ['a direct write', { call: 'pwrite', flags: O_DIRECT, error: 'EINVAL' }],
    ['a direct read', { call: 'pread', flags: O_DIRECT, error: 'EINVAL' }],
    ['O_TMPFILE', noTmpfile],
    ['fallocate', { call: 'fallocate', error: 'EOPNOTSUPP' }],
    ['a huge page', { call: 'madvise', flags: MADV_COLLAPSE, error: 'EINVAL' }],
    ['populating pages', { call: 'madvise', flags: MADV_POPULATE_WRITE, error: 'EINVAL' }],
    ['shared memory', { call: 'memfd_create', error: 'ENOSYS' }],
    ['a write, by a signal,', { call: 'pwrite', after: 3, times: 5, error: 'EINTR' }],
  ])('when %s is refused', async (_, fault) => {
    const { begin, expectOnly } = prepare();
    const { ended, struck } = begin([fault]);
    expectQuietSuccess(await ended);
    expect(struck()).toContain(fault.call);
    expectOnly(sorted);
  });

  test('when one of two spill folders is full', async () => {
    const { begin, expectOnly, file } = prepare();
    mkdirSync(file('full'));
    const full: Fault = { call: 'fallocate', path: 'full', error: 'ENOSPC' };
    const { ended, struck } = begin([full], ['-T', 'full', '-T', 'spill']);
    expectQuietSuccess(await ended);
    expect(struck()).toContain('fallocate');
    expectOnly(sorted);
  });

  test('under limits on address space and file size', async () => {
    const { expectOnly, file } = prepare();
    const script = `ulimit -v 4000000 -f 20000; volcano ${sort} -T spill`;
    expectQuietSuccess(await shell(script, { cwd: file() }));
    expectOnly(sorted);
  });
});

describe('one message, the old output and no stray file', () => {
  const spillIsFull = ['in spill', 'no space', `${data.length} bytes`, '-T'];
  const outputIsFull = ['output/out', 'no space', `${data.length} bytes`, '-T'];
  test.each<[Fault, string[]]>([
    [{ call: 'fallocate', path: 'spill', after: 3, error: 'ENOSPC' }, spillIsFull],
    [{ call: 'pwrite', path: 'spill', after: 20, error: 'ENOSPC' }, spillIsFull],
    [{ call: 'open', path: 'spill', error: 'ENOSPC' }, spillIsFull],
    [{ call: 'fallocate', path: 'output', error: 'ENOSPC' }, outputIsFull],
    [{ call: 'pwrite', path: 'output', after: 20, error: 'ENOSPC' }, outputIsFull],
    [{ call: 'pread', path: 'in', after: 20, error: 'EIO' }, ['cannot read in at byte']],
    [{ call: 'pread', path: 'spill', after: 20, error: 'EIO' }, ['cannot read a spill file']],
    [{ call: 'fsync', path: 'output', error: 'EIO' }, ['cannot sync output/out']],
    [{ call: 'link', path: 'output', error: 'EIO' }, ['output/out']],
    [{ call: 'rename', path: 'output', error: 'EIO' }, ['cannot replace output/out']],
  ])('after %j', async (fault, parts) => {
    const { begin, expectOnly } = prepare();
    expectError(await begin([fault]).ended, ...parts);
    expectOnly(old);
  });

  test('when the disk fills and files cannot be nameless', async () => {
    const { begin, expectOnly } = prepare();
    const { ended } = begin([noTmpfile, { call: 'pwrite', path: 'output', error: 'ENOSPC' }]);
    expectError(await ended, ...outputIsFull);
    expectOnly(old);
  });

  test('when the spill folder is missing, which matters only to a job that spills', async () => {
    const { begin, expectOnly } = prepare();
    expectError(await begin([], ['-T', 'missing']).ended, 'missing', '-T');
    expectOnly(old);
    expectQuietSuccess(await begin([], ['-T', 'missing', '-S64M']).ended);
    expectOnly(sorted);
  });
});

test.each([
  [[], true],
  [['--no-sync'], false],
])('with the options %j the output is synced: %s', async (options, syncs) => {
  const { ended, struck } = prepare().begin([{ call: 'fsync', path: 'output' }], options);
  expectQuietSuccess(await ended);
  expect(struck().length > 0).toBe(syncs);
});

describe.each(['spill', 'output'])('while the %s is being written', (path) => {
  /** Slow writes hold the job in that phase for many seconds. */
  async function underWay() {
    const setting = prepare();
    const job = setting.begin(
      [{ call: 'pwrite', path, delay: 200 }],
      ['-Tspill', '--set=daemons=1'],
    );
    await eventually(() => job.struck().length > 0);
    const workers = childrenOf(job.child.pid);
    expect(workers).toHaveLength(1);
    return { ...setting, ...job, worker: workers[0] };
  }

  test.each(['SIGINT', 'SIGTERM'])('%s to the whole group ends the job by it', async (signal) => {
    const { child, ended, expectOnly, worker } = await underWay();
    process.kill(-child.pid, signal);
    expect(await ended).toMatchObject({
      status: signal,
      stderr: `volcano: interrupted by ${signal}\n`,
    });
    expect(isRunning(worker)).toBe(false);
    expectOnly(old);
  });

  test('a killed worker is reported within two seconds', async () => {
    const { ended, expectOnly, worker } = await underWay();
    process.kill(worker, 'SIGKILL');
    const killedAt = performance.now();
    expectError(await ended, `worker ${worker} was killed by SIGKILL`);
    expect(performance.now() - killedAt).toBeLessThan(2000);
    expectOnly(old);
  });

  test('a killed parent leaves no orphan after two seconds', async () => {
    const { child, expectOnly, worker } = await underWay();
    child.kill('SIGKILL');
    await expect.poll(() => isRunning(worker), { interval: 10, timeout: 2000 }).toBe(false);
    expectOnly(old);
  });
});

test('SIGINT ends a job that waits for a pipe to be read', async () => {
  const { file } = prepare();
  const { child, ended } = start(['sort', '--parallel=2', file('in')]);
  await new Promise((resolve) => child.stdout.once('data', () => resolve(child.stdout.pause())));
  child.kill('SIGINT');
  await eventually(() => child.signalCode !== null);
  child.stdout.resume();
  expect((await ended).status).toBe('SIGINT');
});

test.each([1e6, 3e6])('SIGINT ends a job whose input stalls after %i bytes', async (bytes) => {
  const { child, ended } = start(['sort', '--parallel=2'], { input: null });
  await new Promise((resolve) => child.stdin.write(data.subarray(0, bytes), resolve));
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    status: 'SIGINT',
    stderr: 'volcano: interrupted by SIGINT\n',
  });
});

test('of two jobs that share a spill folder, one is right though the other is killed', async () => {
  const { begin, expectOnly, file } = prepare();
  const doomed = begin([{ call: 'pwrite', path: 'spill', delay: 500 }]);
  await eventually(() => doomed.struck().length > 0);
  const slow: Fault = { call: 'pwrite', path: 'spill', delay: 5 };
  const survivor = begin([slow], ['-T', file('spill'), '--stats']);
  await eventually(() => survivor.struck().length > 0);
  doomed.child.kill('SIGKILL');
  expect(statistic(await survivor.ended, 'spilled')).toBeGreaterThan(0);
  expectOnly(sorted);
});
