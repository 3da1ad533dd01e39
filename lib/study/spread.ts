// Repeated measurements, and when two sets of them differ.
import type { Range, Spread } from './types.js';

/** Medians closer than this count as equal, however steady the runs. */
const leastChange = 0.02;
/** Medians further apart than this are not called equal merely because the runs were noisy. */
const notableChange = 0.1;
/** Nor are close medians, if a run of one point took this many times as long as one of the other. */
const widestRatio = 1.25;

/** There is at least one sample. */
export function spreadOf(samples: readonly number[]): Spread {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (index: number): number => sorted[index] ?? Number.NaN;
  const middle = (sorted.length - 1) / 2;
  const median = (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2;
  return { median, least: at(0), most: at(sorted.length - 1), samples };
}

/** Its ends pair the best run of one with the worst of the other. */
export function ratioOf(numerator: Range, denominator: Range): Range {
  return {
    median: numerator.median / denominator.median,
    least: numerator.least / denominator.most,
    most: numerator.most / denominator.least,
  };
}

export type Change = 'faster' | 'slower' | 'same' | 'noisy' | 'unrepeated';

export function changeOf(before: Spread, after: Spread): Change {
  if (before.samples.length < 2 || after.samples.length < 2) return 'unrepeated';
  return changeOfRatio(ratioOf(after, before));
}

/** Takes a time over the time before. */
export function changeOfRatio({ median, least, most }: Range): Change {
  const size = Math.abs(median - 1);
  if (size >= leastChange && most < 1) return 'faster';
  if (size >= leastChange && least > 1) return 'slower';
  return size > notableChange || Math.max(most, 1 / least) > widestRatio ? 'noisy' : 'same';
}
