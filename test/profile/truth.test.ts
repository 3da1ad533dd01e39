// The profile must be true: what is planted in real processes has to show in it.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixed } from '../../dist/index.js';
import { volcano } from '../support/command.js';
import { openEngine } from '../support/engine.js';
import { inject } from '../support/faults.js';
import { exchange, PhysicalRunner } from '../support/physical.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const count = 400_000;
const data = randomBytes('profile', count * 100);
const lockOf = (profile, name) => profile.locks.find((lock) => lock.name === name);
const operatorOf = (profile, name) => profile.operators.find((operator) => operator.name === name);
const total = (rows, field) => rows.reduce((sum, row) => sum + row[field], 0);

/** Profiles the second of two sorts, in which every worker takes part from the start. */
async function profileSort(options) {
  const file = scratch();
  writeFileSync(file('in'), data);
  const engine = await openEngine(options);
  const plan = fixed(file('in'), { recordSize: 100 }).sort([{ offset: 0, length: 10 }]);
  await engine.write(fixed([], { recordSize: 100 }).sort(), '/dev/null');
  const profiles = [];
  await engine.write(plan, file('out'), {
    sync: false,
    onProfile: (given) => profiles.push(given),
  });
  expect(profiles).toHaveLength(1);
  return profiles[0];
}

test('a planted holder and its hold time are found across processes', async () => {
  const file = scratch();
  writeFileSync(file('in'), data);
  // A spill file grows under the device map's lock, and each process's first growth is made slow.
  const { env } = inject({ call: 'fallocate', path: file(), times: 1, delay: 1500 });
  const sort = ['sort', '--format=fixed', '--record-size=100', '-S8M', '--parallel=2', file('in')];
  const rest = ['-o/dev/null', '-T', file(), '--profile', file('p.json')];
  expect((await volcano([...sort, ...rest], { env })).status).toBe(0);
  const profile = JSON.parse(readFileSync(file('p.json'), 'utf8'));

  const lock = lockOf(profile, 'deviceMap');
  expect(lock.hold.maxSeconds).toBeGreaterThanOrEqual(1.5);
  expect(lock.hold.maxSeconds).toBeLessThanOrEqual(lock.holdSeconds);
  expect(lock.hold.medianSeconds).toBeLessThan(lock.hold.maxSeconds / 100);
  const [blame] = profile.blame.filter((row) => row.lock === 'deviceMap');
  expect(blame.holder.site).toMatch(/^DeviceSpace::take \(device_space\.cc:\d+\)$/);
  expect(blame.holder.operator).toBe(operatorOf(profile, 'sortRuns').id);
  expect(blame.holder.process).not.toBe(blame.waiter.process);
  expect(blame.waitSeconds).toBeGreaterThan(lock.waitSeconds / 3);
  expect(lock.waitSeconds).toBeGreaterThan(lock.hold.maxSeconds / 10);
  const holder = lock.byProcess.find(({ process }) => process === blame.holder.process);
  expect(holder.hold.maxSeconds).toBeGreaterThanOrEqual(1.5);
  expect(new Set(profile.processes.map(({ pid }) => pid)).size).toBe(2);

  const { sliceSeconds, lanes } = profile.timeline;
  const drawn = lanes.flatMap(({ states }) => states.deviceMap ?? []).reduce((a, b) => a + b);
  expect(drawn * sliceSeconds).toBeCloseTo(lock.waitSeconds, 1);
});

test("the papers' hot pool lock shows, and group unfixing cuts its acquisitions tenfold", async () => {
  const options = (unfix) => ({
    memory: '16M',
    parallel: 4,
    settings: { unfix, pools: 1, clusterSize: '64K', alignment: 16 },
  });
  const [byRecord, byGroup] = [
    await profileSort(options('record')),
    await profileSort(options('group')),
  ];
  const pool = lockOf(byRecord, 'pool');
  expect(pool.acquisitions).toBeGreaterThan(count);
  expect(pool.contended).toBeGreaterThan(0);
  expect(pool.byOperator.find(({ acquisitions }) => acquisitions >= count).operator).toBe(
    operatorOf(byRecord, 'sortRuns').id,
  );
  expect(
    byRecord.blame.some(({ lock, holder }) => lock === 'pool' && /unfix/.test(holder.site)),
  ).toBe(true);
  expect(lockOf(byGroup, 'pool').acquisitions).toBeLessThan(pool.acquisitions / 10);
});

test('a fair lock that many processes want forms convoys; one process forms none', async () => {
  const settings = { unfix: 'record', pools: 1, lock: 'queue' };
  const crowded = await profileSort({ memory: '32M', parallel: 6, settings });
  expect(lockOf(crowded, 'pool').convoys).toBeGreaterThan(0);
  const self = crowded.blame.filter(
    ({ lock, holder, waiter }) => lock === 'pool' && holder.process === waiter.process,
  );
  expect(total(self, 'waitSeconds')).toBeLessThan(lockOf(crowded, 'pool').waitSeconds / 10);
  expect(lockOf(crowded, 'pool').longestQueue).toBeGreaterThan(1);
  expect(crowded.verdict).toMatchObject({
    bound: 'locks',
    advice: expect.stringContaining('unfix=group'),
  });
  const alone = await profileSort({ parallel: 1, settings: { ...settings, daemons: 0 } });
  expect(lockOf(alone, 'pool')).toMatchObject({ convoys: 0, contended: 0, waitSeconds: 0 });
});

test('operators, pools, devices and exchanges add up to what the job did', async () => {
  const profile = await profileSort({ memory: '16M', parallel: 2 });
  for (const name of ['scan', 'runRanges', 'merge'])
    expect(operatorOf(profile, name).records).toBe(count);
  const sort = operatorOf(profile, 'sortRuns');
  expect(sort.spilledBytes).toBe(profile.spilledBytes);
  expect(sort.peakBytes).toBeGreaterThan(profile.budgetBytes / 3);
  expect(sort.peakBytes).toBeLessThanOrEqual(profile.peakBytes);
  expect(operatorOf(profile, 'scan').peakBytes).toBeLessThan(profile.budgetBytes / 8);

  const device = (ending) => profile.devices.find(({ name }) => name.endsWith(ending));
  expect(device('/out').writtenBytes).toBe(data.length);
  expect(device('/in').readBytes / data.length).toBeCloseTo(1, 1);
  expect(total(profile.devices, 'writtenBytes')).toBe(data.length + profile.spilledBytes);
  expect(total(profile.pools, 'faults')).toBeGreaterThanOrEqual(device('/in').requests);
  expect(profile.hotClusters[0].acquisitions).toBeGreaterThan(0);

  const ranges = profile.exchanges.find(
    ({ operator }) => operator === operatorOf(profile, 'runRanges').id,
  );
  expect(ranges.records[0] + ranges.records[1]).toBe(count);
  for (const lock of profile.locks) {
    expect(total(lock.byProcess, 'acquisitions')).toBe(lock.acquisitions);
    expect(total(lock.byOperator, 'contended')).toBe(lock.contended);
    expect(lock.wait.medianSeconds).toBeLessThanOrEqual(lock.wait.p99Seconds);
    expect(lock.wait.p99Seconds).toBeLessThanOrEqual(lock.wait.maxSeconds);
  }
  expect(Object.values(profile.verdict.shares).reduce((a, b) => a + b)).toBeCloseTo(1);
});

test("an exchange's skew is its largest share over the mean", async () => {
  const runner = new PhysicalRunner(3);
  // Little-endian counters: a quarter of them begin with a byte below 0x40.
  const partition = { kind: 'range', key: { kind: 'record' }, splitters: [{ hex: '40' }] };
  const input = exchange({ op: 'countUp', count: 25_600 }, partition, 1, { firstProcess: 2 });
  const { profile } = await runner.run(input, 2).finally(() => runner.close());
  expect(profile.exchanges).toEqual([{ operator: 1, records: [6400, 19_200], skew: 1.5 }]);
});

test.each([
  ['disk', { call: 'fsync', times: 1, delay: 3000 }, '--no-sync'],
  ['disk', { call: 'pwrite', times: 4, delay: 3000 }, 'faster disk'],
])('a slow %s is named in the verdict: %#', async (bound, fault, advice) => {
  const file = scratch();
  writeFileSync(file('in'), data.subarray(0, 1_000_000));
  const { env } = inject({ ...fault, path: file() });
  await volcano(['sort', file('in'), '-o', file('out'), '--profile', file('p.json')], { env });
  const { verdict } = JSON.parse(readFileSync(file('p.json'), 'utf8'));
  expect(verdict).toMatchObject({ bound, advice: expect.stringContaining(advice) });
});
