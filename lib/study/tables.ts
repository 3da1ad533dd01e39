// The tables that several sections of the page share.
import { formatBytes, formatCount, formatDuration } from '../profile/format.js';
import { type Content, html, type Markup } from '../profile/html.js';
import { formatRange, marked, oversubscribedNote, verdictWords } from './figures.js';
import type { Effect, Point, SortPoint } from './types.js';

export function table(head: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const body = rows.map(
    (row) => html`<tr>${row.map((cell) => html`<td>${cell ?? '–'}</td>`)}</tr>\n`,
  );
  return html`<div class="figures"><table><thead><tr>${head.map((name) => html`<th>${name}</th>`)}</tr></thead>\n<tbody>${body}</tbody></table></div>`;
}

export function marksOf(points: readonly Point[]): Content {
  return (
    points.some(({ oversubscribed }) => oversubscribed) &&
    html`<p class="note">${oversubscribedNote}</p>`
  );
}

export const sortHead = ['Processes', 'Budget', 'Spilled', 'Median', 'Range'];

export function sortCells(point: SortPoint): Content[] {
  const { processes, budgetBytes, spilledBytes, seconds } = point;
  return [
    marked(processes, point),
    formatBytes(budgetBytes),
    formatBytes(spilledBytes),
    formatDuration(seconds.median),
    formatRange(seconds),
  ];
}

export const lockHead = ['Profiled run', 'Acquisitions', 'Held', 'Waited'];

export const lockNote = html`<p class="note">From one more run of each point, since profiling slows a hot lock. Times are summed over pools and processes.</p>`;

export function lockCells({ poolLock }: SortPoint): Content[] {
  if (!poolLock) return lockHead.map(() => undefined);
  const { seconds, acquisitions, holdSeconds, waitSeconds } = poolLock;
  return [
    formatDuration(seconds),
    formatCount(acquisitions),
    formatDuration(holdSeconds),
    formatDuration(waitSeconds),
  ];
}

export function effectTable(effects: readonly Effect[]): Markup {
  const rows = effects.map(({ title, paper, verdict, today }) => [
    html`<b>${title}</b><br><span class="note">${paper}</span>`,
    html`<span class="outcome ${verdict}">${verdictWords[verdict]}</span>`,
    today,
  ]);
  return html`<div class="effects">${table(['Effect in the paper', 'Today', 'Because'], rows)}</div>`;
}
