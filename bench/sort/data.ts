// The inputs: Sort Benchmark records, and copies of them with keys of other shapes.
import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { capture, run } from '../harness/process.js';
import { formatSize } from '../harness/report.js';
import type { RowContext } from '../harness/suite.js';
import { volcano } from '../harness/volcano.js';
import { type Dataset, KEY_BYTES, RECORD_BYTES, readRecords } from './records.js';
import { summarise } from './validate.js';

export interface Shape {
  name: string;
  keyBytes: number;
  /** Rewrites the uniform key at `chunk[at]`, of the record at `position` (0 to 1) in its file. */
  rewrite: (chunk: Buffer, at: number, position: number) => void;
}

/** Six bytes are the most that a number holds exactly. */
const HEAD_BYTES = 6;
const HEAD_MAX = 2 ** (8 * HEAD_BYTES) - 1;
const FEW_VALUES = 16;
const DRIFT_WINDOW = 1 / 16;

/** Fixed bytes without a pattern. */
const NOISE = createHash('shake256', { outputLength: 256 }).update('volcano').digest();

export const SHAPES: readonly Shape[] = [
  { name: 'equal keys', keyBytes: KEY_BYTES, rewrite: sharePrefix(KEY_BYTES) },
  {
    name: `${FEW_VALUES} distinct keys`,
    keyBytes: KEY_BYTES,
    rewrite: (chunk, at) => {
      const from = (chunk.readUInt8(at) % FEW_VALUES) * KEY_BYTES;
      NOISE.copy(chunk, at, from, from + KEY_BYTES);
    },
  },
  { name: 'sorted keys', keyBytes: KEY_BYTES, rewrite: setHead },
  {
    name: 'reversed keys',
    keyBytes: KEY_BYTES,
    rewrite: (chunk, at, position) => setHead(chunk, at, 1 - position),
  },
  { name: 'keys sharing 7 of 10 bytes', keyBytes: KEY_BYTES, rewrite: sharePrefix(7) },
  { name: 'keys sharing 50 of 60 bytes', keyBytes: 60, rewrite: sharePrefix(50) },
  {
    // Random within a window that slides across the key space: early samples make bad splitters.
    name: 'drifting keys',
    keyBytes: KEY_BYTES,
    rewrite: (chunk, at, position) => {
      const random = chunk.readUIntBE(at, HEAD_BYTES) / HEAD_MAX;
      setHead(chunk, at, position * (1 - DRIFT_WINDOW) + random * DRIFT_WINDOW);
    },
  },
];

/** Uniform keys. `fullBytes` is the size before scaling. */
export async function generate({ folder, scale }: RowContext, fullBytes: number): Promise<Dataset> {
  const records = Math.max(1, Math.round((fullBytes * scale) / RECORD_BYTES));
  const path = join(folder, `uniform-${fullBytes}`);
  const { stderr } = await run(volcano('gen', '-c', String(records), path));
  const checksum = BigInt(`0x${capture(stderr, /^([0-9a-f]+)$/m)}`);
  return { name: formatSize(records * RECORD_BYTES), path, records, checksum, keyBytes: KEY_BYTES };
}

export async function reshape(uniform: Dataset, shape: Shape): Promise<Dataset> {
  const path = `${uniform.path}-${shape.name.replaceAll(' ', '-')}`;
  const file = await open(path, 'wx');
  try {
    let record = 0;
    for await (const chunk of readRecords(uniform.path)) {
      for (let at = 0; at < chunk.length; at += RECORD_BYTES) {
        shape.rewrite(chunk, at, record++ / uniform.records);
      }
      await file.writeFile(chunk);
    }
  } finally {
    await file.close();
  }
  const { checksum } = await summarise(path);
  const name = `${uniform.name} of ${shape.name}`;
  return { name, path, records: uniform.records, checksum, keyBytes: shape.keyBytes };
}

function sharePrefix(length: number): Shape['rewrite'] {
  const prefix = NOISE.subarray(0, length);
  return (chunk, at) => chunk.set(prefix, at);
}

/** Places a key at `fraction` (0 to 1) of the key space. */
function setHead(chunk: Buffer, at: number, fraction: number): void {
  chunk.writeUIntBE(Math.floor(fraction * HEAD_MAX), at, HEAD_BYTES);
}
