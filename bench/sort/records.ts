// Files of Sort Benchmark records, and checks of them that share no code with the product.
import { readChunks } from '../harness/workspace.js';

export const RECORD_BYTES = 100;
export const KEY_BYTES = 10;
export const FORMAT_FLAGS: readonly string[] = [
  '--format',
  'fixed',
  '--record-size',
  String(RECORD_BYTES),
];

/** Few enough that the sum of a chunk's CRCs is exact in a number. */
const CHUNK_RECORDS = 40_000;

export interface Contents {
  records: number;
  /** The sum of the records' CRC-32s, which does not depend on their order. */
  checksum: bigint;
}

export interface Dataset extends Contents {
  name: string;
  path: string;
  /** The key is this many bytes at the start of a record. */
  keyBytes: number;
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** Yields whole records; a chunk is valid until the next one. */
export async function* readRecords(path: string): AsyncGenerator<Buffer> {
  for await (const chunk of readChunks(path, CHUNK_RECORDS * RECORD_BYTES)) {
    if (chunk.length % RECORD_BYTES !== 0) throw new Error(`${path} ends inside a record`);
    yield chunk;
  }
}

export async function readContents(path: string): Promise<Contents> {
  const contents: Contents = { records: 0, checksum: 0n };
  for await (const chunk of readRecords(path)) {
    let sum = 0;
    for (let at = 0; at < chunk.length; at += RECORD_BYTES) sum += recordCrc(chunk, at);
    contents.records += chunk.length / RECORD_BYTES;
    contents.checksum += BigInt(sum);
  }
  return contents;
}

export async function isSorted(path: string, keyBytes: number): Promise<boolean> {
  const lastKey = Buffer.alloc(keyBytes);
  for await (const chunk of readRecords(path)) {
    if (lastKey.compare(chunk, 0, keyBytes) > 0) return false;
    for (let at = RECORD_BYTES; at < chunk.length; at += RECORD_BYTES) {
      const before = at - RECORD_BYTES;
      if (chunk.compare(chunk, at, at + keyBytes, before, before + keyBytes) > 0) return false;
    }
    chunk.copy(lastKey, 0, chunk.length - RECORD_BYTES);
  }
  return true;
}

function recordCrc(chunk: Buffer, start: number): number {
  let crc = -1;
  for (let at = start; at < start + RECORD_BYTES; at++) {
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (chunk[at] ?? 0)) & 0xff] ?? 0);
  }
  return ~crc >>> 0;
}
