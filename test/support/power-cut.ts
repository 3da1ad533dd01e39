// Builds what a power cut might leave of some devices, from the log of test/native/power_cut.cc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { bin, dice } from './devices.js';

/** The environment in which a program's calls on `devices` are watched. */
export function watching(devices: string[], variables: Record<string, string>) {
  const library = resolve('build/Release/power_cut.so');
  return {
    ...process.env,
    LD_PRELOAD: [process.env.LD_PRELOAD ?? [], library].flat().join(':'),
    POWER_CUT_DEVICES: devices.join(':'),
    ...variables,
  };
}

const kinds = { write: 1, syncBegins: 2, syncEnds: 3, acknowledged: 4 };
const eventBytes = 24;

/** Appended to the log when a commit or a command has returned. */
export const acknowledgement = Buffer.alloc(eventBytes).fill(kinds.acknowledged, 0, 1);

interface Write {
  readonly device: number;
  readonly position: number;
  readonly bytes: Buffer;
}

function* eventsIn(log: Buffer) {
  for (let at = 0; at < log.length; ) {
    const [position, length] = [8, 16].map((field) => Number(log.readBigUInt64LE(at + field)));
    const bytes = log.subarray(at + eventBytes, at + eventBytes + length);
    yield { kind: log.readUInt32LE(at), device: log.readUInt32LE(at + 4), position, bytes };
    at += eventBytes + length;
  }
}

function sectorsOf({ device, position, bytes }: Write): Write[] {
  return Array.from({ length: bytes.length / 512 }, (_, at) => ({
    device,
    position: position + 512 * at,
    bytes: bytes.subarray(512 * at, 512 * at + 512),
  }));
}

/** Which of the unsynced writes reach the disk, in what order. */
const fates: Record<string, (writes: Write[], roll: (limit: number) => number) => Write[]> = {
  kept: (writes) => writes,
  'dropped but for the last': (writes) => writes.slice(-1),
  reordered: (writes, roll) =>
    writes
      .filter(() => roll(3) > 0)
      .map((write) => ({ write, turn: roll(1000) }))
      .sort((a, b) => a.turn - b.turn)
      .map(({ write }) => write),
  torn: (writes, roll) => writes.flatMap(sectorsOf).filter(() => roll(2) > 0),
};

/**
 * Yields the devices' bytes after a cut at each event, which last until the next are asked for.
 * `synced` holds them as they were when the log began, and in the end as they were last synced.
 */
export function* powerCuts(log: Buffer, synced: Buffer[]) {
  const roll = dice('power cuts');
  const images = synced.map((image) => Buffer.from(image));
  const apply = (writes: Write[], targets: Buffer[]) => {
    for (const { device, position, bytes } of writes) bytes.copy(targets[device], position);
  };
  let unsynced: Write[] = [];
  const syncing = new Map<number, Set<Write>>();
  let acknowledged = 0;
  let number = 0;
  for (const event of eventsIn(log)) {
    number++;
    if (event.kind === kinds.syncBegins) {
      syncing.set(event.device, new Set(unsynced.filter(({ device }) => device === event.device)));
      continue;
    }
    if (event.kind === kinds.syncEnds) {
      const durable = syncing.get(event.device) ?? new Set();
      apply([...durable], synced);
      unsynced = unsynced.filter((write) => !durable.has(write));
    }
    if (event.kind === kinds.acknowledged) acknowledged++;
    if (event.kind === kinds.write) unsynced.push(event);
    // Dropping all unsynced writes gives the same bytes until the next sync.
    for (const [fate, choose] of Object.entries(
      event.kind === kinds.write ? fates : { dropped: () => [] },
    )) {
      for (const [device, image] of synced.entries()) image.copy(images[device]);
      apply(choose(unsynced, roll), images);
      yield { images, acknowledged, moment: `event ${number}, unsynced writes ${fate}` };
    }
  }
}

/** Runs the command until it is about to make its `read`th read of the device. */
export async function stoppedAt(read: number, path: string, args: string[]) {
  const env = watching([path], { POWER_CUT_STOP: String(read) });
  const child = spawn(process.execPath, [bin, ...args], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (data) => {
      output[name] += data;
    });
  }
  const closed = once(child, 'close');
  await vi.waitFor(
    () => expect(readFileSync(`/proc/${child.pid}/stat`, 'utf8')).toMatch(/\) T /),
    60_000,
  );
  return async () => {
    child.kill('SIGCONT');
    const [status] = await closed;
    return { status, ...output };
  };
}
