import { invalidArgument, VolcanoError } from '../addon/error.js';
import { codecFor, encode, Packer } from './codec.js';
import { type IndexInfo, indexInfo } from './entries.js';
import { IndexScan, type IndexScanOptions, type Tree } from './index-scan.js';
import type { Transaction } from './transaction.js';

const loadBatchBytes = 1 << 20;

/** Entries as two arrays, which spares a large load an object for each. */
export interface Columns<Key, Payload> {
  readonly keys: ArrayLike<Key>;
  readonly payloads: ArrayLike<Payload>;
}

/** A B+-tree on a device. Keys may repeat, and equal ones stay in the order of their insertion. */
export class StoredIndex<Key, Payload> {
  readonly #tree: Tree;
  readonly #keys = new Packer();

  /** @internal */
  constructor(
    transaction: Transaction,
    id: number,
    { key, payload }: Pick<IndexInfo, 'key' | 'payload'>,
  ) {
    this.#tree = { transaction, id, keyType: key, key: codecFor(key), payload: codecFor(payload) };
  }

  info(): IndexInfo {
    const { transaction, id } = this.#tree;
    return transaction.read((native) => indexInfo(transaction.volume, native.describeEntry(id)));
  }

  insert(key: Key, payload: Payload): void {
    const tree = this.#tree;
    const [keyBytes, payloadBytes] = [encode(tree.key, key), encode(tree.payload, payload)];
    tree.transaction.change(tree.id, (native) =>
      native.insertEntry(tree.id, keyBytes, payloadBytes),
    );
  }

  /** Removes the first entry with this key and, if one is given, this payload. */
  delete(key: Key, payload?: Payload): boolean {
    const tree = this.#tree;
    const keyBytes = encode(tree.key, key);
    const payloadBytes = payload === undefined ? undefined : encode(tree.payload, payload);
    return tree.transaction.change(tree.id, (native) =>
      native.deleteEntry(tree.id, keyBytes, payloadBytes),
    );
  }

  /** The payload of the first entry with this key. */
  get(key: Key): Payload | undefined {
    return this.getMany([key])[0];
  }

  /** As `get` for each key, and several times faster. */
  getMany(keys: readonly Key[]): (Payload | undefined)[] {
    const tree = this.#tree;
    this.#keys.length = 0;
    for (const key of keys) this.#keys.pack(tree.key, key);
    const found = tree.transaction.read((native) =>
      native.lookUpEntries(tree.id, this.#keys.take()),
    );
    const payloads = new Array<Payload | undefined>(keys.length).fill(undefined);
    for (let at = 0; at < found.length; ) {
      const end = at + 8 + found.readUInt32LE(at + 4);
      payloads[found.readUInt32LE(at)] = tree.payload.read(found, at + 8, end) as Payload;
      at = end;
    }
    return payloads;
  }

  scan(options: IndexScanOptions<Key, Payload> = {}): IndexScan<Key, Payload> {
    return new IndexScan(this.#tree, options);
  }

  /**
   * Adds entries that are in key order, and no lower than any in the index. `fill` is the part of
   * each node that is used; the rest is left for later insertions. If it throws, roll back.
   */
  load(
    entries: Iterable<readonly [Key, Payload]> | Columns<Key, Payload>,
    { fill = 1 }: { readonly fill?: number } = {},
  ): void {
    if (!(fill >= 0.1 && fill <= 1))
      throw invalidArgument(`the fill factor must be from 0.1 to 1, not ${fill}`);
    const { transaction, id, key, payload } = this.#tree;
    const packer = new Packer();
    let given = 0;
    let added = 0;
    const flush = (): void => {
      added += transaction.change(id, (native) => native.appendEntries(id, packer.take(), fill));
      if (added === given) return;
      throw new VolcanoError(
        'INVALID_INPUT',
        `entry ${added} of the load has a lower key than the one before it; sort the entries, or insert them`,
      );
    };
    const add = (oneKey: Key | undefined, onePayload: Payload | undefined): void => {
      packer.pack(key, oneKey);
      packer.pack(payload, onePayload);
      given++;
      if (packer.length >= loadBatchBytes) flush();
    };
    try {
      if (Symbol.iterator in entries) {
        for (const entry of entries) add(entry[0], entry[1]);
      } else {
        const { keys, payloads } = entries;
        if (keys.length !== payloads.length)
          throw invalidArgument(`there are ${keys.length} keys and ${payloads.length} payloads`);
        for (let at = 0; at < keys.length; at++) add(keys[at], payloads[at]);
      }
      flush();
    } catch (error) {
      if (added > 0) transaction.fail(error as Error);
      throw error;
    }
  }
}
