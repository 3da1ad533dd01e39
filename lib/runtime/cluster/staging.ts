// A new output waits under a hidden name until every rank has succeeded.

import { randomBytes } from 'node:crypto';
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { fromAddon, VolcanoError } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { fromSystem } from '../../addon/system-error.js';
import type { Output } from '../../plan/physical.js';

export class Staging {
  readonly #output: Output;
  readonly #target: string;
  readonly #path: string;
  #isKept = false;

  /** The output is one that is replaced. */
  constructor(output: Output) {
    this.#output = output;
    this.#target = output.path as string;
    const start = basename(this.#target).slice(0, 50);
    this.#path = `${dirname(this.#target)}/.${start}.volcano-${randomBytes(6).toString('hex')}`;
  }

  /** For a job of this rank alone. The file has no name at all until that has ended. */
  get own(): Output {
    return { ...this.#output, stagedPath: this.#path };
  }

  /** Makes a file into which all ranks write. */
  share(): Output {
    try {
      addon().stageFile(this.own);
    } catch (error) {
      throw fromAddon(error);
    }
    return { ...this.#output, path: this.#path, replace: false };
  }

  /**
   * From here on the file may be the only copy of its records, for other ranks may have replaced
   * their inputs. Returns how to tell the user so.
   */
  keep(): string {
    this.#isKept = true;
    return `the new parts that are not in place yet lie beside theirs, as ${basename(this.#path)} does`;
  }

  removeOld(): void {
    this.#change(() => rmSync(this.#target, { force: true }));
  }

  commit(): void {
    this.#change(() => renameSync(this.#path, this.#target));
  }

  discard(): void {
    if (!this.#isKept) removeQuietly(this.#path);
  }

  #change(change: () => void): void {
    try {
      change();
      if (this.#output.sync) syncFolder(dirname(this.#target));
    } catch (error) {
      throw fromSystem(error, 'replace', this.#output.name);
    }
  }
}

function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(folder, 'r');
    fsyncSync(descriptor);
  } catch (error) {
    // A folder may be writable and not readable, and some file systems cannot sync one.
    if (!['EACCES', 'EINVAL'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function removeQuietly(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // The job's own error matters more.
  }
}

export function checkShared({ name, path }: Output): void {
  if (existsSync(path as string)) return;
  throw new VolcanoError(
    'IO',
    `${name} is not on a file system that this rank shares with rank 0; put {rank} in its name`,
  );
}
