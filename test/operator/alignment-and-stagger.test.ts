// Two of the papers' knobs, whose effect can be counted.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixed, lines } from '../../dist/index.js';
import { openEngine, run } from '../support/engine.js';
import { recordsOf } from '../support/physical.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const data = randomBytes('knobs', 3_000_000);
const sortedRecords = Buffer.concat(recordsOf(data, 100).sort((a, b) => b[3] - a[3]));
const text = data.toString('latin1');
const sortedLines = Buffer.from(`${text.split('\n').sort().join('\n')}\n`, 'latin1');

async function sortWith(settings) {
  const file = scratch();
  writeFileSync(file('in'), data);
  const engine = await openEngine({ memory: 0, parallel: 2, settings });
  expect(
    (await run(engine, lines(file('in')).sort(), file('out'))).output.equals(sortedLines),
  ).toBe(true);
  const plan = fixed(file('in'), { recordSize: 100 }).sort([
    { offset: 3, length: 1, descending: true },
  ]);
  expect((await run(engine, plan, file('out'))).output.equals(sortedRecords)).toBe(true);
  const profiles = [];
  await engine.write(plan, '/dev/null', { onProfile: (profile) => profiles.push(profile) });
  return profiles[0];
}

test('alignment pads the records of spilled runs', async () => {
  // The last run may stay in memory, so there must be enough runs for it not to matter.
  const file = scratch();
  writeFileSync(file('in'), Buffer.concat(Array(5).fill(data)));
  const plan = fixed(file('in'), { recordSize: 100 }).sort([{ offset: 3, length: 1 }]);
  const spilled = async (alignment) => {
    const settings = { alignment, fanIn: 4096, spillClusterSize: '8K' };
    await sortWith(settings);
    const engine = await openEngine({ memory: '1M', parallel: 1, settings });
    return (await run(engine, plan, file('out'))).spilledBytes;
  };
  expect(await spilled(64)).toBeGreaterThan((await spilled(1)) * 1.15);
});

test('a staggered flush delays each process but the first', async () => {
  const { timeline } = await sortWith({ flushStagger: 20 });
  const delayed = timeline.lanes
    .filter(({ states }) => states.stagger)
    .map(({ process }) => process);
  expect(delayed).toEqual([1]);
});
