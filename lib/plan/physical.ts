// What the addon runs: operators and their arguments, as native/job/decode.cc reads them.
import type { InstructionSet } from '../addon/surface.js';
import type { ByteRange, Extent } from '../addon/volume-surface.js';
import type { Column, KeyField } from './keys.js';
import type { Generate, RecordFormat } from './logical.js';
import type { AlgebraOperator, Combiner } from './operators/algebra.js';
import type { JobFunction } from './operators/calls.js';
import type { ExpressionOperator } from './operators/expressions.js';
import type { IndexOperator } from './operators/indexes.js';
import type { LineOperator } from './operators/lines.js';
import type { TableOperator } from './operators/tables.js';
import type { Field } from './types.js';

/** Where each record's normalised key lies. */
export type KeyLayout =
  | { readonly kind: 'record' | 'attached' }
  /** The attached bytes, which must show where they end, and then the record's own. */
  | { readonly kind: 'attachedThenRecord' }
  | { readonly kind: 'range'; readonly offset: number; readonly length: number };

/** How a plain file or a stream divides into records. */
export type FileFormat =
  | RecordFormat
  /** The terminator is a byte's number. */
  | { readonly kind: 'lines'; readonly terminator: number }
  /** Each record follows its length, as 4 little-endian bytes. Read only as a stream. */
  | { readonly kind: 'framed' }
  /** Nothing stands between the records. Only written. */
  | { readonly kind: 'raw' };

interface InputBase {
  readonly name: string;
  /** Absolute. */
  readonly path?: string;
  /** On a cluster, the rank that reads it. The default is 0. */
  readonly rank?: number;
}

/** Read by position, by any process. */
export interface FileInput extends InputBase {
  readonly standardInput?: boolean;
  readonly start: number;
  readonly end: number;
  readonly version: string;
  readonly direct: boolean;
  /** Of a file that all ranks can read: what each has found of it. */
  readonly copies?: readonly FileInput[];
  /** This rank reads the pieces of it that start here. */
  readonly share?: { readonly start: number; readonly end: number };
}

/** Read from start to end by the calling process: `head`, then the path or descriptor, if any. */
export interface StreamInput extends InputBase {
  readonly descriptor?: number;
  readonly head?: Uint8Array;
}

export type Scan = { readonly op: 'scan'; readonly format: FileFormat } & (
  | {
      /** Members claim pieces as they go, or each reads one contiguous share. */
      readonly mode: 'claim' | 'share';
      readonly inputs: readonly FileInput[];
      /** The records stay in the kernel's cache. The job fails at its end if they have changed. */
      readonly isMapped?: boolean;
    }
  | { readonly mode: 'stream'; readonly inputs: readonly StreamInput[] }
);

/** One file's part on one device, which is an index into the job's volumes. */
export interface StoredPart {
  /** On a cluster, whose job has the volume. The default is 0. */
  readonly rank?: number;
  readonly device: number;
  readonly name: string;
  readonly extents: readonly Extent[];
  readonly records: number;
  readonly recordBytes: number;
}

export interface StoredScan {
  readonly op: 'storedScan';
  readonly format: RecordFormat;
  readonly mode: 'claim' | 'share';
  readonly parts: readonly StoredPart[];
}

export interface Store {
  readonly op: 'store';
  readonly input: Operator;
  readonly format: RecordFormat;
  readonly clusterBytes: number;
  /** About the input's bytes plus its records, or 0; for an input that does not know. */
  readonly expectedWeight: number;
  readonly parts: readonly { readonly device: number }[];
  /** Its records are rows of these, and become a table. */
  readonly fields?: readonly Field[];
  /** Or they are opaque, and have these fields. */
  readonly columns?: readonly Column[];
}

export interface Write {
  readonly op: 'write';
  readonly input: Operator;
  readonly format: FileFormat;
  /** In hex: bytes that come before the records, even if there are none. */
  readonly preamble?: string;
  /** Lets several members write any output without tallies, in any order of whole records. */
  readonly unordered?: boolean;
  /** Each rank writes its part after that of the rank before it. They need tallies. */
  readonly sharesFile?: boolean;
}

export type Partition =
  | { readonly kind: 'roundRobin' | 'clusters' | 'broadcast' }
  | { readonly kind: 'neighbours' | 'inOrder' }
  /** The consumer's index is the 32 bits at this offset in each row, divided by the step. */
  | { readonly kind: 'column'; readonly offset: number; readonly step?: number }
  | { readonly kind: 'hash'; readonly key: KeyLayout }
  | {
      readonly kind: 'range';
      readonly key: KeyLayout;
      /** The lowest normalised key of each consumer but the first. */
      readonly splitters: readonly { readonly hex: string }[];
    };

export interface Exchange<Input> {
  readonly op: 'exchange';
  readonly input: Input;
  /** Without it this is an interchange: the consumers are the producers. */
  readonly producers?: number;
  /** The process of the first producer; the others follow. The default is 0. */
  readonly firstProcess?: number;
  /** Its producers wait until a consumer opens it, rather than start with the job. */
  readonly startsOnDemand?: boolean;
  readonly partition: Partition;
  readonly packetRecords: number;
  /** How many packets a producer may be ahead of a consumer; 0 for no limit. For `inOrder`, pages. */
  readonly slack: number;
  /**
   * With it the exchange crosses machines: each member trades with its counterparts on the other
   * ranks, and `neighbours` and `inOrder` lead to rank 0.
   */
  readonly parcelBytes?: number;
}

/** Shortens runs as they are spilled. What the last merge delivers must still be reduced. */
export type Reduction = { readonly op: 'unique' } | ({ readonly op: 'combine' } & Combiner);

/** Delivers the descriptors of sorted runs. */
export interface SortRuns extends Annotation {
  readonly op: 'sortRuns';
  readonly input: Operator;
  readonly key: KeyLayout;
  readonly memoryBytes: number;
  readonly spillClusterBytes: number;
  readonly fanIn: number;
  readonly mergers: number;
  /** With it, no key is divided between the mergers. */
  readonly reduce?: Reduction;
  /** The spill passes through this program, and back through it with `-d`. */
  readonly compressProgram?: string;
}

/** Gives each member its key range of every run that is broadcast to it. */
export interface RunRanges {
  readonly op: 'runRanges';
  readonly input: SortRuns | Exchange<SortRuns>;
  /** Only the first record of each key. The range is merged twice, the first time for its tally. */
  readonly unique?: boolean;
}

/** The same on a cluster: a range of the runs of all ranks, as a stream from each. */
export interface RankRanges extends Omit<RunRanges, 'op' | 'unique'> {
  readonly op: 'rankRanges';
  /** There is one range, and rank 0 has it. */
  readonly gathers: boolean;
  /** No key is divided, and there is no tally. What is merged must still be made unique. */
  readonly unique?: boolean;
  readonly parcelBytes: number;
  readonly slack: number;
}

export type Operator = Annotation & Step;

/** For `explain` and profiles. */
export interface Annotation {
  readonly note?: string;
  readonly estimatedRows?: number;
  /** The number of the fragment whose top it is. */
  readonly fragment?: number;
  /** On a cluster the other ranks leave it out. Their input to it has no rows. */
  readonly isFirstRankOnly?: boolean;
}

type Step =
  | AlgebraOperator
  | LineOperator
  | TableOperator
  | ExpressionOperator
  | IndexOperator
  | Scan
  | StoredScan
  | Store
  | Generate
  | { readonly op: 'countUp'; readonly count: number; readonly recordSize?: number }
  /** Adds to the sequence numbers. */
  | { readonly op: 'renumber'; readonly input: Operator; readonly first: number }
  | { readonly op: 'concatenate'; readonly inputs: readonly Operator[] }
  | Exchange<Operator>
  | { readonly op: 'attachKey'; readonly input: Operator; readonly fields: readonly KeyField[] }
  | {
      readonly op: 'merge';
      readonly input: RunRanges | RankRanges | Exchange<Operator>;
      readonly key: KeyLayout;
    }
  /** The first of each run of equal keys. */
  | { readonly op: 'unique'; readonly input: Operator; readonly key: KeyLayout }
  | { readonly op: 'validate'; readonly input: Operator }
  | Write;

export interface Output {
  readonly name: string;
  readonly path?: string;
  readonly descriptor?: number;
  /** A new file takes the path's place when the job succeeds; otherwise it is written in place. */
  readonly replace: boolean;
  /** The new file gets this name instead, for the caller to rename. */
  readonly stagedPath?: string;
  readonly positioned: boolean;
  readonly direct: boolean;
  readonly sync: boolean;
  readonly endsUnterminated?: boolean;
}

/** A formatted device that the calling process has open. */
export interface JobVolume {
  readonly name: string;
  readonly descriptor: number;
  /** Of its transaction, if it is written. */
  readonly stamp?: number;
  readonly free: readonly ByteRange[];
}

export type SpillPlace =
  { readonly name: string; readonly path: string } | { readonly device: number };

export interface Spill {
  readonly folders: readonly SpillPlace[];
  readonly direct: boolean;
  /** For messages; 0 if unknown. */
  readonly expectedBytes: number;
}

export interface Tuning {
  readonly clusterBytes: number;
  readonly readAhead: number;
  readonly writeBehind: number;
  readonly daemons: number;
  readonly unfixSlots: number;
  readonly instructionSet?: InstructionSet;
  readonly alignment: number;
  readonly staggerMilliseconds: number;
  readonly affinity: boolean;
  readonly lock: 'spin' | 'spinThenSleep' | 'queue';
}

export interface JobCluster {
  readonly rank: number;
  readonly ranks: number;
  /** Higher than that of any job that they have run before. */
  readonly job: number;
}

export interface Job {
  readonly cluster?: JobCluster;
  readonly processes: number;
  /** How many of them run the root. */
  readonly members: number;
  /** The first of those. The default is 0. */
  readonly firstProcess?: number;
  readonly root: Operator;
  readonly functions?: readonly JobFunction[];
  readonly tuning: Tuning;
  /** Asks for a detailed recording. Its operators then have ids. */
  readonly recording?: { readonly traceEvents: number };
  readonly sharesStandardInput?: boolean;
  readonly volumes?: readonly JobVolume[];
  readonly output?: Output;
  readonly spill?: Spill;
}

/** An operator, as a profile names it. */
export interface PlanStep {
  /** Also its index. 0 stands for the job itself: opening files, and committing the output. */
  readonly id: number;
  readonly parent?: number;
  readonly name: string;
  /** Its files, key or partitioning. */
  readonly detail: string;
}
