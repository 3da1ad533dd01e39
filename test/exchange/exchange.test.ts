import { writeFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { exchange, PhysicalRunner, recordsOf, sorted } from '../support/physical.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const format = { kind: 'fixed', recordSize: 100 };
const key = { kind: 'range', offset: 0, length: 10 };
const count = 6000;
const data = randomBytes('exchange', count * 100);
const inOrder = (bytes) => Buffer.concat(recordsOf(bytes, 100).sort(Buffer.compare));
const ranges = { kind: 'range', key, splitters: [{ hex: '20' }, { hex: '80' }] };
const gather = { kind: 'roundRobin' };

const runner = new PhysicalRunner(3, { settings: { clusterSize: '8K' } });
afterAll(() => runner.close());

async function scanOf(bytes, mode) {
  const file = scratch();
  writeFileSync(file('in'), bytes);
  return { scan: await runner.scan(file('in'), format, mode), out: file('out') };
}

/** How many records each of three consumers gets. */
async function sharesOf(input) {
  const { order } = await runner.run({ op: 'validate', input }, 3);
  return order.shares.map((share) => share.records);
}

const waitsOf = (outcome, name) => outcome.profile.locks.find((wait) => wait.name === name);

describe.each([
  ['one producer', 1],
  ['two producers', 2],
  ['an interchange', undefined],
])('with %s', (_, producers) => {
  test.each([gather, { kind: 'clusters' }, { kind: 'hash', key }, ranges])(
    '$kind partitioning delivers each record once, at any packet size and slack',
    async (partition) => {
      const { scan, out } = await scanOf(data);
      for (const [packetRecords, slack] of [
        [1, 1],
        [83, 2],
        [1024, 0],
      ]) {
        const spread = exchange(scan, partition, producers, { packetRecords, slack });
        const { bytes } = await runner.collect(exchange(spread, gather, 3), format, out);
        expect(inOrder(bytes).equals(inOrder(data))).toBe(true);
      }
    },
  );

  test('a broadcast gives every consumer every record', async () => {
    const { scan } = await scanOf(data);
    const shares = await sharesOf(exchange(scan, { kind: 'broadcast' }, producers));
    expect(shares).toEqual([count, count, count]);
  });

  test('ranges begin at their splitters', async () => {
    const { scan } = await scanOf(data);
    const within = (low, high) =>
      recordsOf(data, 100).filter(([byte]) => byte >= low && byte < high).length;
    expect(await sharesOf(exchange(scan, ranges, producers))).toEqual([
      within(0, 0x20),
      within(0x20, 0x80),
      within(0x80, 0x100),
    ]);
  });

  test('round robin and hashing spread records evenly', async () => {
    const { scan } = await scanOf(data);
    for (const [partition, tolerance] of [
      [gather, 3],
      [{ kind: 'hash', key }, 200],
    ]) {
      for (const share of await sharesOf(exchange(scan, partition, producers))) {
        expect(Math.abs(share - count / 3)).toBeLessThanOrEqual(tolerance);
      }
    }
  });

  test('hashing brings equal keys together', async () => {
    const few = Buffer.from(data);
    for (const record of recordsOf(few, 100)) record.fill(record[0] % 50, 0, 10);
    const { scan } = await scanOf(few);
    const input = sorted(exchange(scan, { kind: 'hash', key }, producers), key);
    const { order } = await runner.run({ op: 'validate', input }, 3);
    const distinct = order.shares.map((share) => share.records - share.duplicates);
    expect(distinct.reduce((sum, keys) => sum + keys)).toBe(50);
  });

  test('an empty input ends every consumer', async () => {
    const { scan } = await scanOf(Buffer.alloc(0));
    expect(await sharesOf(exchange(scan, gather, producers))).toEqual([0, 0, 0]);
  });
});

test("the papers' sort, a range interchange below spilling sorts, orders everything", async () => {
  const { scan, out } = await scanOf(data);
  const input = sorted(exchange(scan, ranges), key, { memoryBytes: 150_000 });
  const merged = { op: 'merge', key, input: exchange(input, gather, 3) };
  const { bytes, outcome } = await runner.collect(merged, format, out);
  expect(outcome.progress.spilledBytes).toBeGreaterThan(0);
  expect(bytes.equals(inOrder(data))).toBe(true);
});

test('a merge of streams kept apart breaks ties by producer, and so is stable', async () => {
  const firstByte = { kind: 'range', offset: 0, length: 1 };
  const { scan, out } = await scanOf(data, 'share');
  const input = exchange(sorted(scan, firstByte), gather, 3);
  const { bytes } = await runner.collect({ op: 'merge', key: firstByte, input }, format, out);
  const expected = recordsOf(data, 100).sort((a, b) => a[0] - b[0]);
  expect(bytes.equals(Buffer.concat(expected))).toBe(true);
});

test.each([3, undefined])(
  'merges above a repartition do not deadlock when producers favour different consumers (%s)',
  async (producers) => {
    // Each producer starts with a long stretch for a consumer of its own.
    const skewed = Buffer.from(data);
    recordsOf(skewed, 100).forEach((record, at) => {
      record[50] = [0, 0x40, 0xc0][at % 100 === 0 ? at % 3 : Math.floor((at * 3) / count)];
    });
    const byTag = { ...ranges, key: { kind: 'range', offset: 50, length: 1 } };
    const { scan } = await scanOf(skewed, 'share');
    const input = exchange(sorted(scan, key), byTag, producers, { packetRecords: 4, slack: 1 });
    const root = { op: 'validate', input: { op: 'merge', key, input } };
    const { order } = await runner.run(root, 3);
    expect(order.total.records).toBe(count);
    expect(order.shares.map((share) => share.unordered)).toEqual([0, 0, 0]);
  },
);

test('flow control bounds what a producer pins while its consumer is not reading', async () => {
  // The merge takes all of the first producer's records before any of the second's.
  const { scan, out } = await scanOf(inOrder(randomBytes('flow', 4_000_000)), 'share');
  const input = exchange(scan, gather, 2, { slack: 2 });
  const { outcome } = await runner.collect({ op: 'merge', key, input }, format, out);
  expect(waitsOf(outcome, 'flowControl').contended).toBeGreaterThan(0);
  expect(outcome.peakBytes).toBeLessThan(300_000);
});

test('an error in one producer ends consumers that wait for it, and names its cause', async () => {
  const { scan } = await scanOf(data);
  const inputs = [{ ...scan.inputs[0], path: '/nonexistent/file', name: 'gone' }];
  await expect(sharesOf(exchange({ ...scan, inputs }, gather, 2))).rejects.toThrow(
    'cannot read gone: no such file or directory',
  );
});

test.each([
  [{ op: 'juggle' }, "`op` cannot be 'juggle'"],
  [exchange({ op: 'countUp', count: 1 }, gather, 9), '`producers` must be an integer'],
  [exchange({ op: 'countUp', count: 1 }, { ...ranges, splitters: [] }, 1), 'one splitter fewer'],
])('a malformed plan is refused before it runs: %#', async (input, reason) => {
  await expect(sharesOf(input)).rejects.toMatchObject({
    code: 'INVALID_PLAN',
    message: expect.stringContaining(reason),
  });
});
