// The study's two kinds of chart. Today is blue throughout, and the papers are orange.
import type { ChartConfiguration, ChartDataset } from 'chart.js';
import { chart, type Markup } from '../profile/html.js';
import type { Range } from './types.js';

export const colours = {
  today: '#2f6fb3',
  pale: '#8db8e3',
  paper: '#d9730d',
  range: '#1c2128',
  guide: '#9aa3ad',
} as const;

export interface Bar {
  readonly label: string;
  readonly today: Range;
  readonly paper?: number;
}

export interface PaperAxis {
  readonly title: string;
  /** How many of its units lie over one of today's. */
  readonly scale: number;
}

function titled(text: string, color?: string): { display: true; text: string; color?: string } {
  return { display: true, text, color };
}

/** Medians as bars and ranges as lines, with the paper's figures on an axis of their own. */
export function barChart(
  label: string,
  unit: string,
  bars: readonly Bar[],
  paperAxis?: PaperAxis,
): Markup {
  const scale = paperAxis?.scale ?? 1;
  const max =
    1.05 * Math.max(...bars.map(({ today, paper = 0 }) => Math.max(today.most, paper / scale)));
  const axis = { type: 'linear', min: 0, ticks: { includeBounds: false } } as const;
  const datasets: ChartDataset<'bar' | 'line', (number | [number, number] | null)[]>[] = [
    {
      label: 'Today, median',
      data: bars.map(({ today }) => today.median),
      backgroundColor: colours.pale,
      grouped: false,
      order: 2,
    },
    {
      label: 'Today, range',
      data: bars.map(({ today }) => [today.least, today.most]),
      backgroundColor: colours.range,
      barThickness: 2,
      grouped: false,
      order: 1,
    },
  ];
  if (paperAxis) {
    datasets.push({
      type: 'line',
      label: 'Paper',
      data: bars.map(({ paper }) => paper ?? null),
      xAxisID: 'paper',
      showLine: false,
      pointStyle: 'rectRot',
      pointRadius: 7,
      backgroundColor: colours.paper,
    });
  }
  const paper = paperAxis && {
    paper: {
      ...axis,
      max: max * scale,
      position: 'top',
      grid: { display: false },
      title: titled(paperAxis.title, colours.paper),
    },
  };
  return chart(label, (paperAxis ? 140 : 100) + 26 * bars.length, {
    type: 'bar',
    data: { labels: bars.map((bar) => bar.label), datasets },
    options: {
      indexAxis: 'y',
      plugins: { legend: { position: 'bottom', reverse: true } },
      scales: {
        x: { ...axis, max, title: titled(unit, colours.today) },
        y: { ticks: { autoSkip: false } },
        ...paper,
      },
    },
  } as ChartConfiguration);
}

export interface Curve {
  readonly label: string;
  readonly colour: string;
  readonly isDashed?: boolean;
  readonly points: readonly {
    readonly x: number;
    readonly y: number;
    readonly range?: Range;
    readonly isHollow?: boolean;
  }[];
}

/** Curves on two logarithmic axes, with a vertical line for each range. */
export function logChart(
  label: string,
  [xTitle, yTitle]: readonly [string, string],
  curves: readonly Curve[],
): Markup {
  const lines = curves.map(
    ({ label, colour, isDashed, points }): ChartDataset<'scatter'> => ({
      label,
      data: points.map(({ x, y }) => ({ x, y })),
      showLine: true,
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: 2,
      borderDash: isDashed ? [6, 4] : [],
      pointRadius: colour === colours.guide ? 0 : 4,
      pointBackgroundColor: points.map(({ isHollow }) => (isHollow ? '#fff' : colour)),
    }),
  );
  const ends = curves.flatMap(({ points }) =>
    // A point without a value breaks the line between one range and the next.
    points.flatMap(({ x, range }) =>
      range
        ? [
            { x, y: range.least },
            { x, y: range.most },
            { x, y: Number.NaN },
          ]
        : [],
    ),
  );
  const ranges: ChartDataset<'scatter'> = {
    label: 'Range',
    data: ends,
    showLine: true,
    borderColor: colours.range,
    backgroundColor: colours.range,
    borderWidth: 1,
    pointStyle: 'line',
  };
  return chart(label, 400, {
    type: 'scatter',
    data: { datasets: [...lines, ranges] },
    options: {
      plugins: { legend: { position: 'bottom', labels: { boxHeight: 0 } } },
      scales: {
        x: {
          type: 'logarithmic',
          title: titled(xTitle),
          ticks: { maxRotation: 0, autoSkipPadding: 24 },
          grid: { color: '#f0f2f4' },
        },
        y: { type: 'logarithmic', title: titled(yTitle), grid: { color: '#f0f2f4' } },
      },
    },
  });
}
