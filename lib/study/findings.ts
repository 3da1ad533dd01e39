// From measurements and their spread to a verdict and its sentence.
import { formatCount, formatDuration, formatPercent } from '../profile/format.js';
import { formatChange, formatFactor } from './figures.js';
import { type Change, changeOf, changeOfRatio, ratioOf } from './spread.js';
import type { Finding, Point, Range, SortPoint, Spread } from './types.js';

/** The share of the processes' time, spent waiting for a lock, that makes it hot. */
const hotShare = 0.1;
/** The parallel efficiency that counts as nearly linear. */
const linearEfficiency = 0.8;

const unrepeated = 'single runs have no spread to judge that by';

const reasons: Readonly<Record<Change, string>> = {
  faster: 'every run was faster',
  slower: 'every run was slower',
  same: 'that is too little to tell from noise',
  noisy: 'the ranges overlap, and the runs vary too much to judge',
  unrepeated,
};

export type Expected = 'faster' | 'slower' | 'same' | 'noFaster';

function verdictOf(expected: Expected, change: Change): Finding['verdict'] {
  if (change === 'noisy' || change === 'unrepeated') return 'unclear';
  if (expected === 'noFaster') return change === 'faster' ? 'absent' : 'appears';
  if (change === expected) return 'appears';
  return change === 'same' || expected === 'same' ? 'absent' : 'reversed';
}

/** `expected` is how `after` compared with `before` in the paper. */
export function changeFinding(
  expected: Expected,
  before: Spread,
  after: Spread,
  unit = '',
): Finding {
  const change = changeOf(before, after);
  const times = `${formatDuration(before.median)} to ${formatDuration(after.median)}${unit}`;
  return {
    verdict: verdictOf(expected, change),
    today: `From ${times}, ${formatChange(after.median / before.median)}; ${reasons[change]}.`,
  };
}

export function hotLockFinding(perRecord: SortPoint, grouped: SortPoint): Finding {
  const { poolLock, processes } = perRecord;
  if (!poolLock || !grouped.poolLock || processes < 2) {
    return { verdict: 'unclear', today: 'One process has no other to contend with.' };
  }
  const share = poolLock.waitSeconds / (processes * poolLock.seconds);
  return {
    verdict: share >= hotShare ? 'appears' : 'absent',
    today:
      `In one profiled run, ${processes} processes waited for it ${formatPercent(share)} of their time, ` +
      `where ${formatPercent(hotShare)} counts as hot. They took it ${formatCount(poolLock.acquisitions)} times, ` +
      `and ${formatCount(grouped.poolLock.acquisitions)} times with group unfixing.`,
  };
}

interface SpeedUp extends Range {
  readonly processes: number;
  readonly isRepeated: boolean;
}

/** From the first point, of one process, to the last that had a core for each. */
function speedUpOf(points: readonly Point[]): SpeedUp | undefined {
  const [one] = points;
  const last = points.findLast(({ oversubscribed }) => !oversubscribed);
  if (!one || !last || last === one) return undefined;
  const isRepeated = one.seconds.samples.length > 1;
  return { ...ratioOf(one.seconds, last.seconds), processes: last.processes, isRepeated };
}

function describe({ median, least, most }: SpeedUp): string {
  return `${formatFactor(median)} (${formatFactor(least)} to ${formatFactor(most)})`;
}

const oneCore: Finding = { verdict: 'unclear', today: 'One core cannot show a speed-up.' };

export function linearFinding(points: readonly Point[]): Finding {
  const speedUp = speedUpOf(points);
  if (!speedUp) return oneCore;
  const { median, least, most, processes } = speedUp;
  const lead = `${processes} processes were ${describe(speedUp)} as fast as one, an efficiency of ${formatPercent(median / processes)}`;
  if (!speedUp.isRepeated) return { verdict: 'unclear', today: `${lead}; ${unrepeated}.` };
  const bar = `the ${formatPercent(linearEfficiency)} that counts as nearly linear`;
  if (least / processes >= linearEfficiency)
    return { verdict: 'appears', today: `${lead}; the whole range reaches ${bar}.` };
  if (most / processes < linearEfficiency)
    return { verdict: 'absent', today: `${lead}; the whole range is below ${bar}.` };
  return { verdict: 'unclear', today: `${lead}; the range straddles ${bar}.` };
}

export function scalingFinding(initial: readonly Point[], tuned: readonly Point[]): Finding {
  const [before, after] = [speedUpOf(initial), speedUpOf(tuned)];
  if (!before || !after) return oneCore;
  const lead = `With ${after.processes} processes the speed-up went from ${describe(before)} to ${describe(after)}`;
  if (!after.isRepeated) return { verdict: 'unclear', today: `${lead}; ${unrepeated}.` };
  const change = changeOfRatio(ratioOf(before, after));
  const isClear = change === 'faster' || change === 'slower';
  return {
    verdict: verdictOf('faster', change),
    today: `${lead}; ${isClear ? 'the ranges do not overlap' : reasons[change]}.`,
  };
}
