// A device that a row may overwrite: a loop device over its own file, or else that file.
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../harness/process.js';
import { MIB } from '../harness/report.js';

export interface ScratchDevice {
  path: string;
  kind: 'loop device' | 'plain file';
}

/** For a volume's own structures, and for transfers that are rounded up to whole blocks. */
const SPARE_MIB = 64;

/** The device holds at least `bytes`, and is detached however the work or the process ends. */
export async function withScratchDevice<Result>(
  folder: string,
  bytes: number,
  work: (device: ScratchDevice) => Promise<Result>,
): Promise<Result> {
  const file = join(folder, 'device');
  await allocate(file, Math.ceil(bytes / MIB) + SPARE_MIB);

  const losetup = spawnSync('losetup', ['--find', '--show', '--direct-io=on', file], {
    encoding: 'utf8',
  });
  if (losetup.status !== 0) {
    const reason = losetup.error?.message ?? losetup.stderr.trim();
    console.warn(`  Running on a plain file, because no loop device could be made (${reason}).`);
    return work({ path: file, kind: 'plain file' });
  }
  const path = losetup.stdout.trim();
  const descriptor = holdUntilClosed(path);
  try {
    return await work({ path, kind: 'loop device' });
  } finally {
    closeSync(descriptor);
  }
}

/** Writes every block, so that no contender pays for being the first to do so. */
async function allocate(file: string, mib: number): Promise<void> {
  const operands = ['if=/dev/zero', `of=${file}`, 'bs=1M', `count=${mib}`];
  await run(['dd', ...operands, 'oflag=direct', 'conv=fsync']);
}

/** The kernel puts off detaching an open loop device until its last close, which a kill causes too. */
function holdUntilClosed(loopDevice: string): number {
  try {
    return openSync(loopDevice, 'r');
  } finally {
    execFileSync('losetup', ['--detach', loopDevice]);
  }
}
