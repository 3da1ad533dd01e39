import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { inspectMachine } from '../../dist/runtime/machine.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { scratch } from '../support/scratch.js';

const MiB = 1 << 20;

function machineWith(cgroups: string, limits: Record<string, string | number>) {
  const file = scratch();
  const write = (name: string, text: string | number) => {
    mkdirSync(dirname(file(name)), { recursive: true });
    writeFileSync(file(name), `${text}\n`);
  };
  write('proc/self/cgroup', cgroups);
  for (const [name, text] of Object.entries(limits)) write(`sys/fs/cgroup/${name}`, text);
  return inspectMachine(file());
}

test.each([
  [
    'version 2, on an ancestor',
    '0::/a/b',
    { 'a/b/memory.max': 'max', 'a/memory.max': 32 * MiB, 'a/cpu.max': '50000 100000' },
  ],
  [
    'version 2, as a throttle',
    '0::/',
    { 'memory.max': 48 * MiB, 'memory.high': 32 * MiB, 'cpu.max': '100000 100000' },
  ],
  [
    'version 1, seen from a container',
    '4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/',
    {
      'memory/memory.limit_in_bytes': 32 * MiB,
      'cpu,cpuacct/cpu.cfs_quota_us': 100_000,
      'cpu,cpuacct/cpu.cfs_period_us': 100_000,
    },
  ],
])('cgroup limits are found in %s', (_, cgroups, limits) => {
  expect(machineWith(cgroups, limits)).toEqual({ cores: 1, memoryBytes: 32 * MiB });
});

test('a cgroup without limits leaves the whole machine', () => {
  const machine = machineWith('1:cpu:/\n0::/', {
    'memory.max': 'max',
    'cpu.max': 'max 100000',
    'cpu/cpu.cfs_quota_us': -1,
  });
  expect(machine.cores).toBe(availableParallelism());
  expect(machine.memoryBytes).toBeGreaterThan(32 * MiB);
  expect(machine.memoryBytes).toBeLessThanOrEqual(totalmem());
});

test.each([64, 256, 1024, 65_536])('the defaults fit in %i MiB on many cores', (mebibytes) => {
  const memoryBytes = mebibytes * MiB;
  const { budgetBytes, processes } = resolveResources({}, { cores: 64, memoryBytes });
  expect(budgetBytes + processes * 48 * MiB).toBeLessThan(memoryBytes);
  expect(budgetBytes).toBeGreaterThanOrEqual(memoryBytes / 8);
});

test.each([
  ['2048', 2 * MiB],
  ['3000000b', 3_000_000],
  ['5m', 5 * MiB],
  ['1G', 1024 * MiB],
  ['10%', Math.floor(10 * (totalmem() / 100))],
  [3_000_000, 3_000_000],
  ['1b', MiB],
])('a budget of %j is read as GNU sort would, or raised to the minimum', (memory, bytes) => {
  expect(resolveResources({ memory }).budgetBytes).toBe(bytes);
});
