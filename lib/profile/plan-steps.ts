// Gives each operator of a job the id under which its work is recorded.
import type {
  Job,
  KeyLayout,
  Operator,
  PlanStep,
  RankRanges,
  RunRanges,
  SortRuns,
} from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

export type Node = Operator | RunRanges | RankRanges | SortRuns;

function describeKey(key: KeyLayout): string {
  if (key.kind === 'range') return `by bytes ${key.offset}:${key.length}`;
  if (key.kind === 'attachedThenRecord') return 'by the attached key, then the record';
  return key.kind === 'record' ? 'by the whole record' : 'by the attached key';
}

function listNames(named: readonly { readonly name: string }[]): string {
  const names = [...new Set(named.map(({ name }) => name))];
  return names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${names.length - 3} more` : '');
}

export function detailOf(node: Node, job: Job): string {
  const note = 'note' in node ? node.note : undefined;
  if (note !== undefined && node.op !== 'exchange') return note;
  switch (node.op) {
    case 'scan':
      return listNames(node.inputs);
    case 'tableText':
    case 'tableRows':
    case 'tableKeys':
      return listNames(node.sources.map(({ form }) => form));
    case 'storedScan':
      return listNames(node.parts);
    case 'ridScan':
    case 'fetch':
      return node.file.name;
    case 'store':
      return listNames(node.parts.flatMap(({ device }) => job.volumes?.[device] ?? []));
    case 'write':
      return job.output?.name ?? '';
    case 'merge':
    case 'sortRuns':
      return describeKey(node.key);
    case 'rankRanges':
      return node.gathers ? 'to rank 0' : '';
    case 'exchange':
      return `${node.partition.kind}${node.parcelBytes ? ' across ranks' : ''}${note ? ` ${note}` : ''}, ${node.producers ? `from ${node.producers}` : 'interchange'}`;
    default:
      return '';
  }
}

/** A merge may have more inputs than a recording has room for. They then count as its own work. */
const mostMergeSteps = 32;

export function belowOf(node: Node): readonly Node[] {
  if (node.op === 'concatenate') return node.inputs;
  if (node.op === 'mergeInputs') return node.inputs.length < mostMergeSteps ? node.inputs : [];
  if ('left' in node) return [node.left, node.right];
  return 'input' in node && node.input ? [node.input as Node] : [];
}

export const jobStep: PlanStep = { id: 0, name: 'job', detail: '' };

/** The job, with a detailed recording if either report is wanted. */
export function recorded(
  job: Job,
  settings: Settings,
  { onProfile, onTrace }: { readonly onProfile?: unknown; readonly onTrace?: unknown },
): { job: Job; steps?: PlanStep[] } {
  if (!onProfile && !onTrace) return { job };
  const steps = [jobStep];
  const visit = (node: Node, parent: number): Node => {
    const id = steps.length;
    steps.push({ id, parent, name: node.op, detail: detailOf(node, job) });
    const inputs = belowOf(node).map((input) => visit(input, id));
    const [first, second] = inputs;
    const below =
      'left' in node
        ? { left: first, right: second }
        : 'input' in node
          ? { input: first }
          : first && { inputs };
    return { ...node, ...below, id } as unknown as Node;
  };
  const recording = { traceEvents: onTrace ? settings.traceEvents : 0 };
  return { job: { ...job, root: visit(job.root, 0) as Operator, recording }, steps };
}
