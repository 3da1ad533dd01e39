// A row's data folder, and the state of disk and cache in which each run starts.
import { mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { constants } from 'node:os';
import { join } from 'node:path';
import { killRunning, run } from './process.js';
import { formatSize } from './report.js';
import { timed } from './rounds.js';

const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const TMPFS_MAGIC = 0x01021994;

export function checkDisk(parent: string, neededBytes: number): void {
  const { bavail, bsize, type } = statfsSync(parent);
  if (bavail * bsize < neededBytes) {
    throw new Error(
      `${parent} has ${formatSize(bavail * bsize)} free and ${formatSize(neededBytes)} is needed;` +
        ' use --dir, --only or --scale',
    );
  }
  if (type === TMPFS_MAGIC) {
    console.warn(`bench: ${parent} is in memory, so no figure will include a disk; use --dir`);
  }
}

/** Gives `work` a fresh folder under `parent`, and removes it however the work or process ends. */
export async function withFolder<Result>(
  parent: string,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const folder = mkdtempSync(join(parent, 'volcano-bench-'));
  const cleanUp = (): void => {
    killRunning();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    // Only now, or a second Ctrl-C would cut the removal short.
    for (const signal of SIGNALS) process.off(signal, interrupt);
    process.off('exit', cleanUp);
  };
  const interrupt = (signal: NodeJS.Signals): void => process.exit(128 + constants.signals[signal]);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  process.on('exit', cleanUp);
  try {
    return await work(folder);
  } finally {
    cleanUp();
  }
}

/**
 * Leaves no output, an idle disk and a cached input. On a file system mounted with `discard`,
 * freeing a large file keeps the disk busy long enough to disturb the next run.
 */
export async function settle(input: string, output?: string): Promise<void> {
  if (output !== undefined) await rm(output, { force: true });
  await run(['sync']);
  for await (const _chunk of readChunks(input, 4 << 20));
}

/** Makes a program's output durable, and returns how long that took. */
export async function syncSeconds(path: string): Promise<number> {
  const file = await open(path);
  return timed(() => file.sync()).finally(() => file.close());
}

/** Every chunk but the last is full. A chunk may be changed, and is valid until the next one. */
export async function* readChunks(path: string, chunkBytes: number): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(chunkBytes);
  const file = await open(path);
  try {
    let filled = 0;
    for (;;) {
      const { bytesRead } = await file.read(buffer, filled, chunkBytes - filled);
      if (bytesRead === 0) break;
      filled += bytesRead;
      if (filled < chunkBytes) continue;
      yield buffer;
      filled = 0;
    }
    if (filled > 0) yield buffer.subarray(0, filled);
  } finally {
    await file.close();
  }
}
