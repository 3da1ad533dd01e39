// The lmdb peer, in its two fastest set-ups, which are too close to choose between in advance.
// Its own getMany takes twice as long on warm data: it prefetches on a thread, and then calls get.
import { loadPeer } from '../harness/peers.js';
import { sortedEntries } from './entries.js';

type Encoding = 'binary' | 'ordered-binary';

interface Database {
  transactionSync(work: () => void): void;
  putSync(key: number, value: Buffer | number, options: { append: boolean }): unknown;
  get(key: number): number | undefined;
  /** The buffer is valid until the next read. */
  getBinaryFast(key: number): Buffer | undefined;
  close(): Promise<void>;
}

interface Lmdb {
  open(options: { path: string; keyEncoding: 'uint32'; encoding: Encoding }): Database;
}

export interface LmdbIndex {
  getMany(keys: readonly number[]): (number | undefined)[];
  close(): Promise<void>;
}

export function lmdbOfNumbers(path: string, count: number): LmdbIndex {
  const database = build(path, count, 'ordered-binary', (payload) => payload);
  return {
    getMany: (keys) => keys.map((key) => database.get(key)),
    close: () => database.close(),
  };
}

export function lmdbOfBytes(path: string, count: number): LmdbIndex {
  const bytes = Buffer.alloc(4);
  const database = build(path, count, 'binary', (payload) => {
    bytes.writeUInt32LE(payload);
    return bytes;
  });
  return {
    getMany: (keys) => keys.map((key) => database.getBinaryFast(key)?.readUInt32LE(0)),
    close: () => database.close(),
  };
}

function build(
  path: string,
  count: number,
  encoding: Encoding,
  encode: (payload: number) => Buffer | number,
): Database {
  // LMDB compares such keys as machine integers.
  const database = loadPeer<Lmdb>('lmdb').open({ path, keyEncoding: 'uint32', encoding });
  database.transactionSync(() => {
    for (const [key, payload] of sortedEntries(count)) {
      // Appending fills the pages, as a bulk load does.
      database.putSync(key, encode(payload), { append: true });
    }
  });
  return database;
}
