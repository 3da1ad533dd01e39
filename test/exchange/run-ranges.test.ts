import { writeFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { exchange, PhysicalRunner, recordsOf, sorted } from '../support/physical.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const count = 120_000;
const runner = new PhysicalRunner(3, { memory: '64M', settings: { clusterSize: '32K' } });
afterAll(() => runner.close());

const shapes = {
  uniform: () => {},
  equal: (record) => record.fill(7),
  'nine in ten equal': (record) => record[0] > 25 && record.fill(128),
  sorted: (record, at) => record.writeUInt32BE(at),
  reversed: (record, at) => record.writeUInt32BE(count - at),
  'drifting late': (record, at) => record.writeUInt8(at < count * 0.8 ? 0 : record[0]),
  'a prefix longer than the marks hold': (record) => record.fill(1, 0, 90),
};

describe.each([
  ['in memory', 60 << 20, { kind: 'range', offset: 0, length: 96 }],
  ['spilled', 3 << 20, { kind: 'range', offset: 0, length: 96 }],
  ['spilled without ranks', 3 << 20, { kind: 'record' }],
])('%s', (where, memoryBytes, key) => {
  test.each(Object.keys(shapes))('shares are within a twentieth of the mean: %s', async (shape) => {
    const data = randomBytes(shape, count * 100);
    recordsOf(data, 100).forEach(shapes[shape]);
    const file = scratch();
    writeFileSync(file('in'), data);
    const scan = await runner.scan(file('in'), { kind: 'fixed', recordSize: 100 });
    const broadcast = (runs) => exchange(runs, { kind: 'broadcast' });
    const input = sorted(scan, key, { memoryBytes, mergers: 3 }, broadcast);

    const { order, progress } = await runner.run({ op: 'validate', input }, 3);
    expect(progress.spilledBytes > 0).toBe(where !== 'in memory');
    expect(order.total).toMatchObject({ records: count, unordered: 0 });
    for (const { records } of order.shares) {
      expect(Math.abs(records / (count / 3) - 1)).toBeLessThan(0.05);
    }
  });
});
