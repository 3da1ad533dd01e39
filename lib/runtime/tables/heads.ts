// Finds a table's inputs, and reads the text at their start without taking it from the job.

import { isAscii } from 'node:buffer';
import { closeSync, constants, openSync, read } from 'node:fs';
import { promisify } from 'node:util';
import { invalidArgument, isInterruption, VolcanoError } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { fromSystem } from '../../addon/system-error.js';
import { KiB } from '../../optimizer/resources.js';
import type { TextForm } from '../../plan/operators/tables.js';
import { isStoredPath } from '../../plan/paths.js';
import type { FileInput, StreamInput } from '../../plan/physical.js';
import { type Encoding, isGzipPath } from '../../plan/table-options.js';
import { peek, peekBytes, resolveInputs } from '../inputs.js';
import type { Site } from '../task.js';

/** A descriptor that the engine made. It stays open, and its owner's, until the job has ended. */
export interface OwnStream {
  readonly name: string;
  readonly descriptor: number;
}

export type TextInput = FileInput | StreamInput;
export type TableSite = Pick<Site, 'resources' | 'released' | 'ranks'>;

export interface Head extends Pick<TextForm, 'name' | 'isGzip' | 'utf16' | 'charset'> {
  /** A character for each byte, once gzip and UTF-16 are undone. */
  readonly text: string;
  /** It is all that the input has. */
  readonly isWhole: boolean;
}

const leastGzipBytes = 16 * KiB;

const otherFormats: readonly (readonly [RegExp, string])[] = [
  [/^(504b0304|d0cf11e0)/, 'a spreadsheet or an archive; save or unpack it as CSV'],
  [/^28b52ffd/, 'compressed by zstd; pipe it in through zstd -dc'],
  [/^fd377a585a00/, 'compressed by xz; pipe it in through xz -dc'],
  [/^425a683.314159/, 'compressed by bzip2; pipe it in through bzip2 -dc'],
  [/^5041523115/, 'a Parquet file; export it as CSV'],
  [/^(fffe0000|0000feff)/, 'in UTF-32; pipe it in through iconv -f utf-32 -t utf-8'],
];

export function isFile(input: TextInput): input is FileInput {
  return 'version' in input;
}

/** Undefined for a stream that has not ended yet. */
export function sizeOf(input: TextInput): number | undefined {
  if (isFile(input)) return input.end - input.start;
  return input.descriptor === undefined ? input.head?.length : undefined;
}

function open({ name, path }: TextInput): number {
  try {
    return openSync(path as string, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw fromSystem(error, 'read', name);
  }
}

/** Whether so much of a slow stream is likely to show its header and some rows. */
function showsRows(head: Buffer, skip: number): boolean {
  if (head.toString('hex', 0, 2) === '1f8b') return head.length >= leastGzipBytes;
  return head.toString('latin1').split(/[\r\n]+/, skip + 4).length === skip + 4;
}

/** A stream comes back with a head. `skip` lines stand above its header. */
export async function findInput(
  given: string | OwnStream,
  site: TableSite,
  skip = 0,
): Promise<TextInput> {
  const { released } = site;
  const suffices = (head: Buffer): boolean => showsRows(head, skip);
  if (typeof given !== 'string')
    return peek(given.name, given.descriptor, peekBytes, released, suffices);
  if (isStoredPath(given)) {
    throw invalidArgument(`${given} is not a file of text; pipe it in with volcano cp ${given} -`);
  }
  const group = await resolveInputs([given], site.resources.settings, released, suffices);
  const [input] = (group as { inputs: readonly TextInput[] }).inputs as [TextInput];
  if (isFile(input) || input.head) return input;
  released.throwIfAborted();
  const descriptor = open(input);
  released.addEventListener('abort', () => closeSync(descriptor), { once: true });
  return peek(input.name, descriptor, peekBytes, released, suffices);
}

/** Returns less than the buffer's length only at the end of the file. */
async function fill(bytes: Buffer, descriptor: number, start: number): Promise<number> {
  let filled = 0;
  for (let count = -1; count !== 0 && filled < bytes.length; ) {
    try {
      const rest = bytes.length - filled;
      count = (await promisify(read)(descriptor, bytes, filled, rest, start + filled)).bytesRead;
      filled += count;
    } catch (error) {
      if (!isInterruption(error)) throw error;
    }
  }
  return filled;
}

async function firstBytes(input: TextInput, most: number): Promise<Buffer> {
  if (!isFile(input)) return Buffer.from((input.head as Uint8Array).subarray(0, most));
  const bytes = Buffer.allocUnsafe(Math.min(most, input.end - input.start));
  const descriptor = input.standardInput ? 0 : open(input);
  try {
    const filled = await fill(bytes, descriptor, input.start).catch((error) => {
      throw fromSystem(error, 'read', input.name);
    });
    const { name, version } = input;
    if (
      filled === bytes.length &&
      addon().inspectInput({ name, descriptor })?.version === version
    ) {
      return bytes;
    }
    throw new VolcanoError(
      'INPUT_CHANGED',
      `${name} changed while it was being read; try again, or pipe it in`,
    );
  } finally {
    if (!input.standardInput) closeSync(descriptor);
  }
}

async function gunzip(name: string, raw: Buffer, isWhole: boolean, most: number): Promise<Buffer> {
  const zlib = await import('node:zlib');
  const { Z_FINISH, Z_SYNC_FLUSH } = zlib.constants;
  const stream = zlib.createGunzip({ finishFlush: isWhole ? Z_FINISH : Z_SYNC_FLUSH });
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of stream.end(raw)) {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes >= most) break;
    }
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const fault =
      code === 'Z_BUF_ERROR'
        ? 'truncated: its gzip data ends early'
        : `damaged: its gzip data has an error (${message})`;
    const advice = 'fetch or make the file again';
    throw new VolcanoError('INVALID_INPUT', `${name} is ${fault}; ${advice}`, { cause });
  }
  return Buffer.concat(chunks);
}

function utf16Of(bytes: Buffer, encoding: Encoding | undefined): Head['utf16'] {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('fffe')) return 'le';
  if (start.startsWith('feff')) return 'be';
  if (encoding) return encoding === 'utf-16le' ? 'le' : encoding === 'utf-16be' ? 'be' : 'no';
  if (/^(?!00)..00(?!00)..00/.test(start)) return 'le';
  return /^00(?!00)..00(?!00)../.test(start) ? 'be' : 'no';
}

/** Text in Windows-1252 is seldom valid as UTF-8, so the greater number of characters decides. */
function charsetOf(bytes: Buffer, encoding: Encoding | undefined): Head['charset'] {
  if (bytes.toString('hex', 0, 3) === 'efbbbf' || encoding === 'utf-8') return 'utf-8';
  if (encoding) return 'windows-1252';
  if (isAscii(bytes)) return 'either';
  const others = new TextDecoder().decode(bytes, { stream: true }).replace(/\p{ASCII}+/gu, '');
  const valid = others.replaceAll('\ufffd', '').length;
  return 2 * valid > others.length || others === '' ? 'utf-8' : 'windows-1252';
}

/** About `most` bytes of text, if there are so many to be had. */
export async function readHead(
  input: TextInput,
  most: number,
  encoding: Encoding | undefined,
): Promise<Head> {
  const { name } = input;
  let bytes = await firstBytes(input, most);
  let isWhole = bytes.length === sizeOf(input);
  const isGzip = bytes.toString('hex', 0, 2) === '1f8b';
  if (isGzip) {
    bytes = await gunzip(name, bytes, isWhole, most);
    isWhole &&= bytes.length < most;
  } else if (isGzipPath(name)) {
    const message = `${name} is not in gzip format; if it is plain text, take .gz off its name`;
    throw new VolcanoError('INVALID_INPUT', message);
  }
  const other = otherFormats.find(([magic]) => magic.test(bytes.toString('hex', 0, 8)));
  if (other) throw new VolcanoError('INVALID_INPUT', `${name} is ${other[1]}`);

  const utf16 = utf16Of(bytes, encoding);
  if (utf16 !== 'no') {
    const units = bytes.subarray(0, bytes.length - (bytes.length % 2));
    bytes = Buffer.from((utf16 === 'be' ? units.swap16() : units).toString('utf16le'));
  }
  const charset = utf16 === 'no' ? charsetOf(bytes, encoding) : 'utf-8';
  return { name, isGzip, utf16, charset, text: bytes.toString('latin1'), isWhole };
}

/** Part of a head's text, as what it means. */
export function decodeText(text: string, charset: Head['charset']): string {
  const bytes = Buffer.from(text, 'latin1');
  if (charset !== 'windows-1252') return bytes.toString();
  // Some versions of Node take this encoding for Latin-1 unless they stream.
  return new TextDecoder(charset).decode(bytes, { stream: true });
}
