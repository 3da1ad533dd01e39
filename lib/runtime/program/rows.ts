// From a job's output to the rows and streams that a program reads.
import { Readable } from 'node:stream';
import { VolcanoError } from '../../addon/error.js';
import type { Field } from '../../plan/types.js';
import { type RowDecoder, type RowObject, rowDecoder } from '../row-codec.js';
import { frameBytes } from '../row-readers.js';
import type { JobOutput } from './job-output.js';

/** A job's framed rows, in pieces that hold whole rows. */
export class Frames {
  readonly output: JobOutput;
  /** Known once anything has been read. */
  readonly fields: () => readonly Field[];
  #rest: Buffer = Buffer.alloc(0);

  constructor(output: JobOutput, fields: () => readonly Field[]) {
    this.output = output;
    this.fields = fields;
  }

  /** At least one row, and about `leastBytes` if so many come. Undefined at the end. */
  async read(leastBytes = 0): Promise<Buffer | undefined> {
    for (let wanted = Math.max(leastBytes, frameBytes); ; ) {
      const chunks = [this.#rest];
      let bytes = this.#rest.length;
      let chunk: Buffer | undefined;
      do {
        chunk = await this.output.read();
        if (chunk) chunks.push(chunk);
        bytes += chunk?.length ?? 0;
      } while (chunk && bytes < wanted);
      const all = Buffer.concat(chunks, bytes);
      const view = new DataView(all.buffer, all.byteOffset, bytes);
      let end = 0;
      while (end + frameBytes <= bytes) {
        wanted = frameBytes + view.getUint32(end, true);
        if (end + wanted > bytes) break;
        end += wanted;
      }
      this.#rest = all.subarray(end);
      if (end > 0) return all.subarray(0, end);
      if (!chunk && bytes > 0) throw new VolcanoError('INTERNAL', 'the last row is incomplete');
      if (!chunk) return undefined;
    }
  }
}

/** Gives the next items, and undefined at the end. */
export type Pieces<Item> = () => Promise<readonly Item[] | undefined>;

export function decodedRows(frames: Frames): Pieces<RowObject> {
  let decode: RowDecoder | undefined;
  return async () => {
    const bytes = await frames.read();
    decode ??= rowDecoder(frames.fields());
    return bytes && decode(bytes, 0, bytes.length);
  };
}

export async function gather<Item>(pieces: Pieces<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for (let piece = await pieces(); piece; piece = await pieces()) {
    for (const item of piece) all.push(item);
  }
  return all;
}

/** A program that drops an iterator without ending it gets its memory and workers back all the same. */
const abandoned = new FinalizationRegistry((output: JobOutput) => void output.cancel());

/** An async generator would cost several promises for each item, and could not return while it waits. */
export class OutputIterator<Item> implements AsyncIterableIterator<Item> {
  readonly #output: JobOutput;
  readonly #pieces: Pieces<Item>;
  #items: readonly Item[] = [];
  #at = 0;
  #isDone = false;
  #waiting = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(output: JobOutput, pieces: Pieces<Item>) {
    this.#output = output;
    this.#pieces = pieces;
    abandoned.register(this, output);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Item, undefined>> {
    if (this.#waiting === 0 && this.#hasItem) return Promise.resolve(this.#item());
    this.#waiting++;
    const result = this.#turn.then(() => this.#wait());
    this.#turn = result.catch(() => {});
    return result;
  }

  async return(): Promise<IteratorResult<Item, undefined>> {
    this.#isDone = true;
    this.#items = [];
    await this.#output.cancel();
    return { done: true, value: undefined };
  }

  get #hasItem(): boolean {
    return this.#at < this.#items.length && !this.#output.isAborted;
  }

  #item(): IteratorResult<Item, undefined> {
    return { done: false, value: this.#items[this.#at++] as Item };
  }

  async #wait(): Promise<IteratorResult<Item, undefined>> {
    try {
      while (!this.#isDone && !this.#hasItem) {
        const items = await this.#pieces();
        this.#isDone ||= items === undefined;
        this.#items = (!this.#isDone && items) || [];
        this.#at = 0;
      }
      return this.#isDone ? { done: true, value: undefined } : this.#item();
    } catch (error) {
      const hasReturned = this.#isDone;
      const end = await this.return();
      if (hasReturned) return end;
      throw error;
    } finally {
      this.#waiting--;
    }
  }
}

export function readableOf(output: JobOutput): Readable {
  const readable = new Readable({
    read() {
      output.read().then(
        (chunk) => this.push(chunk ?? null),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      output.cancel().then(() => done(error));
    },
  });
  output.failed.then((error) => readable.destroy(error as Error));
  return readable;
}
