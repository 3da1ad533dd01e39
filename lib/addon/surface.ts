// The types of native/binding/. Whatever the addon throws has a `code`; see `fromAddon`.

import type { ErrorCode } from './error.js';
import type { Network, NetworkClass, Traffic } from './network-surface.js';
import type { Recording } from './recording.js';
import type { RunningSurvey } from './survey.js';
import type { Volume, WrittenExtent } from './volume-surface.js';

export type InstructionSet = 'portable' | 'avx2' | 'avx512';

export type WaitCategory = 'lock' | 'process' | 'memory' | 'io' | 'network' | 'idle';

export interface Constants {
  readonly pageBytes: number;
  readonly batchRecords: number;
  readonly maxRecordBytes: number;
  readonly maxBudgetBytes: number;
  readonly maxProcesses: number;
  readonly maxRanks: number;
  /** The packets that may be on their way over one link between machines. */
  readonly parcelWindow: number;
  readonly maxClusterBytes: number;
  readonly maxTableColumns: number;
  readonly deviceMagic: string;
  readonly gensortRecordBytes: number;
  readonly gensortKeyBytes: number;
  readonly errorCodes: readonly ErrorCode[];
  /** Those that this processor has. */
  readonly instructionSets: readonly InstructionSet[];
  readonly waits: readonly {
    readonly name: string;
    readonly category: WaitCategory;
    readonly meaning: string;
  }[];
}

export interface Counters {
  readonly readBytes: number;
  readonly writtenBytes: number;
  readonly spilledBytes: number;
  readonly spilledRuns: number;
  /** Merges that wrote a run: all but the last level. */
  readonly intermediateMerges: number;
}

export interface OrderSummary {
  readonly records: number;
  readonly checksum: string;
  readonly duplicates: number;
  readonly unordered: number;
  readonly firstUnordered: number;
}

export interface JobResults {
  /** From a `generate` operator. */
  readonly checksum?: string;
  /** From a `store` operator, in the order of the records. */
  readonly stored?: readonly WrittenExtent[];
  /** From a `findDisorder` operator: the record's number from 1, or 0 if all are in order. */
  readonly disorder?: number;
  /** From a `validate` operator. */
  readonly order?: { readonly total: OrderSummary; readonly shares: readonly OrderSummary[] };
}

export interface RankOutcome extends Counters, Traffic {
  readonly rank: number;
  readonly host: string;
  readonly peakBytes: number;
}

/** A job that was cancelled has neither results nor an error. */
export interface JobOutcome {
  readonly results?: JobResults;
  readonly error?: { readonly code: ErrorCode; readonly message: string };
  readonly progress: Counters;
  readonly peakBytes: number;
  readonly recording?: Recording;
  /** On a cluster: this rank's, and once the outcomes of all have been merged, theirs. */
  readonly traffic?: Traffic;
  readonly ranks?: readonly RankOutcome[];
}

export interface Segment {
  /** For workers to inherit; undefined if the memory could not be made shareable. */
  descriptor(): number | undefined;
  /**
   * Runs a job on threads of its own; `text` is the job as JSON.
   * Unless it succeeds, the segment is closed and its workers must be ended.
   * In the background it does not keep the program alive.
   */
  run(
    job: object,
    text: string,
    channels: readonly number[],
    inBackground?: boolean,
    network?: Network,
  ): Promise<JobOutcome>;
  progress(): Counters | undefined;
  cancel(): void;
  close(): void;
}

/** See native/operator/call/function_host.h. It keeps alive what it returns. */
export interface FunctionHost {
  space(bytes: number): Buffer;
  /** `pull` refills the space, and returns the bytes used. */
  call(index: number, step: number, bytes: number, pull: () => number): Uint8Array;
}

/** Its calls block. */
export interface Worker {
  /** The next job as JSON; undefined when the engine has gone. */
  receive(): string | undefined;
  work(job: object, host?: FunctionHost): void;
}

export type FileTarget = { readonly name: string } & (
  | { readonly path: string }
  | { readonly descriptor: number }
);

export interface InputFacts {
  readonly start: number;
  readonly end: number;
  readonly version: string;
  /** Most of it is not in the kernel's cache. */
  readonly cold: boolean;
}

export type LocaleNames = Readonly<Record<'collate' | 'ctype' | 'numeric' | 'time', string>>;

export interface LocaleFacts {
  readonly names: LocaleNames;
  readonly ordersByBytes: boolean;
  readonly codeset: string;
  /** The numbers of bytes. The separator is -1 if it is not just one. */
  readonly decimalPoint: number;
  readonly groupSeparator: number;
  readonly hasLongGroupSeparator: boolean;
}

export interface Addon {
  readonly constants: Constants;
  readonly Segment: new (options: {
    budgetBytes: number;
    pools: number;
    hugePages: boolean;
  }) => Segment;
  readonly Network: NetworkClass;
  /** Makes an empty file at `stagedPath`, with the mode and owner of the output that it is to replace. */
  stageFile(output: object): void;
  readonly Volume: new (options: { cacheBytes: number }) => Volume;
  /** Undefined unless it can be read by position. `consume` moves a descriptor to its end. */
  inspectInput(target: FileTarget & { consume?: boolean }): InputFacts | undefined;
  /** The locale that the environment names; undefined if some part of it is not installed. */
  inspectLocale(): LocaleFacts | undefined;
  /** Whether a read would return at once. */
  isReadable(target: FileTarget): boolean;
  acceptsPositionedWrites(target: FileTarget): boolean;
  /** Looks at parts of a table, as `runSurvey` in native/job/decode_tables.cc reads them. */
  surveyTable(request: object): RunningSurvey;
  describeErrno(failure: { number: number; action: string; subject: string }): {
    code: ErrorCode;
    message: string;
  };
  /** The engine's end and the worker's. The caller closes both. */
  openChannel(): [number, number];
  readonly Worker: new (options: {
    segment: number;
    channel: number;
    process: number;
    parent: number;
  }) => Worker;
}
