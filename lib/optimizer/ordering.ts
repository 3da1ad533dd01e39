// The plans of `volcano sort` for lines and fixed-width records: a sort, a merge of inputs that are
// sorted already, and a check of the order. They differ from one another only above the keys.
import type { LineKey, LineOrder } from '../plan/operators/lines.js';
import type { FileFormat, Job, Operator, SpillPlace, Tuning } from '../plan/physical.js';
import { inOrderOnFirstRank, type PlannedJob, type Sink, sortGroups, written } from './job.js';
import {
  chooseProcesses,
  chooseTuning,
  clamp,
  KiB,
  type Resources,
  wholePages,
} from './resources.js';
import { planSort, type SortInput } from './sort.js';
import type { InputGroup, Source } from './source.js';

export interface Ordering {
  readonly source: Source;
  /** Of the plain files that are read and written. */
  readonly format: FileFormat;
  readonly sink: Sink | undefined;
  readonly spill: readonly SpillPlace[];
  readonly resources: Resources;
  /** Gives the records of the source, or of a part of it, their keys. */
  readonly keyed: (source: Source, processes: number) => SortInput;
  /** Keeps only the first of the records with one key. */
  readonly unique: boolean;
  /** The output shows where these keys are. */
  readonly annotations?: LineOrder;
}

/** Guesses, for a line of 50 bytes. */
const fixedKeyBytes: Partial<Record<LineKey['type'], number>> = {
  number: 5,
  size: 6,
  float: 9,
  month: 1,
  random: 24,
};

function isWholeLine({ start, end, type, ignored, foldsCase, descending }: LineKey): boolean {
  const isAll = start.field === 0 && start.bytes === 0 && !start.skipsBlanks && !end;
  return isAll && type === 'text' && ignored === 'nothing' && !foldsCase && !descending;
}

/** A last key that is the line's own bytes is not copied, for the line follows its attached key. */
export function keyedLines(lines: SortInput, order: LineOrder, ordersByBytes: boolean): SortInput {
  const whole = ordersByBytes ? order.keys.findIndex(isWholeLine) : -1;
  if (whole === 0) return lines;
  const keys = whole < 0 ? order.keys : order.keys.slice(0, whole);
  const textBytes = (key: LineKey): number => (key.end ? 15 : 50) * (ordersByBytes ? 1 : 2);
  return {
    ...lines,
    input: { op: 'attachLineKey', input: lines.input, order: { ...order, keys } },
    key: { kind: whole < 0 ? 'attached' : 'attachedThenRecord' },
    keyBytes: keys.reduce((sum, key) => sum + (fixedKeyBytes[key.type] ?? textBytes(key)), 0),
  };
}

function jobOf(
  { source, format, sink, spill, resources, annotations }: Ordering,
  input: Operator,
  group: Pick<Job, 'processes' | 'members' | 'tuning'>,
  expectedBytes: number,
): PlannedJob {
  const { bytes } = source;
  const ending = annotations
    ? written(
        { op: 'annotateLines', input, order: annotations },
        { format: { kind: 'lines' } },
        sink,
        group.tuning,
      )
    : written(input, { format, bytes, columns: source.columns }, sink, group.tuning);
  const job: Job = {
    ...group,
    ...ending,
    sharesStandardInput: source.groups.some(
      (part) => part.kind === 'files' && part.inputs.some((file) => file.standardInput),
    ),
    spill: { folders: spill, direct: resources.settings.directIo === 'on', expectedBytes },
  };
  return { job, workBytes: bytes === undefined ? undefined : 2 * bytes };
}

export function planOrderedSort(ordering: Ordering, compressProgram?: string): PlannedJob {
  const { source, sink, resources, unique } = ordering;
  const processes = chooseProcesses(resources, source.bytes);
  const tuning = chooseTuning(resources, processes);
  const isStreamed = ordering.annotations !== undefined;
  const groups = sortGroups(sink, processes, resources, { isStreamed, unique });
  const records = { ...ordering.keyed(source, processes), unique, compressProgram };
  const { root, spillBytes } = planSort(records, groups, resources, tuning);
  return jobOf(ordering, root, { processes, members: groups.mergers, tuning }, spillBytes);
}

/** A group for each input. Reading ahead in all of them would take much memory. */
function separate(group: InputGroup): InputGroup[] {
  if (group.kind === 'stored') return [group];
  if (group.kind === 'streams') return group.inputs.map((one) => ({ ...group, inputs: [one] }));
  return group.inputs.map((one) => ({ ...group, inputs: [{ ...one, direct: false }] }));
}

/** What one input of a merge holds at most: clusters of records and of keys, and its batches. */
const clustersPerInput = 6;
const leastMergeClusterBytes = 16 * KiB;

function mergeTuning(resources: Resources, inputs: number): Tuning {
  const tuning = chooseTuning(resources, 1);
  if (resources.settings.clusterSize !== 'auto') return tuning;
  const fitting = wholePages(resources.budgetBytes / (clustersPerInput * (inputs + 1)));
  return { ...tuning, clusterBytes: clamp(fitting, leastMergeClusterBytes, 256 * KiB) };
}

/** No more than `mostInputs` are open at once. If there are more, some are first merged to the spill. */
export function planMerge(ordering: Ordering, mostInputs: number): PlannedJob {
  const { source, resources, unique } = ordering;
  // No one rank has all the inputs, and a stable sort of sorted inputs is their merge.
  if (resources.ranks) return planOrderedSort(ordering);
  const { fanIn, clusterSize } = resources.settings;
  const { key } = ordering.keyed(source, 1);
  const inputs = source.groups
    .flatMap(separate)
    .map((group) => ordering.keyed({ ...source, groups: [group] }, 1).input);
  const inputBytes =
    clustersPerInput * (clusterSize === 'auto' ? leastMergeClusterBytes : clusterSize);
  const fitting = fanIn === 'auto' ? Math.min(resources.budgetBytes / inputBytes - 1, 512) : fanIn;
  const ways = Math.max(2, Math.floor(Math.min(mostInputs, fitting)));
  const tuning = mergeTuning(resources, Math.min(inputs.length, ways));

  const merged = (some: readonly Operator[]): Operator => {
    const input: Operator = { op: 'mergeInputs', inputs: some, key };
    return unique ? { op: 'unique', input, key } : input;
  };
  // Only neighbours are merged, which keeps equal keys in the order of the inputs.
  for (let at = 0; inputs.length > ways; at++) {
    const count = Math.min(ways, inputs.length - ways + 1);
    if (at + count > inputs.length) at = 0;
    inputs.splice(at, count, { op: 'spool', input: merged(inputs.slice(at, at + count)) });
  }
  return jobOf(ordering, merged(inputs), { processes: 1, members: 1, tuning }, 0);
}

/** The sink gets the report of a disorder, which starts with `label`. */
export function planCheck(ordering: Ordering, label: string): PlannedJob {
  const { source, unique: strict, resources } = ordering;
  const { input, key } = ordering.keyed(source, 1);
  const showsRecord = source.format.kind !== 'fixed';
  const format = ordering.format.kind === 'lines' ? ordering.format : { kind: 'lines' as const };
  const { job } = jobOf(
    { ...ordering, format },
    {
      op: 'findDisorder',
      input: inOrderOnFirstRank(input, resources),
      key,
      strict,
      label,
      showsRecord,
    },
    { processes: 1, members: 1, tuning: mergeTuning(resources, 1) },
    0,
  );
  return { job: { ...job, spill: undefined }, workBytes: source.bytes };
}
