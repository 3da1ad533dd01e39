// From a logical plan to the job that the addon runs.

import { addon } from '../addon/load.js';
import { resolveKeys } from '../plan/keys.js';
import type { Generate, Read, Sort, Validate } from '../plan/logical.js';
import type {
  FileFormat,
  Job,
  Operator,
  Output,
  PlanStep,
  SpillPlace,
  Store,
  Tuning,
  Write,
} from '../plan/physical.js';
import { parcelsFor } from './parcels.js';
import { chooseProcesses, chooseTuning, type Resources } from './resources.js';
import { keyedRecords, planSort, type SortGroups } from './sort.js';
import { exchangeOf, hasStream, type Source, scanOf, storedFormat } from './source.js';

export interface PlannedJob {
  readonly job: Job;
  /** A line for each choose-plan: its alternatives, and the one that this run uses. */
  readonly choices?: readonly string[];
  /** The bytes that it will read and write, spill aside, if known. */
  readonly workBytes?: number;
  /** The most of its budget that it will use, if that is not all. */
  readonly reservedBytes?: number;
  /** In the order in which they run. */
  readonly fragments?: readonly FragmentSummary[];
  /** If its operators have their ids already. */
  readonly steps?: readonly PlanStep[];
}

export interface FragmentSummary {
  readonly number: number;
  readonly product: string;
  readonly members: number;
  /** The numbers of the fragments that it needs. */
  readonly after: readonly number[];
  /** It starts with the job. */
  readonly isEager: boolean;
  /** By the whole job while it runs: what would avoid all spilling, and what it has. */
  readonly neededBytes: number;
  readonly reservedBytes: number;
}

export type Sink = {
  /** On a cluster `each` rank writes a part, or `all` may write into one file. Otherwise rank 0 writes. */
  readonly writers?: 'each' | 'all';
} & (
  | { readonly kind: 'file'; readonly output: Output }
  | { readonly kind: 'stored'; readonly parts: readonly { readonly device: number }[] }
);

function takesOneWriter(sink: Sink | undefined): boolean {
  return sink?.kind === 'file' && !sink.output.positioned;
}

/**
 * Who merges a sort whose output goes to the sink. With `isStreamed` it must be written from start
 * to end. Across machines that holds for a unique sort too, whose size is not known beforehand.
 */
export function sortGroups(
  sink: Sink | undefined,
  processes: number,
  { ranks = 1 }: Pick<Resources, 'ranks'>,
  { isStreamed = false, unique = false } = {},
): SortGroups {
  const takesOne = isStreamed || takesOneWriter(sink) || (unique && ranks > 1);
  const gathers = ranks > 1 && sink?.writers !== 'each' && (takesOne || sink?.writers !== 'all');
  const mayMap = ranks === 1 && (sink?.kind !== 'file' || sink.output.replace);
  return { processes, mergers: takesOne || gathers ? 1 : processes, ranks, gathers, mayMap };
}

/** The records of one member on each rank, on rank 0 and in their order. */
export function inOrderOnFirstRank(input: Operator, resources: Resources): Operator {
  const { ranks = 1, budgetBytes, settings } = resources;
  if (ranks === 1) return input;
  const { parcelBytes, slack } = parcelsFor(budgetBytes, 1, ranks);
  const gathered = exchangeOf(input, { kind: 'inOrder' }, 1, settings);
  return { op: 'interleave', input: { ...gathered, parcelBytes, slack } };
}

export interface Writing extends Pick<Write, 'preamble' | 'unordered'> {
  readonly format: FileFormat;
  /** The input's size as a plain file, if known. */
  readonly bytes?: number;
  /** For a stored file to keep. */
  readonly columns?: Store['columns'];
}

/** The job's root and output. A stored file gets no preamble. */
export function written(
  input: Operator,
  { format, bytes = 0, preamble, unordered, columns }: Writing,
  sink: Sink | undefined,
  { clusterBytes }: Tuning,
): Pick<Job, 'root' | 'output'> {
  if (!sink) return { root: input };
  if (sink.kind === 'file') {
    return { root: { op: 'write', input, format, preamble, unordered }, output: sink.output };
  }
  const expectedWeight =
    bytes + (format.kind === 'fixed' ? Math.floor(bytes / format.recordSize) : 0);
  return {
    root: {
      op: 'store',
      input,
      format: storedFormat(format),
      clusterBytes,
      expectedWeight,
      parts: sink.parts,
      columns,
    },
  };
}

export function planGenerate(
  node: Generate,
  sink: Sink | undefined,
  resources: Resources,
): PlannedJob {
  const recordSize = addon().constants.gensortRecordBytes;
  const workBytes = node.count * recordSize;
  const processes = takesOneWriter(sink) ? 1 : chooseProcesses(resources, workBytes);
  const tuning = chooseTuning(resources, processes);
  const ending = written(node, { format: { kind: 'fixed', recordSize } }, sink, tuning);
  return { job: { processes, members: processes, tuning, ...ending }, workBytes };
}

export function planQuery(
  node: Read | Sort | Validate,
  { source, sink, spill }: { source: Source; sink?: Sink; spill: readonly SpillPlace[] },
  resources: Resources,
): PlannedJob {
  const isDivisible = source.groups.length === 1 && !hasStream(source);
  const isParallel = node.op === 'sort' || (node.op === 'validate' && isDivisible);
  const processes = isParallel ? chooseProcesses(resources, source.bytes) : 1;
  const tuning = chooseTuning(resources, processes);
  const groups = sortGroups(sink, processes, resources);
  const members = node.op === 'sort' ? groups.mergers : processes;
  const sharesStandardInput = source.groups.some(
    (group) => group.kind === 'files' && group.inputs.some((input) => input.standardInput),
  );
  const common = { processes, members, tuning, sharesStandardInput };
  const workBytes = source.bytes === undefined ? undefined : source.bytes * (sink ? 2 : 1);

  if (node.op !== 'sort') {
    const own = scanOf(source, 'share');
    const scan = sink?.writers === 'each' ? own : inOrderOnFirstRank(own, resources);
    const input: Operator = node.op === 'validate' ? { op: 'validate', input: scan } : scan;
    const { root, output } = written(input, source, sink, tuning);
    const { endsUnterminated } = source;
    return {
      job: { ...common, root, output: output && { ...output, endsUnterminated } },
      workBytes,
    };
  }
  const keys = resolveKeys(node.keys, source.format, source.columns);
  const records = keyedRecords(source, keys, processes, resources.settings);
  const sort = planSort(records, groups, resources, tuning);
  const direct = resources.settings.directIo === 'on';
  const job = {
    ...common,
    ...written(sort.root, source, sink, tuning),
    spill: { folders: spill, direct, expectedBytes: sort.spillBytes },
  };
  return { job, workBytes };
}
