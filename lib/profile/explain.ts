// A job's operators as text: what was planned, and beside it what was measured.
import type { FragmentSummary, PlannedJob } from '../optimizer/job.js';
import type { Job } from '../plan/physical.js';
import { formatBytes, formatDuration, printable } from './format.js';
import { belowOf, detailOf, type Node } from './plan-steps.js';
import type { OperatorProfile, Profile } from './types.js';

function countOf(rows: number): string {
  return Math.round(rows).toLocaleString('en-US');
}

/** In all its processes. */
function shareOf(node: Node, members: number): number | undefined {
  if (node.op === 'sortRuns') return node.memoryBytes;
  if ('spillingBytes' in node) return node.spillingBytes * members;
  if ('tableBytes' in node) return node.tableBytes * members;
  return 'memoryBytes' in node && node.memoryBytes ? node.memoryBytes * members : undefined;
}

function figuresOf(node: Node, members: number, measured: OperatorProfile | undefined): string {
  const estimate = 'estimatedRows' in node ? node.estimatedRows : undefined;
  const share = shareOf(node, members);
  const figures = [
    estimate !== undefined && `about ${countOf(estimate)} rows`,
    share !== undefined && `may use ${formatBytes(share)}`,
    measured && `gave ${countOf(measured.records)} in ${formatDuration(measured.ownSeconds)}`,
    measured && share !== undefined && `held ${formatBytes(measured.peakBytes)}`,
    measured && measured.spilledBytes > 0 && `spilled ${formatBytes(measured.spilledBytes)}`,
  ].filter((figure) => figure);
  return figures.length > 0 ? `  (${figures.join(', ')})` : '';
}

function groupOf({ firstProcess: first = 0 }: Pick<Job, 'firstProcess'>, members: number): string {
  return members === 1 ? `process ${first}` : `processes ${first}-${first + members - 1}`;
}

function describeFragment(fragment: FragmentSummary): string {
  const { number, product, members, after, isEager, neededBytes, reservedBytes } = fragment;
  const start = after.length > 0 ? `, after ${after.join(' and ')}` : '';
  return (
    `fragment ${number}: ${printable(product)}; ${members} ${members === 1 ? 'process' : 'processes'}` +
    `${isEager ? ', beside the others' : ''}${start}; needs ${formatBytes(neededBytes)} of ${formatBytes(reservedBytes)}`
  );
}

export function explainPlan(
  { job, fragments = [], choices = [] }: PlannedJob,
  profile?: Profile,
): string {
  const lines: string[] = [];
  // The same order as that in which a profile numbers them.
  let id = 0;
  const visit = (
    node: Node,
    members: number,
    lead: string,
    indent: string,
    group?: string,
  ): void => {
    const detail = detailOf(node, job);
    const title = `${node.op}${detail && ` ${printable(detail)}`}`;
    const marks = ['fragment' in node && `fragment ${node.fragment}`, group].filter((mark) => mark);
    const place = marks.length > 0 ? `  [${marks.join('; ')}]` : '';
    lines.push(`${lead}${title}${figuresOf(node, members, profile?.operators[++id])}${place}`);
    const producers = node.op === 'exchange' ? node.producers : undefined;
    const below = belowOf(node);
    for (const [at, input] of below.entries()) {
      const [branch, trunk] = at === below.length - 1 ? ['└ ', '  '] : ['├ ', '│ '];
      const own = node.op === 'exchange' && producers ? groupOf(node, producers) : undefined;
      visit(input, producers ?? members, indent + branch, indent + trunk, own);
    }
  };
  visit(job.root, job.members, '', '', groupOf(job, job.members));
  if (choices.length > 0)
    lines.push('', ...choices.map((own) => `choose-plan for ${printable(own)}`));
  if (fragments.length > 1) lines.push('', ...fragments.map(describeFragment));
  if (profile) {
    const { seconds, peakBytes, budgetBytes, spilledBytes } = profile;
    lines.push(
      '',
      `${formatDuration(seconds)}; ${formatBytes(peakBytes)} of ${formatBytes(budgetBytes)} held, ${formatBytes(spilledBytes)} spilled`,
    );
  }
  return `${lines.join('\n')}\n`;
}
