import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixed } from '../../dist/index.js';
import { openEngine, run } from '../support/engine.js';
import { recordsOf } from '../support/physical.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

test('runs that are merged by their words still order the few keys whose first bits tie', async () => {
  const data = randomBytes('words', 16 * 300_000);
  const records = recordsOf(data, 16);
  // One record in a hundred shares 6 to 12 key bytes with one that is far away.
  for (let at = 0; at < 150_000; at += 100)
    records[at].copy(records[299_999 - at], 0, 0, 6 + (at % 7));
  const file = scratch();
  writeFileSync(file('in'), data);
  const expected = Buffer.concat(records.toSorted((a, b) => a.compare(b, 0, 12, 0, 12)));

  const engine = await openEngine({ memory: '64M', parallel: 3, settings: { clusterSize: '16K' } });
  const plan = fixed(file('in'), { recordSize: 16 }).sort([{ offset: 0, length: 12 }]);
  // The workers are up by the second job, so each of them has a run.
  for (let job = 0; job < 3; job++) {
    const { output, spilledBytes } = await run(engine, plan, file('out'));
    expect(spilledBytes).toBe(0);
    expect(output.equals(expected)).toBe(true);
  }
});
