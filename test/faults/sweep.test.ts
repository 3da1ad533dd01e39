import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { deep, depth, seed } from '../support/depth.js';
import { dice } from '../support/devices.js';
import { formats, scenarios } from './scenarios.js';
import { openSweeper, type Strike } from './sweeper.js';

const changed = { code: 'INPUT_CHANGED', words: /input changed while it was being read/ };

/** What a job may say of each fault. It must survive the others. */
const errors = {
  EIO: { code: 'IO', words: /input\/output error|i\/o error/ },
  ENOSPC: { code: 'NO_SPACE', words: /no space/ },
  ENOMEM: { code: 'OUT_OF_MEMORY', words: /memory|ENOMEM/ },
  EMFILE: { code: 'IO', words: /too many open files/ },
  kill: { code: 'WORKER_DIED', words: /^worker \d+ was killed by SIGKILL/ },
  shrinks: changed,
  grows: changed,
  'is overwritten': changed,
};
const failures = ['EIO', 'ENOSPC', 'ENOMEM', 'EMFILE'] as const;
const hindrances = ['EINTR', 'short'] as const;

async function strikeOnce(sweeper, strike: Strike) {
  const outcome = await sweeper.run(strike);
  const { call, error, state, what } = outcome;
  const allowed = call === '' ? undefined : errors[strike.fault];
  if (!error || !allowed) {
    expect({ error, state }, what).toEqual({ state: 'new' });
    return outcome;
  }
  expect(error, what).toEqual({
    code: /^(cannot start a worker|worker \d+ failed)/.test(error.message)
      ? 'WORKER_DIED'
      : allowed.code,
    message: expect.stringMatching(allowed.words),
  });
  // A failure while the result is made durable comes too late to take it back, and says so.
  const isTooLate = /is complete, but|may or may not have taken effect/.test(error.message);
  expect(isTooLate ? ['old', 'new'] : ['old'], what).toContain(state);
  return outcome;
}

/** Strikes one call after another, or a sample, until a run meets no fault. */
async function sweep(sweeper, strike: Omit<Strike, 'target'>, usualStride = 1) {
  const stride = Math.ceil(usualStride / depth);
  const outcomes = [];
  for (let target = 1 + (seed % stride); ; target += stride) {
    const outcome = await strikeOnce(sweeper, { ...strike, target });
    if (outcome.call === '') return outcomes;
    outcomes.push(outcome);
  }
}

const failedCalls = (outcomes) => outcomes.filter(({ error }) => error).map(({ call }) => call);

describe.each(Object.keys(scenarios))('%s', (name) => {
  async function open(parallel: number) {
    const sweeper = await openSweeper(await scenarios[name](parallel), parallel);
    if (name !== 'update') expect(sweeper.summary.spilledBytes).toBeGreaterThan(0);
    return sweeper;
  }

  test(
    'a fault in any call gives the answer, or a clear error and the old state',
    deep,
    async () => {
      const sweeper = await open(1);
      for (const fault of failures) {
        const call = { EIO: 'pread', ENOSPC: 'pwrite', ENOMEM: 'mmap', EMFILE: 'open' }[fault];
        expect(failedCalls(await sweep(sweeper, { fault }))).toContain(call);
        // The way out may meet the fault again.
        await sweep(sweeper, { fault, persists: true }, 20);
      }
      for (const fault of hindrances) {
        // This one run hinders every call.
        const { counted } = await strikeOnce(sweeper, { fault, target: 1, persists: true });
        expect(counted).toBeGreaterThan(20);
        await sweep(sweeper, { fault }, 20);
      }
    },
  );

  // Each run starts a worker, which costs as much as ten runs without one.
  test('so does a fault in a worker', deep, async () => {
    const sweeper = await open(2);
    const outcomes = [];
    for (const fault of failures) {
      outcomes.push(
        ...(await sweep(sweeper, { fault }, fault === 'EMFILE' ? 15 : name === 'update' ? 40 : 90)),
      );
    }
    expect(failedCalls(outcomes).length).toBeGreaterThan(0);
    for (const fault of hindrances) await strikeOnce(sweeper, { fault, target: 1, persists: true });
  });
});

test.each(['sort', 'join'])('a worker is killed at any moment of a %s', deep, async (name) => {
  const sweeper = await openSweeper(await scenarios[name](2), 2);
  const strike = { fault: 'kill', isProfiled: true } as const;
  const { counted } = await strikeOnce(sweeper, { ...strike, target: 2 ** 31 });
  const roll = dice(`${name} ${seed}`);
  const addon = process.env.VOLCANO_SANITIZED_ADDON ?? 'build/Release/volcano.node';
  let places = '';
  // These two functions read the clock only while they hold the lock.
  for (let batch = 0; batch < depth || !/Guard::(begin|release)/.test(places); batch++) {
    expect(batch, 'some worker dies with a lock').toBeLessThan(depth + 5);
    const sites = ['0'];
    for (let round = 0; round < 8; round++) {
      const { site, error } = await strikeOnce(sweeper, { ...strike, target: 1 + roll(counted) });
      if (error) sites.push((site - 1).toString(16));
    }
    places += execFileSync('addr2line', ['-Cfie', addon, ...sites]);
  }
});

test.each(Object.keys(formats))(
  'a %s input that changes before any read is noticed',
  deep,
  async (name) => {
    const sweeper = await openSweeper(formats[name](), 1);
    for (const fault of ['shrinks', 'grows', 'is overwritten'] as const) {
      const outcomes = await sweep(sweeper, { fault });
      expect(outcomes.length).toBeGreaterThan(2);
      expect(failedCalls(outcomes)).toHaveLength(outcomes.length);
    }
  },
);
