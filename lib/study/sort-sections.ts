// The page's sections on the sort paper.
import { formatDuration } from '../profile/format.js';
import { html, type Markup } from '../profile/html.js';
import { barChart, type Curve, colours, logChart } from './charts.js';
import { formatFactor, marked } from './figures.js';
import { paperInitialSeconds, paperSpeedUp, paperSteps } from './papers.js';
import { ratioOf } from './spread.js';
import { stepOrigins } from './steps.js';
import { lockCells, lockHead, lockNote, marksOf, sortCells, sortHead, table } from './tables.js';
import type { PaperResults, SortPoint, StepName } from './types.js';

function stated(seconds: number | undefined): string | undefined {
  return seconds === undefined ? undefined : `${seconds} s`;
}

export function stepsSection({ steps }: PaperResults): Markup {
  const names = Object.keys(steps) as StepName[];
  const rows = names.map((name, at) => {
    const origin = stepOrigins[name];
    return {
      point: steps[name],
      title: `${at + 1}. ${steps[name].label}`,
      from: origin && names.indexOf(origin) + 1,
      paper: paperSteps[name],
    };
  });
  const bars = rows.map(({ point, title, paper }) => ({
    label: marked(title, point),
    today: point.seconds,
    paper: paper?.seconds[0],
  }));
  const paperAxis = {
    title: 'Sort paper with 8 disks, seconds (scaled so that the initial times meet)',
    scale: paperInitialSeconds / steps.initial.seconds.median,
  };
  return html`<p>The initial settings are 4K clusters, one pool, an unfix for each record, spin locks, packets of 83, and no read-ahead, write-behind or huge pages. Each step changes the one under “From”.</p>
<p class="note">This engine’s sort exchanges the descriptors of runs rather than records, and unfixes each record once rather than three times, so it leans less on the pool lock than the paper’s did.</p>
${barChart('Time of the sort at each step', 'Today, seconds', bars, paperAxis)}
${table(
  ['Step', 'From', ...sortHead, 'Paper, 8 disks', '16 disks', 'Source'],
  rows.map(({ point, title, from, paper }) => [
    title,
    from,
    ...sortCells(point),
    stated(paper?.seconds[0]),
    stated(paper?.seconds[1]),
    paper?.source,
  ]),
)}
${marksOf(Object.values(steps))}
<h3>The pool lock</h3>
${table(
  ['Step', ...lockHead, 'Paper, 8 disks: held', 'waited'],
  rows.map(({ point, title, paper }) => [
    marked(title, point),
    ...lockCells(point),
    stated(paper?.lock?.hold),
    stated(paper?.lock?.wait),
  ]),
)}
${lockNote}`;
}

function todayCurve(label: string, points: readonly SortPoint[], isDashed: boolean): Curve {
  const [one] = points as [SortPoint];
  return {
    label,
    colour: isDashed ? colours.pale : colours.today,
    isDashed,
    points: points.map((point) => {
      const range = ratioOf(one.seconds, point.seconds);
      return {
        x: point.processes,
        y: range.median,
        range: point === one ? undefined : range,
        isHollow: point.oversubscribed,
      };
    }),
  };
}

function paperCurve(label: string, seconds: ReadonlyMap<number, number>, isDashed: boolean): Curve {
  const alone = 2 * (seconds.get(2) ?? Number.NaN);
  return {
    label,
    colour: colours.paper,
    isDashed,
    points: [...seconds].map(([x, time]) => ({ x, y: alone / time })),
  };
}

export function speedUpSection({ speedUp }: PaperResults): Markup {
  const most = Math.max(
    ...paperSpeedUp.tuned.keys(),
    ...speedUp.tuned.map(({ processes }) => processes),
  );
  const curves = [
    todayCurve('Today, tuned', speedUp.tuned, false),
    todayCurve('Today, initial (dashed)', speedUp.initial, true),
    paperCurve('Paper, tuned', paperSpeedUp.tuned, false),
    paperCurve('Paper, initial (dashed)', paperSpeedUp.initial, true),
    { label: 'Linear', colour: colours.guide, points: [1, most].map((x) => ({ x, y: x })) },
  ];
  const rows = (['initial', 'tuned'] as const).flatMap((name) => {
    const [one] = speedUp[name] as [SortPoint];
    return speedUp[name].map((point) => [
      name,
      ...sortCells(point),
      formatFactor(one.seconds.median / point.seconds.median),
      stated(paperSpeedUp[name].get(point.processes)),
    ]);
  });
  const finalSeconds = formatDuration(paperSpeedUp.tuned.get(16) ?? Number.NaN);
  return html`<p>Today’s speed-up is over one process on the same storage. The paper added a disk with each process, started from two, which count as 2 here, and reached ${finalSeconds} with 16 (sort paper, §3.3 and Table V). Hollow points had more processes than cores.</p>
${logChart('Speed-up by process count', ['Processes', 'Speed-up'], curves)}
${table(['Settings', ...sortHead, 'Speed-up', 'Paper'], rows)}
${marksOf(speedUp.tuned)}`;
}
