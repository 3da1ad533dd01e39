// Figures beside their targets, and the machine that produced them.
import { availableParallelism, cpus, machine, release, totalmem } from 'node:os';
import type { Footprint } from './memory.js';
import { formatTiming, type Timing } from './rounds.js';

export const MIB = 2 ** 20;
export const GB = 1e9;

/** What a process may take beside the budget. */
const MIB_PER_PROCESS = 48;

export interface Figure {
  work: string;
  /** The measurements that `value` comes from. */
  measured: string;
  value: string;
  target: string;
  met: boolean;
}

/** The target that `subject` takes at most `limit` times as long as `peer`. */
export function timeAtMost(work: string, subject: Timing, peer: Timing, limit: number): Figure {
  const ratio = subject.median / peer.median;
  return {
    work,
    measured: against(subject, peer),
    value: `${ratio.toFixed(2)}x the time`,
    target: `at most ${limit}x`,
    met: ratio <= limit,
  };
}

/** The target that `subject` is at least `limit` times as fast as `peer`. */
export function speedAtLeast(work: string, subject: Timing, peer: Timing, limit: number): Figure {
  const ratio = peer.median / subject.median;
  return {
    work,
    measured: against(subject, peer),
    value: `${ratio.toFixed(2)}x as fast`,
    target: `at least ${limit}x`,
    met: ratio >= limit,
  };
}

export function memoryAtMost(work: string, footprint: Footprint, budgetBytes: number): Figure {
  const { peakBytes, processes } = footprint;
  const limitMib = budgetBytes / MIB + processes * MIB_PER_PROCESS;
  return {
    work: `Peak PSS, ${work}`,
    measured: `budget ${(budgetBytes / MIB).toFixed(0)} MiB, processes: ${processes}`,
    value: `${(peakBytes / MIB).toFixed(1)} MiB`,
    target: `at most ${limitMib.toFixed(0)} MiB`,
    met: peakBytes / MIB <= limitMib,
  };
}

export function against(subject: Timing, peer: Timing): string {
  return `${formatTiming(subject)} against ${formatTiming(peer)}`;
}

export function formatFigure(figure: Figure): string {
  return `${figure.work}: ${figure.value}; target ${figure.target}: ${verdict(figure)}`;
}

export function markdownTable(figures: readonly Figure[]): string {
  const header = ['Work', 'Measured', 'Figure', 'Target', 'Result'];
  const rows = figures.map((figure) => {
    const { work, measured, value, target } = figure;
    return [work, measured, value, target, verdict(figure)];
  });
  return [header, header.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

/** In decimal units, as data sizes are quoted. */
export function formatSize(bytes: number): string {
  const [divisor, unit] = bytes >= 1e9 ? [1e9, 'GB'] : [1e6, 'MB'];
  return `${Number((bytes / divisor).toPrecision(3))} ${unit}`;
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US', { notation: 'compact' });
}

export function describeMachine(): string {
  return [
    cpus()[0]?.model.trim() ?? 'unknown processor',
    `${availableParallelism()} cores`,
    `${(totalmem() / 2 ** 30).toFixed(0)} GiB`,
    `Linux ${release()} ${machine()}`,
    `Node ${process.versions.node}`,
  ].join(', ');
}

function verdict({ met, target }: Figure): string {
  if (target === 'none') return 'reported';
  return met ? 'met' : 'MISSED';
}
