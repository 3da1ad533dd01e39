import { checkInteger, invalidArgument } from '../addon/error.js';
import { type FileInfo, fileInfo } from './entries.js';
import { scanBatchBytes, type Transaction } from './transaction.js';

/** Names a record for as long as it exists. After it is deleted, another record may get it. */
export type Rid = number;

export interface StoredRecord {
  readonly rid: Rid;
  readonly bytes: Buffer;
}

export interface FileScanOptions {
  readonly where?: (bytes: Buffer, rid: Rid) => boolean;
}

function checkRid(rid: Rid): Rid {
  return checkInteger('a RID', rid, 0, Number.MAX_SAFE_INTEGER);
}

/** Records in the order of their RIDs. It sees changes that are made ahead of it. */
export class FileScan implements IterableIterator<StoredRecord> {
  readonly #transaction: Transaction;
  readonly #id: number;
  readonly #where: FileScanOptions['where'];
  #next: Rid = 0;
  #batch: Buffer = Buffer.alloc(0);
  #at = 0;
  #version = -1;

  /** @internal */
  constructor(transaction: Transaction, id: number, options: FileScanOptions) {
    this.#transaction = transaction;
    this.#id = id;
    this.#where = options.where;
  }

  /** Starts again from the first record. */
  rewind(): void {
    this.#next = 0;
    this.#version = -1;
  }

  next(): IteratorResult<StoredRecord, undefined> {
    while (this.#fill()) {
      const rid = this.#batch.readDoubleLE(this.#at);
      const start = this.#at + 12;
      this.#at = start + this.#batch.readUInt32LE(this.#at + 8);
      this.#next = rid + 1;
      const bytes = this.#batch.subarray(start, this.#at);
      if (!this.#where || this.#where(bytes, rid)) return { done: false, value: { rid, bytes } };
    }
    return { done: true, value: undefined };
  }

  [Symbol.iterator](): this {
    return this;
  }

  #fill(): boolean {
    const version = this.#transaction.versionOf(this.#id);
    const isCurrent = version === this.#version;
    if (isCurrent && this.#at < this.#batch.length) return true;
    const { first, last } = scanBatchBytes;
    const bytes = isCurrent ? Math.min(first + 2 * this.#batch.length, last) : first;
    this.#batch = this.#transaction.read((native) =>
      native.scanRecords(this.#id, this.#next, bytes),
    );
    this.#at = 0;
    this.#version = version;
    return this.#batch.length > 0;
  }
}

/** A file of records on a device. A string stands for its UTF-8 bytes. */
export class StoredFile {
  readonly #transaction: Transaction;
  readonly #id: number;
  readonly #layout: FileInfo;

  /** @internal */
  constructor(transaction: Transaction, id: number) {
    this.#transaction = transaction;
    this.#id = id;
    this.#layout = this.info();
  }

  info(): FileInfo {
    const { volume } = this.#transaction;
    return this.#transaction.read((native) => fileInfo(volume, native.describeEntry(this.#id)));
  }

  /** Into the cluster of `near` if that has room, or else wherever there is some. */
  insert(record: Uint8Array | string, { near }: { readonly near?: Rid } = {}): Rid {
    const bytes = this.#check(record);
    if (near !== undefined) checkRid(near);
    return this.#transaction.change(this.#id, (native) =>
      native.insertRecord(this.#id, bytes, near),
    );
  }

  /** After every other record. */
  append(record: Uint8Array | string): Rid {
    const bytes = this.#check(record);
    return this.#transaction.change(this.#id, (native) => native.appendRecord(this.#id, bytes));
  }

  fetch(rid: Rid): Buffer | undefined {
    return this.#transaction.read((native) => native.fetchRecord(this.#id, checkRid(rid)));
  }

  /** The record keeps its RID, whatever its new length. False if there is no such record. */
  update(rid: Rid, record: Uint8Array | string): boolean {
    const bytes = this.#check(record);
    return this.#transaction.change(this.#id, (native) =>
      native.updateRecord(this.#id, checkRid(rid), bytes),
    );
  }

  /** False if there is no such record. */
  delete(rid: Rid): boolean {
    return this.#transaction.change(this.#id, (native) =>
      native.deleteRecord(this.#id, checkRid(rid)),
    );
  }

  scan(options: FileScanOptions = {}): FileScan {
    return new FileScan(this.#transaction, this.#id, options);
  }

  #check(record: Uint8Array | string): Uint8Array {
    const { name, recordSize, format } = this.#layout;
    const bytes = typeof record === 'string' ? Buffer.from(record) : record;
    if (!(bytes instanceof Uint8Array))
      throw invalidArgument(`a record is a Uint8Array or a string, not ${record}`);
    if (recordSize !== undefined && bytes.length !== recordSize) {
      throw invalidArgument(`the records of ${name} have ${recordSize} bytes, not ${bytes.length}`);
    }
    if (format === 'lines' && bytes.includes(10)) {
      throw invalidArgument(`the records of ${name} are lines, which cannot hold a newline`);
    }
    return bytes;
  }
}
