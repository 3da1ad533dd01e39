// Feeds a job from the event loop, through a socket that its scan reads as any other stream.

import { closeSync, writeSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { fromAddon } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { fromSystem } from '../../addon/system-error.js';
import { exchangeOf, scanBytes } from '../../optimizer/source.js';
import type { Table } from '../../optimizer/table.js';
import type { Operator } from '../../plan/physical.js';
import type { Field } from '../../plan/types.js';
import type { Site } from '../task.js';

/** Rows are sent in pieces of about this size. */
export const chunkBytes = 64 * 1024;
const longestPauseMilliseconds = 32;

export type Send = (bytes: Uint8Array) => Promise<void>;

/**
 * It polls a full socket, because a write that Node had queued would keep the program alive for as
 * long as an abandoned job did not read.
 */
async function writeAll(
  name: string,
  descriptor: number,
  bytes: Uint8Array,
  released: AbortSignal,
): Promise<void> {
  for (let at = 0, since = performance.now(); at < bytes.length; ) {
    released.throwIfAborted();
    try {
      at += writeSync(descriptor, bytes, at, Math.min(bytes.length - at, 16 * chunkBytes));
      since = performance.now();
      if (at < bytes.length) await setImmediate();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw fromSystem(error, 'send', name);
      const pause = Math.min((performance.now() - since) / 4, longestPauseMilliseconds);
      await (pause < 0.05 ? setImmediate() : setTimeout(pause, undefined, { ref: false }));
    }
  }
}

/**
 * The descriptor from which the job reads what `produce` sends, once `start` has resolved. It ends
 * only if `produce` succeeds. Otherwise the job fails, still waiting for more.
 */
export function feed(
  site: Pick<Site, 'released' | 'fail'>,
  name: string,
  start: Promise<void> | undefined,
  produce: (send: Send) => Promise<void>,
): number {
  const { released } = site;
  released.throwIfAborted();
  const [own, jobs] = addon().openChannel();
  let closeOwn = (): void => closeSync(own);
  released.addEventListener('abort', () => {
    closeOwn();
    closeSync(jobs);
  });
  const pump = async (): Promise<void> => {
    // Loading the module takes time that a command should not pay.
    const [{ Socket }] = await Promise.all([import('node:net'), start]);
    released.throwIfAborted();
    // It makes the descriptor non-blocking, and owns it from here on.
    const socket = new Socket({ fd: own, readable: false });
    closeOwn = () => socket.destroy();
    await produce((bytes) => writeAll(name, own, bytes, released));
    closeOwn();
  };
  pump().catch((error) => released.aborted || site.fail(fromAddon(error)));
  return jobs;
}

export interface FedTable extends Pick<Table, 'name' | 'rows' | 'bytes' | 'statistics'> {
  readonly fields: readonly Field[];
  /** Sends framed rows of the fields with these indexes. Called once for each scan. */
  produce(indexes: readonly number[], send: Send): Promise<void>;
}

export function fedTable({ produce, ...table }: FedTable, site: Site): Table {
  const { name, fields } = table;
  const { settings } = site.resources;
  return {
    ...table,
    fields: fields.map((field) => ({ ...field, isInferred: false })),
    find(wanted) {
      const index = fields.findIndex((field) => field.name === wanted);
      return index < 0 ? undefined : index;
    },
    scan(wanted, { members, startsAtCaller }) {
      const indexes = wanted.map(({ index }) => index);
      const descriptor = feed(site, name, site.started, (send) => produce(indexes, send));
      const inputs = [{ name, descriptor }];
      const scan: Operator = { op: 'scan', format: { kind: 'framed' }, mode: 'stream', inputs };
      if (members === 1 && startsAtCaller) return scan;
      return exchangeOf(scan, { kind: 'clusters' }, 1, settings);
    },
    heldBytes: (clusterBytes) =>
      scanBytes({ groups: [{ kind: 'streams', inputs: [] }] }, clusterBytes, settings),
  };
}
