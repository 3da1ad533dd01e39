// Figures as text.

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

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

export function formatPercent(fraction: number): string {
  return `${(100 * fraction).toFixed(0)}%`;
}

export function formatDuration(seconds: number): string {
  if (seconds === 0) return '0';
  const power = Math.min(Math.max(Math.ceil(-Math.log10(seconds) / 3), 0), 3);
  return `${Number((seconds * 1000 ** power).toPrecision(3))} ${['s', 'ms', 'µs', 'ns'][power]}`;
}

/** A file name must not break its line or steer the terminal. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}
