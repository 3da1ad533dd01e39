// The plan as a tree, and how evenly its exchanges dealt out their records.
import { formatBytes, formatCount, formatDuration } from '../format.js';
import { type Content, chart, html, type Markup } from '../html.js';
import { largest } from '../sums.js';
import type { ExchangeProfile, OperatorProfile, Profile } from '../types.js';
import { meter, operatorName, section, table, verbatim } from './parts.js';
import { states } from './states.js';

const barColour = '#6e7b8a';

interface Node extends OperatorProfile {
  readonly depth: number;
}

function subtrees(operators: Profile['operators'], parent?: number, depth = 0): Node[] {
  return operators
    .filter((operator) => operator.parent === parent)
    .flatMap((operator) => [
      { ...operator, depth },
      ...subtrees(operators, operator.id, depth + 1),
    ]);
}

function branch({ id, name, detail, depth }: Node): Markup {
  return html`<div class="${depth > 0 ? 'branch' : 'root'}" style="margin-left: ${16 * depth}px"><b>${name}</b> <span class="note">#${id}</span> ${verbatim(detail)}</div>`;
}

function skewChart({ operator, records, skew }: ExchangeProfile, profile: Profile): Markup {
  const title = `${operatorName(profile, operator)}: records for each consumer, skew ${skew.toFixed(2)}`;
  return html`<figure><figcaption class="note">${title}</figcaption>${chart(title, 140, {
    type: 'bar',
    data: {
      labels: records.map((_, consumer) => String(consumer)),
      datasets: [
        { label: 'records', data: [...records], backgroundColor: barColour, maxBarThickness: 48 },
      ],
    },
    options: {
      scales: {
        x: { grid: { display: false }, ticks: { maxRotation: 0 } },
        y: { ticks: { precision: 0, maxTicksLimit: 5 } },
      },
      plugins: { legend: { display: false } },
    },
  })}</figure>`;
}

export function planSection(profile: Profile): Content {
  const { operators, exchanges } = profile;
  // A job that failed before it was planned has only the step that stands for itself.
  if (operators.length < 2) return false;
  const most = largest(operators, (operator) => operator.ownSeconds);
  const time = (seconds: number, colour: string): Markup =>
    meter(formatDuration(seconds), seconds, most, colour);
  const charts = exchanges
    .filter(({ records }) => records.length > 1 && records.some((count) => count > 0))
    .map((exchange) => skewChart(exchange, profile));
  return section(
    'plan',
    'Plan',
    "Records flow upwards. Own time is summed over all processes, and leaves out the operators below and the daemons. Skew is the busiest consumer's records over the mean; 1 is even.",
    [
      table<Node>(
        [
          { title: 'operator', cell: branch, isText: true },
          { title: 'records', cell: (row) => formatCount(row.records) },
          { title: 'batches', cell: (row) => formatCount(row.batches) },
          { title: 'own time', cell: (row) => time(row.ownSeconds, barColour) },
          {
            title: 'working',
            cell: (row) =>
              time(Math.max(row.ownSeconds - row.waitSeconds, 0), states.working.colour),
          },
          { title: 'waiting', cell: (row) => time(row.waitSeconds, barColour) },
          { title: 'spilled', cell: (row) => formatBytes(row.spilledBytes) },
          { title: 'peak memory', cell: (row) => formatBytes(row.peakBytes) },
          {
            title: 'skew',
            cell: ({ id }) => exchanges.find(({ operator }) => operator === id)?.skew.toFixed(2),
          },
        ],
        subtrees(operators),
      ),
      html`<div class="skews">${charts}</div>`,
    ],
  );
}
