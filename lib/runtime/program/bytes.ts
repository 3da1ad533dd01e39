// A program's stream of bytes as the input of a job.
import { isUint8Array } from 'node:util/types';
import { VolcanoError } from '../../addon/error.js';
import { TimeSlice } from '../promises.js';
import { describeValue } from '../row-codec.js';
import { openTable, type TableSpec, type TextTable } from '../tables/open.js';
import type { Site } from '../task.js';
import { feed } from './feed.js';
import { ProgramInput, type Values } from './input.js';

export type ByteStream = Values<Uint8Array | string>;

export interface StreamTableSpec extends Omit<TableSpec, 'paths'> {
  readonly stream: ByteStream;
}

const name = 'the input stream';

/** Turns chunks into bytes. A string may end in the middle of a surrogate pair. */
function byteEncoder(): (chunk: unknown) => Uint8Array {
  let half = '';
  return (chunk) => {
    if (isUint8Array(chunk)) return half ? Buffer.concat([flush(), chunk]) : chunk;
    if (typeof chunk !== 'string') {
      const message = `${name} must give bytes or strings, not ${describeValue(chunk)}; from() takes objects`;
      throw new VolcanoError('INVALID_INPUT', message);
    }
    const text = half + chunk;
    half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    return Buffer.from(half ? text.slice(0, -1) : text);
  };
  function flush(): Buffer {
    const bytes = Buffer.from(half);
    half = '';
    return bytes;
  }
}

/** A descriptor from which the stream can be read at once, and until the job has ended. */
export function feedBytes(stream: ByteStream, site: Site): number {
  const input = new ProgramInput<unknown>(name, stream, site);
  const encode = byteEncoder();
  const slice = new TimeSlice();
  return feed(site, name, undefined, async (send) => {
    const keep = (chunk: unknown): unknown => (isUint8Array(chunk) ? new Uint8Array(chunk) : chunk);
    for await (const chunk of input.each(keep)) {
      await send(encode(chunk));
      if (slice.isOver) await slice.next();
    }
    await send(encode(new Uint8Array()));
  });
}

export function openStreamTable(
  { stream, ...spec }: StreamTableSpec,
  site: Site,
): Promise<TextTable> {
  const paths = [{ name, descriptor: feedBytes(stream, site) }];
  return openTable({ ...spec, paths }, site);
}
