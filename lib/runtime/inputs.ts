// Looks at a plan's inputs before it is planned, so that a bad one fails before any work is done.

import {
  accessSync,
  constants,
  fstatSync,
  read,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { addon } from '../addon/load.js';
import type { InputFacts } from '../addon/surface.js';
import { fromSystem } from '../addon/system-error.js';
import { MiB } from '../optimizer/resources.js';
import type { InputGroup } from '../optimizer/source.js';
import { absolute, descriptorOf } from '../plan/paths.js';
import type { FileInput, StreamInput } from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

interface Inspected extends StreamInput {
  /** Missing for a stream. */
  readonly facts?: InputFacts;
}

/** A stream that ends within this many bytes is a small job, and starts no worker. */
export const peekBytes = 2 * MiB;
/** A shorter file is read as fast through the kernel's cache. */
const leastDirectBytes = 32 * MiB;
const longestPauseMilliseconds = 16;
/** How long a peek waits in all, once a stream has begun. */
const patienceMilliseconds = 2000;

/** The path by which a worker reaches the file: `/dev/fd/5` means something else there. */
function sharedPath(path: string, status: Stats): string | undefined {
  try {
    const real = realpathSync.native(path);
    return statSync(real).ino === status.ino ? real : undefined;
  } catch {
    return undefined;
  }
}

function inspectPath(given: string): Inspected {
  const name = given === '-' ? 'standard input' : given;
  const path = absolute(given);
  let status: Stats;
  try {
    status = given === '-' ? fstatSync(0) : statSync(path);
  } catch (error) {
    throw fromSystem(error, 'read', name);
  }
  const isStream = status.isFIFO() || status.isSocket() || status.isCharacterDevice();
  const descriptor = given === '-' ? 0 : descriptorOf(path);
  if (descriptor !== undefined && isStream) return { name, descriptor };
  if (given === '-')
    return { name, descriptor: 0, facts: addon().inspectInput({ name, descriptor: 0 }) };
  if (isStream) {
    // Opening a FIFO, even for a moment, would start its writer.
    try {
      accessSync(path, constants.R_OK);
    } catch (error) {
      throw fromSystem(error, 'read', name);
    }
    return { name, path };
  }
  const facts = addon().inspectInput({ name, path });
  const shared = sharedPath(path, status);
  return shared === undefined ? { name, path } : { name, path: shared, facts };
}

/** Whether the bytes that a slow stream has given so far are enough to start with. */
type Sufficiency = (head: Buffer) => boolean;

/**
 * Reads up to `limit` bytes, or fewer that suffice if the stream is slow. If that was all, the result
 * needs no descriptor.
 */
export async function peek(
  name: string,
  descriptor: number,
  limit: number,
  signal: AbortSignal,
  suffices: Sufficiency = () => true,
): Promise<StreamInput> {
  const head = Buffer.allocUnsafeSlow(limit);
  let filled = 0;
  let pause = 1;
  let waited = 0;
  while (filled < limit) {
    signal.throwIfAborted();
    // A read that waited would hold one of libuv's four threads, and nothing could cancel it.
    if (!addon().isReadable({ name, descriptor })) {
      if (waited >= patienceMilliseconds && suffices(head.subarray(0, filled))) break;
      await new Promise((resolve) => setTimeout(resolve, pause));
      if (filled > 0) waited += pause;
      pause = Math.min(2 * pause, longestPauseMilliseconds);
      continue;
    }
    pause = 1;
    const count = await new Promise<number | undefined>((resolve) => {
      // The scan will meet any error again, and either waits it out or reports it.
      read(descriptor, head, filled, limit - filled, null, (error, bytes) =>
        resolve(error ? undefined : bytes),
      );
    });
    if (count === 0) return { name, head: head.subarray(0, filled) };
    if (count === undefined) break;
    filled += count;
  }
  return { name, descriptor, head: head.subarray(0, filled) };
}

async function streamsOf(
  inspected: readonly Inspected[],
  signal: AbortSignal,
  suffices?: Sufficiency,
): Promise<InputGroup> {
  const inputs: StreamInput[] = [];
  let bytes: number | undefined = 0;
  let unpeeked = peekBytes;
  for (const { facts, ...input } of inspected) {
    if (facts) {
      inputs.push(input);
      if (bytes !== undefined) bytes += facts.end - facts.start;
    } else if (bytes !== undefined && input.descriptor !== undefined) {
      const peeked = await peek(input.name, input.descriptor, unpeeked, signal, suffices);
      inputs.push(peeked);
      const length = peeked.head?.length ?? 0;
      unpeeked -= length;
      bytes = peeked.descriptor === undefined ? bytes + length : undefined;
    } else {
      inputs.push(input);
      bytes = undefined;
    }
  }
  return { kind: 'streams', inputs, bytes };
}

export async function resolveInputs(
  paths: readonly string[],
  settings: Settings,
  signal: AbortSignal,
  suffices?: Sufficiency,
): Promise<InputGroup> {
  const inspected = paths.map(inspectPath);
  const inputs: FileInput[] = [];
  let bytes = 0;
  for (const { name, path, descriptor, facts } of inspected) {
    if (!facts) return streamsOf(inspected, signal, suffices);
    const { cold, ...range } = facts;
    const size = range.end - range.start;
    const direct = cold && size >= leastDirectBytes && settings.directIo === 'on';
    inputs.push({ name, path, standardInput: descriptor === 0, direct, ...range });
    bytes += size;
  }
  // Whoever shares the descriptor sees it read to its end, as by any other program.
  if (inputs.some((input) => input.standardInput)) {
    addon().inspectInput({ name: 'standard input', descriptor: 0, consume: true });
  }
  return { kind: 'files', inputs, bytes };
}
