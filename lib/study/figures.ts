// A study's figures as text.
import { formatDuration, formatPercent } from '../profile/format.js';
import type { Finding, Point, Range } from './types.js';

export const oversubscribedNote = '† More processes than cores: they took turns on the processors.';

export const verdictWords: Readonly<Record<Finding['verdict'], string>> = {
  appears: 'Appears',
  absent: 'Does not appear',
  reversed: 'Reversed',
  unclear: 'Cannot tell',
};

export function marked(text: string | number, point: Point): string {
  return point.oversubscribed ? `${text} †` : String(text);
}

export function formatRange({ least, most }: Range): string {
  return `${formatDuration(least)} to ${formatDuration(most)}`;
}

export function formatFactor(ratio: number): string {
  return `${Number(ratio.toPrecision(3))}×`;
}

/** `ratio` is a time over the time before. */
export function formatChange(ratio: number): string {
  if (ratio >= 2) return `${formatFactor(ratio)} the time`;
  const size = formatPercent(Math.abs(ratio - 1));
  return size === '0%' ? 'the same time' : `${size} ${ratio < 1 ? 'less' : 'more'} time`;
}
