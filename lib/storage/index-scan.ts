import { invalidArgument, VolcanoError } from '../addon/error.js';
import type { EntryScan } from '../addon/volume-surface.js';
import { type Codec, codecFor, encode, type ValueType } from './codec.js';
import { scanBatchBytes, type Transaction } from './transaction.js';

/** A key or, for a tuple, its first parts, which stand for every key that begins with them. */
export type Bound<Key> = Key extends unknown[] ? Partial<Key> : Key;

export interface IndexScanOptions<Key, Payload> {
  readonly gt?: Bound<Key>;
  readonly gte?: Bound<Key>;
  readonly lt?: Bound<Key>;
  readonly lte?: Bound<Key>;
  readonly where?: (key: Key, payload: Payload) => boolean;
}

/** @internal */
export interface Tree {
  readonly transaction: Transaction;
  readonly id: number;
  readonly keyType: ValueType;
  readonly key: Codec;
  readonly payload: Codec;
}

/** The lowest bytes above a bound and all that it stands for; undefined if there are none. */
function above(type: ValueType, bytes: Buffer): Buffer | undefined {
  if (!Array.isArray(type)) return Buffer.concat([bytes, Buffer.of(0)]);
  const last = bytes.findLastIndex((byte) => byte < 255);
  if (last < 0) return undefined;
  return Buffer.concat([bytes.subarray(0, last), Buffer.of(bytes.readUInt8(last) + 1)]);
}

function encodeBound({ keyType, key }: Tree, bound: unknown): Buffer {
  const isPrefix = Array.isArray(keyType) && Array.isArray(bound) && bound.length < keyType.length;
  return encode(isPrefix ? codecFor(keyType.slice(0, bound.length)) : key, bound);
}

/** Entries in key order, equal keys as they were inserted. Changing the index ends it with an error. */
export class IndexScan<Key, Payload> implements IterableIterator<[Key, Payload]> {
  readonly #tree: Tree;
  readonly #where: IndexScanOptions<Key, Payload>['where'];
  /** Included; undefined if nothing can pass it. */
  readonly #low: Buffer | undefined;
  /** Excluded; undefined if there is none. */
  readonly #high: Buffer | undefined;
  /** For the next batch; undefined after the last. */
  #request: EntryScan | undefined;
  #batch: Buffer = Buffer.alloc(0);
  #at = 0;
  #version: number | undefined;

  /** @internal */
  constructor(tree: Tree, { gt, gte, lt, lte, where }: IndexScanOptions<Key, Payload>) {
    if ((gt !== undefined && gte !== undefined) || (lt !== undefined && lte !== undefined)) {
      throw invalidArgument('a scan takes one lower bound and one upper bound');
    }
    this.#tree = tree;
    this.#where = where;
    this.#low = gte === undefined ? Buffer.alloc(0) : encodeBound(tree, gte);
    if (gt !== undefined) this.#low = above(tree.keyType, encodeBound(tree, gt));
    if (lt !== undefined) this.#high = encodeBound(tree, lt);
    if (lte !== undefined) this.#high = above(tree.keyType, encodeBound(tree, lte));
    this.rewind();
  }

  /** Starts again from the lower bound, in the index as it is now. */
  rewind(): void {
    this.#startAt(this.#low);
  }

  /** Goes on from the first entry within the bounds that is not below `key`. */
  seek(key: Bound<Key>): void {
    const bytes = encodeBound(this.#tree, key);
    this.#startAt(this.#low && (bytes.compare(this.#low) > 0 ? bytes : this.#low));
  }

  next(): IteratorResult<[Key, Payload], undefined> {
    while (this.#fill()) {
      const key = this.#read(this.#tree.key) as Key;
      const payload = this.#read(this.#tree.payload) as Payload;
      if (!this.#where || this.#where(key, payload)) return { done: false, value: [key, payload] };
    }
    return { done: true, value: undefined };
  }

  [Symbol.iterator](): this {
    return this;
  }

  #startAt(low: Buffer | undefined): void {
    this.#request = low && { low, high: this.#high };
    this.#batch = Buffer.alloc(0);
    this.#at = 0;
    this.#version = undefined;
  }

  #read(codec: Codec): unknown {
    const start = this.#at + 4;
    this.#at = start + this.#batch.readUInt32LE(this.#at);
    return codec.read(this.#batch, start, this.#at);
  }

  #fill(): boolean {
    const { transaction, id } = this.#tree;
    this.#version ??= transaction.versionOf(id);
    if (this.#version !== transaction.versionOf(id)) {
      throw new VolcanoError(
        'INPUT_CHANGED',
        'the index changed during a scan; call seek() to go on',
      );
    }
    const request = this.#request;
    if (this.#at === this.#batch.length && request) {
      const bytes = Math.min(scanBatchBytes.first + 2 * this.#batch.length, scanBatchBytes.last);
      const { entries, resume } = transaction.read((native) =>
        native.scanEntries(id, request, bytes),
      );
      this.#request = resume && { resume, high: this.#high };
      this.#batch = entries;
      this.#at = 0;
    }
    return this.#at < this.#batch.length;
  }
}
