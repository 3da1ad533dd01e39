// PLAN_SEEDS=FIRST:COUNT runs a longer campaign.
import { test } from 'vitest';
import { openRowEngines } from '../support/engine.js';
import { randomPlan } from '../support/random-plans.js';
import { expectSameBag, expectSameList } from '../support/rows.js';

const engines = await openRowEngines();
const [first, count] = (process.env.PLAN_SEEDS ?? '1:30').split(':').map(Number);
const seeds = Array.from({ length: count }, (_, at) => first + at);

test.for(seeds)('the plan of seed %i gives the rows of the model', async (seed) => {
  const { plan, rows, isOrdered } = randomPlan(seed, 6000);
  for (const { engine } of engines) {
    (isOrdered ? expectSameList : expectSameBag)(await engine.collect(plan), rows);
  }
});
