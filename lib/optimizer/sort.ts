// The plan of a sort:
//
//   merge                  each process merges one key range of all the runs
//   └ runRanges
//     └ exchange           broadcasts the runs' descriptors
//       └ sortRuns         each process sorts what it has read
//         └ attachKey      unless the key's bytes are in order as they stand
//           └ scan

import { addon } from '../addon/load.js';
import type { KeyField } from '../plan/keys.js';
import type { RecordFormat } from '../plan/logical.js';
import type {
  KeyLayout,
  Operator,
  RankRanges,
  Reduction,
  RunRanges,
  SortRuns,
  Tuning,
} from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';
import { mappedScan } from './mapping.js';
import { parcelsFor } from './parcels.js';
import { clamp, KiB, type Resources, wholePages } from './resources.js';
import { exchangeOf, type Source, scanBytes, spread } from './source.js';

export interface SortGroups {
  readonly processes: number;
  /** All the processes, or one if the output is a stream. */
  readonly mergers: number;
  /** Of a cluster. Each merges ranges of the whole, unless rank 0 `gathers` it all. */
  readonly ranks?: number;
  readonly gathers?: boolean;
  /** Nobody sees the output unless the job succeeds, so the input may be checked at the end. */
  readonly mayMap?: boolean;
}

function layoutOf(keys: readonly KeyField[], format: RecordFormat): KeyLayout {
  const [first] = keys;
  if (!first) return { kind: 'record' };
  let end = first.offset;
  for (const key of keys) {
    const isPlain = (key.type === 'bytes' || key.type === 'uint') && !key.littleEndian;
    if (!isPlain || key.descending || key.offset !== end) return { kind: 'attached' };
    end += key.length;
  }
  const length = end - first.offset;
  if (format.kind === 'fixed' && length === format.recordSize) return { kind: 'record' };
  return { kind: 'range', offset: first.offset, length };
}

/** Records that are spread over a sort's processes, with their keys in place. */
export interface SortInput {
  readonly input: Operator;
  readonly key: KeyLayout;
  /** Of all the records, without their keys, if known. */
  readonly bytes: number | undefined;
  /** Of each record, if they are all alike. */
  readonly recordSize?: number;
  /** A guess at a record's attached key. */
  readonly keyBytes: number;
  /** The memory that the operators below hold in each process, given that of one cluster. */
  readonly heldBelow: (clusterBytes: number) => number;
  /** Keeps the first record of each key. */
  readonly unique?: boolean;
  /** Applied to what is spilled, and left to the caller to apply to the result. */
  readonly reduce?: Reduction;
  /** GNU sort's `--compress-program`. */
  readonly compressProgram?: string;
}

/** What each process needs beside the sort, for the clusters that are on their way in or out. */
function ioBytes(
  { key, recordSize = 0, heldBelow, compressProgram }: SortInput,
  tuning: Tuning,
  processes: number,
  settings: Settings,
): number {
  const { pageBytes, batchRecords } = addon().constants;
  const clusterBytes = Math.max(tuning.clusterBytes, recordSize) + 3 * pageBytes;
  const spillBytes = settings.spillClusterSize === 'auto' ? 0 : settings.spillClusterSize;
  const writing = Math.max((tuning.writeBehind + 1) * clusterBytes, 2 * spillBytes);
  const keying =
    key.kind === 'attached' || key.kind === 'attachedThenRecord' ? 2 * clusterBytes : 0;
  const packets = processes * (batchRecords * 16 + 2 * pageBytes);
  const compressing = compressProgram ? tuning.daemons * Math.max(clusterBytes, spillBytes) : 0;
  return heldBelow(clusterBytes) + compressing + writing + keying + packets;
}

/** The input of a sort of whole records, or of fixed-width ones by their fields. */
export function keyedRecords(
  source: Source,
  keys: readonly KeyField[],
  processes: number,
  settings: Settings,
): SortInput {
  const { format, bytes } = source;
  const key = layoutOf(keys, format);
  const input = spread(source, processes, settings);
  const isAttached = key.kind === 'attached';
  return {
    input: isAttached ? { op: 'attachKey', input, fields: keys } : input,
    key,
    bytes,
    recordSize: format.kind === 'fixed' ? format.recordSize : undefined,
    keyBytes: isAttached ? keys.reduce((sum, { length }) => sum + length, 0) : 0,
    heldBelow: (clusterBytes) => scanBytes(source, clusterBytes, settings),
  };
}

/** The first half of a sort. */
export function planRuns(
  records: SortInput,
  { processes, ranks = 1, gathers, ...groups }: SortGroups,
  { settings, budgetBytes }: Pick<Resources, 'settings' | 'budgetBytes'>,
  tuning: Tuning,
): { runs: SortRuns; spillBytes: number } {
  const { input, key, bytes, keyBytes, unique, compressProgram } = records;
  // A member merges this machine's part of the range of each of its counterparts.
  const mergers = groups.mergers * (gathers ? 1 : ranks);
  const { heldBytes: parcelBytes } = parcelsFor(budgetBytes, groups.mergers, ranks);
  const sortBytes = Math.max(
    budgetBytes - parcelBytes - processes * ioBytes(records, tuning, processes, settings),
    Math.floor(budgetBytes / 4),
  );

  // A sorted word for each record, and for a line also its address; 50 bytes is a guess at a line.
  const [recordBytes, indexBytes] = records.recordSize ? [records.recordSize, 8] : [50, 24];
  const count = (bytes ?? 0) / recordBytes;
  const terms = {
    bytes: bytes ?? Infinity,
    indexBytes: count * indexBytes,
    memoryBytes: sortBytes,
    processes,
  };
  const mapped = groups.mayMap ? mappedScan(input, terms, settings) : undefined;
  const mappedBytes = mapped ? terms.bytes : 0;
  const memoryBytes = sortBytes - mappedBytes;
  const heldBytes = count * (recordBytes + keyBytes + indexBytes) - mappedBytes;
  const runs = bytes === undefined ? 32 : (heldBytes / memoryBytes + 1) * processes;

  // A merge holds two clusters of each run. They take a third of the memory, which leaves room for
  // a last run that was never spilled, unless that would make them too small for a disk, or for
  // the start of a program that compresses each.
  const fitting = wholePages(memoryBytes / 3 / (2 * runs * mergers));
  const spillClusterBytes =
    settings.spillClusterSize === 'auto'
      ? clamp(fitting, (compressProgram ? 256 : 64) * KiB, tuning.clusterBytes)
      : settings.spillClusterSize;
  const fanIn =
    settings.fanIn === 'auto'
      ? clamp(Math.floor(memoryBytes / (2 * spillClusterBytes * mergers)), 2, 512)
      : settings.fanIn;

  const sorted: SortRuns = {
    op: 'sortRuns',
    input: mapped ?? input,
    key,
    memoryBytes,
    spillClusterBytes,
    fanIn,
    mergers,
    reduce: unique ? { op: 'unique' } : records.reduce,
    compressProgram,
  };
  return { runs: sorted, spillBytes: Math.ceil(count * (recordBytes + keyBytes)) };
}

/** The second half of a sort: offers each merger its range of the runs, of all ranks if there are several. */
export function rangesOf(
  input: RunRanges['input'],
  { mergers, ranks = 1, gathers = false }: SortGroups,
  budgetBytes: number,
  unique?: boolean,
): RunRanges | RankRanges {
  // Several mergers need to know how much each has left; one can drop duplicates as it goes.
  if (ranks === 1) return { op: 'runRanges', input, unique: unique && mergers > 1 };
  const { parcelBytes, slack } = parcelsFor(budgetBytes, mergers, ranks);
  return { op: 'rankRanges', input, gathers, unique, parcelBytes, slack };
}

export function planSort(
  records: SortInput,
  groups: SortGroups,
  resources: Pick<Resources, 'settings' | 'budgetBytes'>,
  tuning: Tuning,
): { root: Operator; spillBytes: number } {
  const { key, unique, bytes } = records;
  const { processes, mergers, ranks = 1 } = groups;
  const { settings, budgetBytes } = resources;
  const own = { ...records, bytes: bytes && bytes / ranks };
  const { runs, spillBytes } = planRuns(own, groups, resources, tuning);
  const producers = mergers === processes ? undefined : processes;
  const shared =
    processes === 1 ? runs : exchangeOf(runs, { kind: 'broadcast' }, producers, settings);
  const merged: Operator = {
    op: 'merge',
    key,
    input: rangesOf(shared, groups, budgetBytes, unique),
  };
  return {
    root: unique && mergers === 1 ? { op: 'unique', key, input: merged } : merged,
    spillBytes,
  };
}
