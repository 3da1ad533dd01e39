import { expect, test } from 'vitest';
import { addon } from '../../dist/addon/load.js';
import { Engine, fixed } from '../../dist/index.js';
import { settingTable } from '../../dist/plan/settings.js';
import { openEngine, run, writeInputs } from '../support/engine.js';
import { expectSameBytes, sortedRecords } from '../support/model.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const extremes = {
  clusterSize: ['4K', '12K', '128K'],
  spillClusterSize: ['4K', '128K'],
  fanIn: [2, 4096],
  fanOut: [2, 4096],
  alignment: [4, 64],
  pools: [1, 256],
  unfix: ['record'],
  unfixSlots: [1, 1024],
  packetRecords: [1, 83],
  flowSlack: [0, 1],
  readAhead: [0, 64],
  writeBehind: [0, 64],
  daemons: [0, 1, 64],
  flushStagger: [2],
  affinity: ['on'],
  lock: ['spin', 'queue'],
  traceEvents: [1],
  directIo: ['off'],
  hugePages: ['off'],
  mapInput: ['on', 'off'],
  optimizer: ['off'],
  joinOrder: ['written'],
  clusterTimeout: [1],
  instructionSet: addon().constants.instructionSets,
};

const data = randomBytes('settings', 7_000_000);
const keys = [{ offset: 3, length: 2 }];
const expected = sortedRecords(data, 100, keys);

test('every setting is tried here', () => {
  expect(Object.keys(extremes)).toEqual(Object.keys(settingTable));
});

test.each(Object.entries(extremes).flatMap(([name, all]) => all.map((value) => [name, value])))(
  '%s=%s does not change the output of a spilling sort',
  async (name, value) => {
    const file = scratch();
    const engine = await openEngine({ memory: '2M', parallel: 2, settings: { [name]: value } });
    const plan = fixed(writeInputs(file, [data]), { recordSize: 100 }).sort(keys);
    const { output, spilledBytes } = await run(engine, plan, file('out'));
    expectSameBytes(output, expected);
    expect(spilledBytes).toBeGreaterThan(0);
  },
);

test.each([
  ['clusterSize', '5000'],
  ['clusterSize', '0'],
  ['clusterSize', '65M'],
  ['fanIn', 1],
  ['pools', 1.5],
  ['writeBehind', 65],
  ['unfix', 'never'],
  ['constructor', 1],
])('%s=%s is refused by name', async (name, value) => {
  await expect(Engine.open({ settings: { [name]: value } })).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(name),
  });
});
