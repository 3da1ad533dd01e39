import { expect, test } from 'vitest';
import { fixed, lines } from '../../dist/index.js';
import { chooseProcesses } from '../../dist/optimizer/resources.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { openEngine, run, writeInputs } from '../support/engine.js';
import { expectSameBytes, gnuSort, randomLines, sortedRecords } from '../support/model.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const MiB = 1 << 20;

function recordsBy(key) {
  return (file) => {
    const data = randomBytes('budget', 10_000_000);
    const plan = fixed(writeInputs(file, [data]), { recordSize: 100 }).sort([key]);
    return { plan, expected: sortedRecords(data, 100, [key]) };
  };
}

function text(file) {
  const paths = writeInputs(file, [randomLines('budget', 8_000_000)]);
  return { plan: lines(paths).sort(), expected: gnuSort(paths) };
}

test.each([
  ['keys in place', recordsBy({ offset: 0, length: 2 })],
  ['attached keys', recordsBy({ offset: 7, length: 2, type: 'int' })],
  ['lines', text],
])('every budget gives the same output and is kept to, with %s', async (_, prepare) => {
  const file = scratch();
  const { plan, expected } = prepare(file);
  for (const [mebibytes, parallel] of [
    [1, 1],
    [1.4, 1],
    [2, 2],
    [3, 1],
    [4, 4],
    [7, 2],
    [9, 1],
    [12, 2],
    [14, 1],
    [32, 2],
  ]) {
    const budget = Math.floor(mebibytes * MiB);
    const engine = await openEngine({ memory: budget, parallel });
    const { output, peakBytes, spilledBytes } = await run(engine, plan, file('out'));
    await engine.close();
    const label = `${mebibytes} MiB for ${parallel}`;
    expectSameBytes(output, expected);
    expect(peakBytes, label).toBeLessThanOrEqual(1.1 * budget);
    if (budget < expected.length) {
      expect(spilledBytes, label).toBeGreaterThan(0);
      expect(peakBytes, label).toBeGreaterThan(budget / 2);
    }
    if (mebibytes === 32) expect(spilledBytes, label).toBe(0);
  }
});

test('unless told how many, a job gets the processes that its size and budget repay', () => {
  const machine = { cores: 8, memoryBytes: 16_000 * MiB };
  const processes = (options, bytes) => chooseProcesses(resolveResources(options, machine), bytes);
  expect(processes({}, 0)).toBe(1);
  expect(processes({}, MiB)).toBe(1);
  expect(processes({}, 1000 * MiB)).toBe(8);
  expect(processes({}, undefined)).toBe(8);
  expect(processes({ memory: '4M' }, 1000 * MiB)).toBe(1);
  expect(processes({ parallel: 3 }, 0)).toBe(3);
});
