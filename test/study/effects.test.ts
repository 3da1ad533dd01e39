import { describe, expect, test } from 'vitest';
import {
  changeFinding,
  hotLockFinding,
  linearFinding,
  scalingFinding,
} from '../../dist/study/findings.js';
import { spreadOf } from '../../dist/study/spread.js';
import { stepOrigins, stepsFrom } from '../../dist/study/steps.js';
import { sweepFinding } from '../../dist/study/sweep.js';

const steady = (seconds: number) => [0.99 * seconds, seconds, 1.01 * seconds];

function point(processes: number, samples: number[], rest = {}) {
  return { label: '', processes, oversubscribed: false, seconds: spreadOf(samples), ...rest };
}

test('a spread has the median and the ends, and keeps the order of its samples', () => {
  expect(spreadOf([10, 2, 9])).toEqual({ median: 9, least: 2, most: 10, samples: [10, 2, 9] });
  expect(spreadOf([4, 1, 2, 8]).median).toBe(3);
});

describe('a change of time', () => {
  test.each([
    [
      'faster',
      steady(2),
      steady(1),
      'appears',
      'From 2 s to 1 s, 50% less time; every run was faster.',
    ],
    ['faster', steady(1), steady(3), 'reversed', '3× the time; every run was slower'],
    ['faster', [0.9, 1, 1.1], [0.9, 0.95, 1], 'absent', '5% less time; that is too little'],
    ['faster', [1, 1, 1], [0.99, 0.99, 0.99], 'absent', 'too little'],
    ['faster', [1, 2, 3], [0.9, 1, 1.1], 'unclear', 'the ranges overlap'],
    ['faster', [2], [1], 'unclear', 'single runs'],
    ['slower', steady(1), steady(1.4), 'appears', '40% more time'],
    ['same', steady(1), steady(1), 'appears', 'the same time'],
    ['same', steady(1), steady(1.5), 'absent', 'every run was slower'],
    ['same', [1, 2, 3], [0.9, 1, 1.1], 'unclear', 'the ranges overlap'],
    ['same', [0.5, 1, 2], steady(1), 'unclear', 'vary too much'],
    ['noFaster', steady(1), steady(1.5), 'appears', 'every run was slower'],
    ['noFaster', steady(1), steady(0.5), 'absent', 'every run was faster'],
  ])('that was %s in the paper, from %j to %j: %s', (expected, before, after, verdict, words) => {
    expect(changeFinding(expected, spreadOf(before), spreadOf(after))).toEqual({
      verdict,
      today: expect.stringContaining(words),
    });
  });
});

test("the pool lock is hot by its share of all the processes' time", () => {
  const run = (processes: number, waitSeconds: number, acquisitions = 1e6) =>
    point(processes, [1], { poolLock: { seconds: 2, acquisitions, waitSeconds, holdSeconds: 1 } });
  expect(hotLockFinding(run(4, 2), run(4, 0, 5000))).toEqual({
    verdict: 'appears',
    today: expect.stringMatching(/25% of their time.*1,000,000 times, and 5,000 times/),
  });
  expect(hotLockFinding(run(4, 0.4), run(4, 0)).verdict).toBe('absent');
  expect(hotLockFinding(run(1, 0), run(1, 0)).verdict).toBe('unclear');
});

describe('speed-up', () => {
  const curve = (atFour: number[]) => [
    point(1, steady(4)),
    point(4, atFour),
    point(8, steady(9), { oversubscribed: true }),
  ];

  test('is judged at the most processes that had a core each', () => {
    expect(linearFinding(curve(steady(1.1)))).toEqual({
      verdict: 'appears',
      today: expect.stringMatching(/^4 processes were 3.64×.*efficiency of 91%/),
    });
    expect(linearFinding(curve(steady(2))).verdict).toBe('absent');
    expect(linearFinding(curve([1, 1.2, 2])).verdict).toBe('unclear');
  });

  test('cannot be judged on one core', () => {
    const points = [point(1, steady(1)), point(2, steady(1), { oversubscribed: true })];
    expect(linearFinding(points).verdict).toBe('unclear');
    expect(scalingFinding(points, points).verdict).toBe('unclear');
  });

  test('is compared between the initial and the tuned settings', () => {
    const [poor, good] = [curve(steady(2)), curve(steady(1))];
    expect(scalingFinding(poor, good).verdict).toBe('appears');
    expect(scalingFinding(good, poor).verdict).toBe('reversed');
    expect(scalingFinding(good, good).verdict).toBe('absent');
  });
});

test('a sweep names its fastest point, and those that may be as fast', () => {
  const named = (label: string, samples: number[]) => point(1, samples, { label });
  const [slow, fast] = [named('slow', steady(2)), named('fast', steady(1))];
  expect(sweepFinding([slow, fast])).toMatch(/^fast was fastest, at 1 s; its slowest run beat/);
  expect(sweepFinding([slow, fast, named('close', [0.9, 1.05, 2])])).toMatch(/apart from close\.$/);
  expect(sweepFinding([named('a', [1]), named('b', [2])])).toContain('single runs');
});

test('each step before the tuned ones differs from its origin in one matter', () => {
  const steps = stepsFrom({ parallel: 2 });
  const flat = (name: string) => ({
    memory: steps[name].options.memory,
    ...steps[name].options.settings,
  });
  for (const [name, origin] of Object.entries(stepOrigins)) {
    if (!origin || name.startsWith('tuned')) continue;
    const changed = Object.keys(flat(name)).filter((key) => flat(name)[key] !== flat(origin)[key]);
    expect(changed, name).toHaveLength({ clusters: 2, group: 2, daemons: 3 }[name] ?? 1);
  }
});
