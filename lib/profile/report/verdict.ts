// The top of the page: what happened, what to try, and the figures that say so.
import { formatBytes, formatCount, formatDuration, formatPercent } from '../format.js';
import { type Content, chart, html, type Markup } from '../html.js';
import { sum } from '../sums.js';
import type { Bound, Profile, Verdict } from '../types.js';
import { legend, verbatim } from './parts.js';
import { type State, states } from './states.js';

const bounds: Record<Bound, State & { readonly headline: string }> = {
  processor: { label: 'work', colour: states.working.colour, headline: 'the processors' },
  locks: { label: 'locks', colour: states.lock.colour, headline: 'locks' },
  imbalance: {
    label: 'other processes',
    colour: states.process.colour,
    headline: 'processes waiting for one another',
  },
  memory: { label: 'new memory', colour: states.memory.colour, headline: 'getting memory' },
  disk: { label: 'disk', colour: states.write.colour, headline: 'the disk' },
  pipe: { label: 'pipe', colour: states.stream.colour, headline: 'a pipe' },
  network: { label: 'network', colour: states.network.colour, headline: 'the network' },
  startUp: { label: 'start-up', colour: '#c4c9cf', headline: 'start-up' },
};

/** Splitting at a capturing group leaves the options at the odd places. */
function withOptionsAsCode(advice: string): Content {
  return advice
    .split(/(?<= )(--set \w+(?:=\w+)?|--parallel(?: \d+)?|--?[A-Za-z][\w-]*)/)
    .map((part, at) => (at % 2 === 1 ? html`<code>${part}</code>` : part));
}

function headlineFigures(profile: Profile): Markup {
  const { seconds, processes, cores, readBytes, spilledRuns, intermediateMerges } = profile;
  const cpuSeconds = sum(processes, (process) => process.cpuSeconds);
  const counted = (count: number, noun: string): string =>
    `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
  const merges = intermediateMerges > 0 ? `, ${counted(intermediateMerges, 'extra merge')}` : '';
  const runs = spilledRuns > 0 ? `in ${counted(spilledRuns, 'run')}${merges}` : '';
  const figures = [
    ['Elapsed', formatDuration(seconds), `${formatDuration(cpuSeconds)} of CPU time`],
    [
      'Processes',
      formatCount(processes.length),
      `on ${profile.ranks ? counted(profile.ranks.length, 'rank') : counted(cores, 'core')}`,
    ],
    ['Read', formatBytes(readBytes), `${formatBytes(seconds > 0 ? readBytes / seconds : 0)}/s`],
    ['Written', formatBytes(profile.writtenBytes), ''],
    ['Spilled', formatBytes(profile.spilledBytes), runs],
    ['Peak memory', formatBytes(profile.peakBytes), `of ${formatBytes(profile.budgetBytes)}`],
  ];
  return html`<dl class="figures">${figures.map(
    ([name, value, note]) =>
      html`<div><dt>${name}</dt><dd>${value}</dd><dd class="note">${note}</dd></div>`,
  )}</dl>`;
}

function shareBar({ shares }: Verdict): Markup {
  const parts = (Object.keys(bounds) as Bound[])
    .map((bound) => ({ ...bounds[bound], share: shares[bound] }))
    .filter(({ share }) => share > 0)
    .sort((a, b) => b.share - a.share);
  const title = "An average process's time";
  const bar = chart(title, 22, {
    type: 'bar',
    data: {
      labels: [''],
      datasets: parts.map(({ label, colour, share }) => ({
        label,
        data: [share],
        backgroundColor: colour,
        barThickness: 22,
      })),
    },
    options: {
      indexAxis: 'y',
      events: [],
      scales: {
        x: { stacked: true, display: false, max: 1 },
        y: { stacked: true, display: false },
      },
      plugins: { legend: { display: false } },
    },
  });
  const entries = parts.map(({ label, colour, share }) => ({
    colour,
    label: html`${label} <b>${share < 0.005 ? '<1%' : formatPercent(share)}</b>`,
  }));
  return html`<p class="note">${title}</p>${bar}${legend(entries)}`;
}

export function verdictSection(profile: Profile): Markup {
  const { error, verdict } = profile;
  const { headline, colour } = bounds[verdict.bound];
  const failure =
    error &&
    html`<div class="card failure"><h1>The job did not finish</h1><p>${verbatim(error.message)} <code>${error.code}</code></p></div>`;
  const heading = error
    ? html`<h2>Until then, bound by ${headline}</h2>`
    : html`<h1>Bound by ${headline}</h1>`;
  // Nothing bounded a job that failed before any of its threads ran.
  const opinion =
    error && profile.timeline.lanes.length === 0
      ? html`<p>It ended after ${formatDuration(profile.seconds)}, before any work was recorded.</p>`
      : html`<div class="card" style="border-color: ${colour}">${heading}<p>${verdict.finding}</p><p class="advice">${withOptionsAsCode(verdict.advice)}</p></div>${headlineFigures(profile)}${shareBar(verdict)}`;
  return html`<section id="verdict">${failure}${opinion}</section>\n`;
}
