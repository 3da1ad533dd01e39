// From the job that rank 0 has planned for a cluster to one rank's own. All have the same exchanges
// across machines. They differ in what they read and write.
import type { TextSource } from '../plan/operators/tables.js';
import type { FileInput, Job, JobCluster, Operator, StreamInput } from '../plan/physical.js';

/** A rank's batches are numbered after those of the ranks before it. */
const sequencesPerRank = 2 ** 36;

/** Whether each rank delivers a range of the output, and knows its size. */
export function sharesFile({ root }: Job): boolean {
  const ranges = root.op === 'write' && root.input.op === 'merge' ? root.input.input : undefined;
  return ranges?.op === 'rankRanges' && !ranges.gathers;
}

function isOf(rank: number, owned: { readonly rank?: number }): boolean {
  return (owned.rank ?? 0) === rank;
}

/** Each rank gets an equal stretch of the shared files together. Undefined where it has nothing. */
function filesOf(
  inputs: readonly FileInput[],
  { rank, ranks }: JobCluster,
): (FileInput | undefined)[] {
  // What rank 0 reads alone must not come after another rank's stretch.
  const isDivided = inputs.every((input) => input.copies || input.rank !== undefined);
  const shared = inputs.filter(({ copies }) => copies);
  const total = shared.reduce((sum, { start, end }) => sum + end - start, 0);
  const [from, to] = [rank, rank + 1].map((own) => Math.round((total * own) / ranks)) as [
    number,
    number,
  ];
  let before = 0;
  return inputs.map(({ copies, ...input }) => {
    if (!copies || !isDivided) return isOf(rank, input) ? input : undefined;
    const { path, version, direct } = copies[rank] as FileInput;
    const bytes = input.end - input.start;
    const at = (cut: number): number => input.start + Math.min(Math.max(cut - before, 0), bytes);
    const share = { start: at(from), end: at(to) };
    before += bytes;
    return { ...input, path, version, direct, share };
  });
}

function streamsOf<Input extends StreamInput>(inputs: readonly Input[], rank: number): Input[] {
  return inputs.filter((input) => isOf(rank, input)).map((own) => ({ ...own, copies: undefined }));
}

/** The leaf with this rank's inputs, or undefined if it has none. */
function ownLeaf(node: Operator, cluster: JobCluster): Operator | undefined {
  const { rank } = cluster;
  const sourcesOf = (all: readonly TextSource[]): TextSource[] =>
    all.filter((own) => isOf(rank, own));
  switch (node.op) {
    case 'scan': {
      if (node.mode === 'stream') return { ...node, inputs: streamsOf(node.inputs, rank) };
      return { ...node, inputs: filesOf(node.inputs, cluster).filter((own) => own !== undefined) };
    }
    case 'tableText':
      return { ...node, inputs: streamsOf(node.inputs, rank), sources: sourcesOf(node.sources) };
    case 'tableRows':
    case 'tableKeys': {
      if (!('inputs' in node)) {
        const sources = sourcesOf(node.sources);
        return sources.length > 0
          ? { ...node, sources, input: ownTree(node.input, cluster, true) }
          : undefined;
      }
      const files = filesOf(node.inputs, cluster);
      const inputs = files.filter((own) => own !== undefined);
      const sources = node.sources.filter((_, at) => files[at]);
      return inputs.length > 0 ? { ...node, inputs, sources } : undefined;
    }
    case 'storedScan': {
      const parts = node.parts.filter((part) => isOf(rank, part));
      return parts.length > 0 ? { ...node, parts } : undefined;
    }
    default:
      return rank === 0 ? node : undefined;
  }
}

type TableScan = Extract<Operator, { op: 'tableRows' | 'tableKeys' }>;

/** Where the ranks that read a table's inputs start again from a lower one; and both ends. */
function cutsOf(scan: TableScan, ranks: number): number[] {
  const isDivided = (at: number): boolean =>
    'inputs' in scan && scan.inputs[at]?.copies !== undefined;
  const rankAt = (at: number, ifDivided: number): number =>
    isDivided(at) ? ifDivided : (scan.sources[at]?.rank ?? 0);
  const startsAgain = (at: number): boolean =>
    !(isDivided(at - 1) && isDivided(at)) && rankAt(at, 0) < rankAt(at - 1, ranks - 1);
  return [...scan.sources.keys()]
    .filter((at) => at === 0 || startsAgain(at))
    .concat(scan.sources.length);
}

/** A table's scan, or what lies below it, for some of its inputs. */
function slice(node: Operator, from: number, to: number): Operator {
  const sources = 'sources' in node ? { sources: node.sources.slice(from, to) } : {};
  const below =
    'inputs' in node
      ? { inputs: node.inputs.slice(from, to) }
      : { input: slice((node as { input: Operator }).input, from, to) };
  return { ...node, ...sources, ...below } as Operator;
}

/** One scan's rows are ordered by rank, so `a{rank} b{rank}` takes two to keep the order of its paths. */
function scansOf(scan: TableScan, ranks: number): Operator[] {
  const cuts = cutsOf(scan, ranks);
  return cuts.slice(1).map((to, at) => slice(scan, cuts[at] as number, to));
}

const leaves: readonly Operator['op'][] = [
  'scan',
  'tableText',
  'tableRows',
  'tableKeys',
  'storedScan',
  'ridScan',
  'indexScan',
];

function ownTree(node: Operator, cluster: JobCluster, isNumbered = false): Operator {
  const { rank } = cluster;
  const numbered = (input: Operator): Operator =>
    isNumbered || rank === 0 ? input : { op: 'renumber', input, first: rank * sequencesPerRank };
  if (node.op === 'tableRows' || node.op === 'tableKeys') {
    const scans = scansOf(node, cluster.ranks);
    if (scans.length > 1) return ownTree({ op: 'concatenate', inputs: scans }, cluster, isNumbered);
  }
  if (leaves.includes(node.op)) {
    const leaf = ownLeaf(node, cluster);
    return leaf ? numbered(leaf) : { op: 'countUp', count: 0 };
  }
  // The exchange that deals out a stream numbers its batches anew.
  const deals =
    node.op === 'exchange' &&
    node.partition.kind === 'clusters' &&
    ['scan', 'concatenate'].includes(node.input.op);
  const own = (input: unknown): Operator =>
    ownTree(input as Operator, cluster, isNumbered || deals);
  if ('left' in node) return { ...node, left: own(node.left), right: own(node.right) };
  if ('inputs' in node) return { ...node, inputs: node.inputs.map(own) } as Operator;
  if (!('input' in node)) return node;
  if (node.isFirstRankOnly && rank > 0) return own(node.input);
  const whole = { ...node, input: own(node.input) } as Operator;
  return deals ? numbered(whole) : whole;
}

/** The other ranks then put in their own spill places, and their own output if it `hasParts`. */
export function jobOfRank(job: Job, cluster: JobCluster, hasParts: boolean): Job {
  const { rank } = cluster;
  let root = ownTree(job.root, cluster);
  let { output } = job;
  if (!hasParts && root.op === 'write' && sharesFile(job)) {
    root = { ...root, sharesFile: true, preamble: rank === 0 ? root.preamble : undefined };
  } else if (!hasParts && rank > 0 && (root.op === 'write' || root.op === 'store')) {
    [root, output] = [root.input, undefined];
  }
  return {
    ...job,
    cluster,
    root,
    output,
    sharesStandardInput: rank === 0 && job.sharesStandardInput,
  };
}
