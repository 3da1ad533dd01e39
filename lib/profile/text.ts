// Figures as text for a terminal.
import type { Outcome } from '../runtime/executor.js';

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  const value = bytes / 1000 ** power;
  const digits = power === 0 || value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return `${value.toFixed(digits)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** The first column is aligned left, and the others right. */
export function formatTable(rows: readonly (readonly string[])[]): string[] {
  const width = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) =>
    row
      .map((cell, column) => cell[column === 0 ? 'padEnd' : 'padStart'](width(column)))
      .join('  ')
      .trimEnd(),
  );
}

/** What `--stats` prints. */
export function formatStats(outcome: Outcome): string {
  const { progress } = outcome;
  const waits = outcome.waits
    .filter((wait) => wait.acquisitions > 0)
    .map((wait) => [
      wait.name,
      ...[wait.acquisitions, wait.contended, wait.restarts].map(String),
      ...[wait.waitSeconds, wait.holdSeconds].map((seconds) => seconds.toFixed(4)),
    ]);
  return [
    `time: ${outcome.seconds.toFixed(3)} s`,
    `processes: ${outcome.processes}`,
    `budget: ${outcome.budgetBytes} bytes`,
    `peak: ${outcome.peakBytes} bytes`,
    `read: ${progress.readBytes} bytes`,
    `written: ${progress.writtenBytes} bytes`,
    `spilled: ${progress.spilledBytes} bytes`,
    `spilled runs: ${progress.spilledRuns}`,
    `intermediate merges: ${progress.intermediateMerges}`,
    ...formatTable([['wait', 'count', 'contended', 'restarts', 'waited s', 'held s'], ...waits]),
    '',
  ].join('\n');
}
