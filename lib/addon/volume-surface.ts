// The types of native/binding/volume_handle.cc and volume_calls.h. Byte strings travel in batches,
// "packed": each after its length as a little-endian 32-bit number.

export interface EntryFacts {
  readonly id: number;
  readonly kind: 'file' | 'index' | 'unknown';
  readonly name: string;
  /** JSON. */
  readonly attributes: string;
  /** 0 for variable lengths. */
  readonly recordSize: number;
  readonly clusterBytes: number;
  readonly nodeBytes: number;
  readonly root: number;
  readonly height: number;
  readonly records: number;
  readonly recordBytes: number;
}

export interface VolumeFacts {
  readonly version: number;
  readonly bytes: number;
  readonly freeBytes: number;
  readonly sectorBytes: number;
  readonly isBlockDevice: boolean;
  readonly commits: number;
  readonly descriptor: number;
  /** Of the transaction under way; 0 in a reader. */
  readonly stamp: number;
  readonly entries: readonly EntryFacts[];
}

export interface Extent {
  readonly position: number;
  readonly stamp: number;
  readonly clusterBytes: number;
  readonly clusters: number;
}

export interface NumberedExtent extends Extent {
  /** The number of its first cluster. */
  readonly first: number;
}

export interface WrittenExtent extends Extent {
  readonly part: number;
  readonly records: number;
  readonly recordBytes: number;
}

export interface ByteRange {
  readonly start: number;
  readonly bytes: number;
}

export type NewEntry = {
  readonly id?: number;
  readonly name: string;
  readonly attributes: string;
  readonly clusterBytes: number;
} & (
  | {
      readonly kind: 'file';
      readonly recordSize: number;
      readonly extents: readonly WrittenExtent[];
    }
  | { readonly kind: 'index'; readonly nodeBytes: number }
);

export interface EntryScan {
  /** From the last batch of a tree that has not changed since. */
  readonly resume?: Uint8Array;
  readonly low?: Uint8Array;
  /** Excluded. */
  readonly high?: Uint8Array;
}

/** native/storage/volume/changes.h explains these. The numbers are ids of entries. */
export interface Changes {
  readonly kind:
    | ('insert' | 'append' | 'update' | 'delete' | 'hide')
    | ('load' | 'addEntries' | 'removeEntries');
  readonly list: number;
  readonly target: number;
  readonly rids?: number;
  /** For an update, whose columns come from the change on the left or the old row on the right. */
  readonly types?: readonly string[];
  readonly listTypes?: readonly string[];
  readonly columns?: readonly { readonly left?: number; readonly right?: number }[];
}

/** While a promise is pending, every call but `close` throws. */
export interface Volume {
  format(options: { path: string; name: string; bytes?: number; force?: boolean }): Promise<void>;
  open(options: { path: string; name: string; writable: boolean }): Promise<void>;
  commit(): Promise<void>;
  check(): Promise<{ clusters: number; problems: number; messages: string[] }>;
  applyChanges(part: Changes & { firstCluster: number; endCluster: number }): Promise<number>;
  /** The one call that may follow a failed change. */
  rollBack(): void;
  close(): void;

  describe(): VolumeFacts;
  describeEntry(id: number): EntryFacts;
  entriesNamed(name: string): EntryFacts[];
  extents(id: number): NumberedExtent[];
  freeSpace(): ByteRange[];
  /** Returns its id. */
  add(entry: NewEntry): number;
  setAttributes(id: number, attributes: string): void;
  remove(id: number): void;

  insertRecord(id: number, record: Uint8Array, near?: number): number;
  appendRecord(id: number, record: Uint8Array): number;
  fetchRecord(id: number, rid: number): Buffer | undefined;
  updateRecord(id: number, rid: number, record: Uint8Array): boolean;
  deleteRecord(id: number, rid: number): boolean;
  /** About `bytes` of records from `first` on, packed, each after its RID as a double. */
  scanRecords(id: number, first: number, bytes: number): Buffer;

  insertEntry(id: number, key: Uint8Array, payload: Uint8Array): void;
  deleteEntry(id: number, key: Uint8Array, payload?: Uint8Array): boolean;
  /** Takes keys and payloads in turn. Returns how many came before the first out of order. */
  appendEntries(id: number, packed: Uint8Array, fill: number): number;
  /** The first payload of each key that has one, packed, each after the key's 32-bit index. */
  lookUpEntries(id: number, packedKeys: Uint8Array): Buffer;
  scanEntries(id: number, scan: EntryScan, bytes: number): { entries: Buffer; resume?: Buffer };
}
