// Every lane is drawn in one chart, so that all share a time axis. Each state is one filled
// polygon that visits every lane, so the number of data sets does not grow with the processes.
import type { ChartConfiguration, ChartDataset } from 'chart.js';
import { formatDuration, formatPercent } from '../format.js';
import { type Content, chart } from '../html.js';
import { largest, sum } from '../sums.js';
import type { Lane, Profile } from '../types.js';
import { legend, section, timeUnit } from './parts.js';
import { type State, stateNamed, states } from './states.js';

type Corner = [x: number, y: number];

/** Of a lane's height; the rest parts it from its neighbours. */
const filledShare = 0.84;
/** Heights are rounded to about a pixel, so that steady stretches need no corners. */
const levels = 24;
/** Over all lanes. Beyond it slices are joined, which bounds the page's size and drawing time. */
const mostCells = 8192;
const axisPixels = 50;

interface Grid {
  readonly slices: number;
  readonly slicesPerStep: number;
  /** In the axis's unit. */
  readonly sliceWidth: number;
}

function total(values: readonly number[]): number {
  return sum(values, (value) => value);
}

/** For each step, the share of the lane that each state takes. */
function sharesOf(lane: Lane, grid: Grid, { locks, settings }: Profile): Map<State, number>[] {
  const { slices, slicesPerStep } = grid;
  const capacity = lane.role === 'daemons' ? Math.max(settings.daemons, 1) : 1;
  return Array.from({ length: Math.ceil(slices / slicesPerStep) }, (_, step) => {
    const threads = new Map<State, number>();
    for (const [name, means] of Object.entries(lane.states)) {
      const some = means.slice(step * slicesPerStep, (step + 1) * slicesPerStep);
      const state = stateNamed(name, locks);
      threads.set(state, (threads.get(state) ?? 0) + total(some) / Math.max(some.length, 1));
    }
    const whole = Math.max(total([...threads.values()]), capacity);
    return new Map([...threads].map(([state, mean]) => [state, mean / whole]));
  });
}

/** It starts and ends at the lane's origin, so the line to the next lane encloses nothing. */
function outline(heights: readonly number[], row: number, grid: Grid): Corner[] {
  const corner = (step: number, level: number): Corner => [
    Number((Math.min(step * grid.slicesPerStep, grid.slices) * grid.sliceWidth).toPrecision(5)),
    Number((row + (1 + filledShare) / 2 - (filledShare * level) / levels).toFixed(3)),
  ];
  const corners = [corner(0, 0)];
  let last = 0;
  for (const [step, height] of [...heights, 0].entries()) {
    const level = Math.round(height * levels);
    if (level !== last) corners.push(corner(step, last), corner(step, level));
    last = level;
  }
  return [...corners, corner(0, 0)];
}

/** Each polygon reaches down to its lane's floor, and the earlier ones are drawn over it. */
function datasetsOf(
  lanes: readonly Lane[],
  grid: Grid,
  profile: Profile,
): (ChartDataset<'line', Corner[]> & State)[] {
  const shares = lanes.map((lane) => sharesOf(lane, grid, profile));
  const shown = Object.values(states).filter((state) =>
    shares.some((steps) => steps.some((step) => step.get(state))),
  );
  return shown.map((state, at) => {
    const stack = shown.slice(0, at + 1);
    const heightOf = (step: Map<State, number>): number =>
      step.get(state) ? sum(stack, (below) => step.get(below) ?? 0) : 0;
    return {
      ...state,
      data: shares.flatMap((steps, row) => outline(steps.map(heightOf), row, grid)),
      backgroundColor: state.colour,
      fill: 'shape',
      borderWidth: 0,
      pointRadius: 0,
    };
  });
}

function laneName({ process, role }: Lane): string {
  return role === 'daemons' ? `I/O daemons ${process}` : `process ${process}`;
}

/** A colour tells only the kind of wait, so the longest is also named. */
function longestWait(lane: Lane): string {
  const times = Object.entries(lane.states).map(([name, means]) => ({ name, time: total(means) }));
  const [most] = times.filter(({ name }) => name !== 'working').sort((a, b) => b.time - a.time);
  if (!most?.time) return '';
  return `${most.name} ${formatPercent(most.time / sum(times, ({ time }) => time))}`;
}

export function timelineSection(profile: Profile): Content {
  const { sliceSeconds } = profile.timeline;
  const lanes = profile.timeline.lanes.toSorted(
    (a, b) => Number(a.role === 'daemons') - Number(b.role === 'daemons'),
  );
  const slices = largest(lanes, (lane) => lane.states.working?.length ?? 0);
  if (slices === 0) return false;
  const unit = timeUnit(slices * sliceSeconds);
  const grid: Grid = {
    slices,
    slicesPerStep: Math.ceil((slices * lanes.length) / mostCells),
    sliceWidth: sliceSeconds * unit.perSecond,
  };
  const datasets = datasetsOf(lanes, grid, profile);
  const lanePixels = Math.min(Math.max(Math.floor(300 / lanes.length), 13), 40);
  const isTall = lanes.length * lanePixels > 500;
  const time = {
    type: 'linear',
    min: 0,
    max: slices * grid.sliceWidth,
    ticks: { includeBounds: false, maxRotation: 0 },
    title: { display: true, text: unit.name, padding: 0 },
  } as const;
  const names = {
    type: 'category',
    offset: true,
    grid: { display: false },
    ticks: { autoSkip: false, font: { size: Math.min(lanePixels - 2, 12) } },
  } as const;
  const configuration: ChartConfiguration<'line', Corner[]> = {
    type: 'line',
    data: { datasets },
    options: {
      events: [],
      scales: {
        x: time,
        ...(isTall && { xAbove: { ...time, position: 'top', grid: { display: false } } }),
        y: { type: 'linear', display: false, reverse: true, min: 0, max: lanes.length },
        yNames: { ...names, position: 'left', labels: lanes.map(laneName) },
        yWaits: { ...names, position: 'right', labels: lanes.map(longestWait) },
      },
      plugins: { legend: { display: false } },
    },
  };
  const unrecorded = profile.seconds - slices * sliceSeconds;
  const gap =
    unrecorded > 0.1 * profile.seconds
      ? ` Another ${formatDuration(unrecorded)} passed before and after the recording.`
      : '';
  return section(
    'timeline',
    'Timeline',
    `Threads in each state, averaged over steps of ${formatDuration(sliceSeconds * grid.slicesPerStep)}; blank is idle. On the right, what each lane waited for most, and for how much of its active time.${gap}`,
    [
      legend(datasets),
      chart(
        'What each process did over time',
        lanes.length * lanePixels + axisPixels * (isTall ? 2 : 1),
        configuration,
      ),
    ],
  );
}
