import { checkInteger, invalidArgument, VolcanoError } from '../addon/error.js';
import { addon } from '../addon/load.js';
import type { EntryFacts, NewEntry } from '../addon/volume-surface.js';
import { type Column, checkColumns } from '../plan/keys.js';
import { checkStoredName } from '../plan/paths.js';
import { parseClusterSize, parseSize } from '../plan/size.js';
import { codecFor, type ValueOf, type ValueType } from './codec.js';
import {
  damageInEntries,
  entriesNamed,
  type FileAttributes,
  type FileInfo,
  fileAttributesOf,
  type IndexInfo,
  indexInfo,
  listEntries,
  notFound,
} from './entries.js';
import { StoredFile } from './stored-file.js';
import { StoredIndex } from './stored-index.js';
import { withBelongings } from './tables.js';
import { Transaction } from './transaction.js';
import { formatVolume, openVolume, withVolumes } from './volume.js';

/** Bytes, or text such as `64K` or `4G`. */
type Size = number | string;

export interface DeviceInfo {
  /** Of the format. */
  readonly version: number;
  readonly isBlockDevice: boolean;
  readonly sectorSize: number;
  readonly bytes: number;
  readonly freeBytes: number;
  readonly commits: number;
}

export interface CheckReport {
  /** How many were read and verified. */
  readonly clusters: number;
  /** A message for each damaged place, up to a thousand. */
  readonly damage: readonly string[];
}

export interface FileOptions {
  /** Makes the format `fixed`. */
  readonly recordSize?: number;
  /** Without a record size. The default is `variable`: any bytes. */
  readonly format?: 'variable' | 'lines';
  /** Named fields of fixed-width records. */
  readonly columns?: readonly Column[];
  readonly clusterSize?: Size;
}

export interface IndexTypes<Key extends ValueType, Payload extends ValueType> {
  readonly key: Key;
  readonly payload: Payload;
}

/**
 * A formatted block device or file. Changes form one transaction until `commit`, and are lost if
 * the device is closed without one. Calls that return no promise may wait for the disk.
 */
export class Device {
  readonly #transaction: Transaction;
  #lastCommit: Promise<unknown> = Promise.resolve();

  private constructor(transaction: Transaction) {
    this.#transaction = transaction;
  }

  /** Refuses a device that is in use, and unless forced one that is not blank. */
  static async format(
    path: string,
    { size, force }: { readonly size?: Size; readonly force?: boolean } = {},
  ): Promise<void> {
    await formatVolume(path, size === undefined ? undefined : parseSize('the size', size), force);
  }

  /** One writer at a time. A reader sees the commit that was the last when it opened the device. */
  static async open(
    path: string,
    {
      readOnly = false,
      cache = '256M',
    }: { readonly readOnly?: boolean; readonly cache?: Size } = {},
  ): Promise<Device> {
    const { maxBudgetBytes } = addon().constants;
    const cacheBytes = checkInteger('the cache', parseSize('the cache', cache), 1, maxBudgetBytes);
    return new Device(new Transaction(await openVolume(path, !readOnly, cacheBytes), !readOnly));
  }

  /** Reads and verifies everything. */
  static async check(path: string): Promise<CheckReport> {
    try {
      return await withVolumes([path], false, async ([volume]) => {
        const { clusters, problems, messages } = await volume.native.check();
        if (problems > messages.length) messages.push(`and ${problems - messages.length} more`);
        return { clusters, damage: [...damageInEntries(volume), ...messages] };
      });
    } catch (error) {
      if ((error as VolcanoError).code !== 'DAMAGED') throw error;
      return { clusters: 0, damage: [(error as VolcanoError).message] };
    }
  }

  info(): DeviceInfo {
    const { version, isBlockDevice, sectorBytes, bytes, freeBytes, commits } =
      this.#transaction.read((native) => native.describe());
    return { version, isBlockDevice, sectorSize: sectorBytes, bytes, freeBytes, commits };
  }

  list(): (FileInfo | IndexInfo)[] {
    return this.#transaction.read(() => listEntries(this.#transaction.volume));
  }

  createFile(name: string, options: FileOptions = {}): StoredFile {
    const { recordSize, format = 'variable', columns = [], clusterSize = '32K' } = options;
    if (recordSize !== undefined)
      checkInteger('the record size', recordSize, 1, addon().constants.maxClusterBytes / 2);
    if (!['variable', 'lines'].includes(format) || (options.format && recordSize !== undefined)) {
      throw invalidArgument("a file has a record size, or the format 'variable' or 'lines'");
    }
    const attributes: FileAttributes = {
      format: recordSize === undefined ? format : 'fixed',
      columns: checkColumns(columns, recordSize),
      part: 0,
      parts: 1,
    };
    const id = this.#create({
      kind: 'file',
      name,
      attributes: JSON.stringify(attributes),
      recordSize: recordSize ?? 0,
      clusterBytes: parseClusterSize('the cluster size', clusterSize),
      extents: [],
    });
    return new StoredFile(this.#transaction, id);
  }

  /** Of a file that is partitioned over several devices, this device's part. */
  openFile(name: string): StoredFile {
    const entry = this.#find(name, 'file');
    fileAttributesOf(this.#transaction.volume, entry);
    return new StoredFile(this.#transaction, entry.id);
  }

  createIndex<const Key extends ValueType, const Payload extends ValueType>(
    name: string,
    options: IndexTypes<Key, Payload> & { readonly leafSize?: Size; readonly nodeSize?: Size },
  ): StoredIndex<ValueOf<Key>, ValueOf<Payload>> {
    const { key, payload, leafSize = '8K', nodeSize = '16K' } = options;
    for (const type of [key, payload]) codecFor(type);
    const id = this.#create({
      kind: 'index',
      name,
      attributes: JSON.stringify({ key, payload }),
      clusterBytes: parseClusterSize('the leaf size', leafSize),
      nodeBytes: parseClusterSize('the node size', nodeSize),
    });
    return new StoredIndex(this.#transaction, id, options);
  }

  /** `types` are checked against the index's own, and give the result its TypeScript types. */
  openIndex<const Key extends ValueType, const Payload extends ValueType>(
    name: string,
    types?: IndexTypes<Key, Payload>,
  ): StoredIndex<ValueOf<Key>, ValueOf<Payload>> {
    const entry = this.#find(name, 'index');
    const info = indexInfo(this.#transaction.volume, entry);
    if (info.table !== undefined) {
      throw invalidArgument(`${name} belongs to the table ${info.table}; read it with indexScan()`);
    }
    const describe = ({ key, payload }: IndexTypes<ValueType, ValueType>): string =>
      JSON.stringify({ key, payload });
    if (types && describe(types) !== describe(info)) {
      throw invalidArgument(
        `the index ${name} has the types ${describe(info)}, not ${describe(types)}`,
      );
    }
    return new StoredIndex(this.#transaction, entry.id, info);
  }

  /** Removes a file or an index. Its space can be used again after the commit. */
  remove(name: string): void {
    const entries = this.#named(name);
    if (entries.length === 0) throw notFound([this.#transaction.volume], name);
    for (const id of withBelongings(this.#transaction.volume, entries, 'remove')) {
      this.#transaction.change(id, (native) => native.remove(id));
    }
  }

  /** Makes all changes since the last commit durable, together. */
  commit(): Promise<void> {
    const commit = this.#transaction.commit();
    this.#lastCommit = Promise.allSettled([this.#lastCommit, commit]).then(() => {});
    return commit.then();
  }

  /** Drops all changes since the last commit. After a change has failed, nothing else works. */
  rollback(): void {
    this.#transaction.rollback();
  }

  async close(): Promise<void> {
    await this.#lastCommit;
    this.#transaction.close();
  }

  #named(name: string): EntryFacts[] {
    return this.#transaction.read(() => entriesNamed(this.#transaction.volume, name));
  }

  #find(name: string, kind: 'file' | 'index'): EntryFacts {
    const { volume } = this.#transaction;
    const [entry, other] = this.#named(name);
    if (!entry) throw notFound([volume], name);
    if (entry.kind !== kind) throw invalidArgument(`${name} on ${volume.name} is no ${kind}`);
    if (!other) return entry;
    throw new VolcanoError(
      'INVALID_INPUT',
      `${volume.name} holds parts of two versions of ${name}; copy it onto itself, naming all its devices`,
    );
  }

  #create(entry: NewEntry): number {
    if (this.#named(checkStoredName(entry.name)).length > 0) {
      throw new VolcanoError(
        'EXISTS',
        `${this.#transaction.volume.name} has a ${entry.name} already`,
      );
    }
    return this.#transaction.change(undefined, (native) => native.add(entry));
  }
}
