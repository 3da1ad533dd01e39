// Every lock and wait that the job used, the costliest first.
import { formatCount, formatDuration } from '../format.js';
import { type Content, html, type Markup } from '../html.js';
import { largest } from '../sums.js';
import type { LockProfile, Profile, WaitFigures } from '../types.js';
import {
  approximate,
  type Column,
  cells,
  details,
  headings,
  meter,
  operatorName,
  section,
  swatch,
} from './parts.js';
import { stateOfWait } from './states.js';

type Row = WaitFigures & { readonly label: Content };

function durationColumns(of: 'wait' | 'hold', total: Column<Row>['cell']): Column<Row>[] {
  return [
    { title: 'total', cell: total },
    { title: ['median', approximate], cell: (row) => formatDuration(row[of].medianSeconds) },
    { title: ['p99', approximate], cell: (row) => formatDuration(row[of].p99Seconds) },
    { title: 'max', cell: (row) => formatDuration(row[of].maxSeconds) },
  ];
}

/** The bars are scaled to `mostSeconds`. A wait that is no lock has no holds and no convoys. */
function columnsOf(mostSeconds: number, colour: string, isLock: boolean): Column<Row>[] {
  const bar = (seconds: number): Markup =>
    meter(formatDuration(seconds), seconds, mostSeconds, colour);
  const ofLocks: Column<Row>[] = [
    ...durationColumns('hold', (row) => formatDuration(row.holdSeconds)),
    { title: 'count', cell: (row) => formatCount(row.convoys) },
    { title: 'longest', cell: (row) => formatCount(row.longestConvoy) },
    { title: 'queue', cell: (row) => formatCount(row.longestQueue) },
  ];
  return [
    { title: '', cell: (row) => row.label, isText: true },
    { title: 'all', cell: (row) => formatCount(row.acquisitions) },
    { title: 'contended', cell: (row) => formatCount(row.contended) },
    { title: 'restarts', cell: (row) => formatCount(row.restarts) },
    ...durationColumns('wait', (row) => bar(row.waitSeconds)),
    ...(isLock ? ofLocks : ofLocks.map((column) => ({ ...column, cell: () => '' }))),
  ];
}

/** Fixed widths line a breakdown's figures up with those of its lock. */
const widths = html`<colgroup><col style="width: 12%"><col span="2" style="width: 8%"><col span="12"></colgroup>`;

function lockRows(lock: LockProfile, mostSeconds: number, profile: Profile): Markup {
  const { colour } = stateOfWait(lock);
  const columns = columnsOf(mostSeconds, colour, lock.category === 'lock');
  const parts = (rows: readonly Row[]): Markup =>
    html`<tbody>${rows.map((row) => cells(columns, row))}</tbody>`;
  const breakdown = details(
    lock.meaning,
    html`<table>${widths}${[
      parts(lock.byProcess.map((row) => ({ ...row, label: `process ${row.process}` }))),
      parts(lock.byOperator.map((row) => ({ ...row, label: operatorName(profile, row.operator) }))),
    ]}</table>`,
  );
  const label = html`${swatch(colour)}<b>${lock.name}</b>`;
  return html`<tbody data-lock="${lock.name}">${cells(columns, { ...lock, label })}<tr><td class="breakdown" colspan="${columns.length}">${breakdown}</td></tr></tbody>`;
}

export function lockSection(profile: Profile): Content {
  const locks = profile.locks.filter((lock) => lock.acquisitions + lock.restarts > 0);
  if (locks.length === 0) return false;
  const mostSeconds = largest(locks, (lock) => lock.waitSeconds);
  const groups = html`<tr class="groups"><td></td><th colspan="3">Acquisitions</th><th colspan="4">Wait</th><th colspan="4">Hold</th><th colspan="3">Convoys</th></tr>`;
  return section(
    'locks',
    'Locks and waits',
    'Ranked by waiting time, summed over all threads; open a row for its processes and operators. Wait percentiles are of the contended acquisitions. A convoy is a spell in which every acquisition waited and left others waiting; the longest is in acquisitions, and the queue is the most threads that waited at once.',
    html`<div class="scroll"><table class="locks">${widths}<thead>${groups}${headings(columnsOf(0, '', true))}</thead>${locks.map((lock) => lockRows(lock, mostSeconds, profile))}</table></div>`,
  );
}
