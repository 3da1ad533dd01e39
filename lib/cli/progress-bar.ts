import { formatBytes } from '../profile/format.js';
import type { Progress } from '../runtime/executor.js';
import { printError } from './terminal.js';

const cells = 24;

function describe(progress: Progress, seconds: number): string {
  const { fraction, readBytes, writtenBytes, spilledBytes } = progress;
  const parts = [
    writtenBytes > 0 ? `${formatBytes(writtenBytes)} written` : `${formatBytes(readBytes)} read`,
    ...(spilledBytes > 0 ? [`${formatBytes(spilledBytes)} spilled`] : []),
    `${seconds.toFixed(0)} s`,
  ].join(', ');
  return fraction === undefined ? parts : withBar(fraction, parts);
}

function withBar(fraction: number, text: string): string {
  const bar = '#'.repeat(Math.floor(fraction * cells)).padEnd(cells, '.');
  return `[${bar}] ${String(Math.floor(fraction * 100)).padStart(3)}%  ${text}`;
}

/** One line on standard error, redrawn in place and erased at the end. */
export class ProgressBar {
  readonly #start = Date.now();
  readonly #quietSeconds: number;
  #width = 0;

  /** A job that ends within `quietSeconds` shows no bar. */
  constructor(quietSeconds: number) {
    this.#quietSeconds = quietSeconds;
  }

  update(progress: Progress): void {
    const seconds = (Date.now() - this.#start) / 1000;
    if (seconds < this.#quietSeconds) return;
    this.#draw(describe(progress, seconds));
  }

  /** For work that is not one job. */
  show(fraction: number, text: string): void {
    this.#draw(withBar(fraction, text));
  }

  erase(): void {
    if (this.#width > 0) printError(`\r${' '.repeat(this.#width)}\r`);
    this.#width = 0;
  }

  #draw(line: string): void {
    printError(`\r${line.padEnd(this.#width)}`);
    this.#width = line.length;
  }
}
