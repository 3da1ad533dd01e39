// A study as one page that works offline.
import { formatBytes, formatCount, formatDuration } from '../profile/format.js';
import { html, type Markup, page } from '../profile/html.js';
import { style } from '../profile/style.js';
import { barChart } from './charts.js';
import { overheadSection, packetsSection } from './exchange-sections.js';
import { marked, verdictWords } from './figures.js';
import { citations } from './papers.js';
import { rankSection } from './rank-section.js';
import { speedUpSection, stepsSection } from './sort-sections.js';
import {
  effectTable,
  lockCells,
  lockHead,
  lockNote,
  marksOf,
  sortCells,
  sortHead,
  table,
} from './tables.js';
import type { Conditions, Experiment, PaperStudy, Study, SweepStudy } from './types.js';

const studyStyle = `
h3 { font-size: 15px; margin: 24px 0 4px; }
.summary { font-size: 17px; }
.figures { overflow-x: auto; margin-top: 12px; }
.figures td { white-space: nowrap; font-size: 14px; }
.effects td, .effects th { text-align: left; white-space: normal; vertical-align: top; padding: 6px 8px; }
.effects td:first-child { width: 42%; }
.effects td:nth-child(2) { width: 130px; }
.outcome { padding: 2px 8px; border-radius: 10px; white-space: nowrap; font-size: 13px; }
.outcome.appears { background: #d5f2dc; }
.outcome.absent { background: #fdebc3; }
.outcome.reversed { background: #fbd9d6; }
.outcome.unclear { background: #e8ebee; }
`;

const sections: readonly (readonly [Experiment, string, (study: PaperStudy) => Markup])[] = [
  ['steps', 'The sort, step by step', stepsSection],
  ['speedUp', 'Speed-up', speedUpSection],
  ['overhead', 'The overhead of exchange', overheadSection],
  ['packets', 'Packet size', packetsSection],
];

function conditions({ machine, date, records, repeats, places, onDevices }: Conditions): Markup {
  const { processor, cores, memoryBytes, system, node, load } = machine;
  const isBusy = load > cores / 2;
  return html`<p class="note">${processor}; cores: ${cores}; ${formatBytes(memoryBytes)} of memory; ${system}; Node ${node}; ${date.slice(0, 10)}.<br>
Sorts of ${formatCount(records)} records of 100 bytes, ${onDevices ? 'on formatted devices' : 'in files'}: ${places.join(', ')}. Timed runs of each point: ${repeats}.
${isBusy && html`<br><b>The machine was busy, with a load of ${load.toFixed(1)} at the start, so expect noise.</b>`}</p>`;
}

const method = html`<h2>Method</h2>
<p>The points take turns, on workers that have already started. Every sort’s output is checked for order, count and checksum. A range runs from the fastest run to the slowest. Two points differ if their ranges do not overlap and their medians are at least 2% apart. They count as equal only if their medians are within 10% and their runs within 25%. With three runs of each, chance alone separates the ranges one time in ten, so confirm a small effect with more <code>--repeats</code>.</p>`;

function papersBody(study: PaperStudy): Markup {
  const { steps, effects } = study;
  const [initial, tuned] = [steps.initial, steps.tuned].map(({ seconds }) =>
    formatDuration(seconds.median),
  );
  const tally = Object.entries(verdictWords).map(
    ([verdict, words]) =>
      html` <span class="outcome ${verdict}">${words}: ${effects.filter((effect) => effect.verdict === verdict).length}</span>`,
  );
  return html`<p class="summary">The sort took <b>${initial}</b> with the paper’s initial settings, and <b>${tuned}</b> with today’s.</p>
<p>Of the papers’ ${effects.length} effects, on this machine:${tally}</p>
${conditions(study)}
${sections.map(
  ([experiment, title, section]) => html`<h2>${title}</h2>
${section(study)}
${effectTable(effects.filter((effect) => effect.experiment === experiment))}`,
)}
${rankSection(study.ranks)}
${method}
<p>The records of each exchange program are counted at every operator, in a profiled run that is not timed.</p>
${Object.values(citations).map((citation) => html`<p class="note">${citation}</p>`)}`;
}

function sweepBody(study: SweepStudy): Markup {
  const { points, finding } = study;
  const bars = points.map((point) => ({ label: marked(point.label, point), today: point.seconds }));
  return html`<p class="summary">${finding}</p>
${conditions(study)}
<h2>Time</h2>
${barChart('Time of the sort at each point', 'Seconds', bars)}
${table(
  ['Point', ...sortHead],
  points.map((point) => [point.label, ...sortCells(point)]),
)}
${marksOf(points)}
<h2>The pool lock</h2>
${table(
  ['Point', ...lockHead],
  points.map((point) => [marked(point.label, point), ...lockCells(point)]),
)}
${lockNote}
${method}`;
}

function bodyOf(study: Study): Markup {
  if (study.kind !== 'cluster')
    return study.kind === 'sweep' ? sweepBody(study) : papersBody(study);
  return html`${rankSection(study.ranks)}<p class="note">${citations.distributed}</p>`;
}

export function studyHtml(study: Study): string {
  const title = 'Volcano tuning study';
  const body = bodyOf(study);
  return page(title, style + studyStyle, html`<h1>${title}</h1>\n${body}`);
}
