// The short summary that a study prints.
import {
  formatBytes,
  formatCount,
  formatDuration,
  formatTable,
  printable,
} from '../profile/format.js';
import { formatRange, marked, oversubscribedNote, verdictWords } from './figures.js';
import { rankLines } from './rank-section.js';
import type { PaperStudy, Point, SortPoint, Study } from './types.js';

function sortLines(points: readonly SortPoint[]): string[] {
  return formatTable([
    ['sort', 'processes', 'budget', 'median', 'range'],
    ...points.map((point) => [
      printable(point.label),
      marked(point.processes, point),
      formatBytes(point.budgetBytes),
      formatDuration(point.seconds.median),
      formatRange(point.seconds),
    ]),
  ]);
}

function effectLines({ effects }: PaperStudy): string[] {
  return Object.entries(verdictWords).flatMap(([verdict, words]) => {
    const titles = effects
      .filter((effect) => effect.verdict === verdict)
      .map(({ title }) => `  ${title}`);
    return titles.length > 0 ? [`${words} today:`, ...titles] : [];
  });
}

export function studyText(study: Study): string {
  if (study.kind === 'cluster') return `${rankLines(study.ranks).join('\n')}\n`;
  const points = study.kind === 'sweep' ? study.points : Object.values(study.steps);
  const lines = [
    `Records: ${formatCount(study.records)}; repeats: ${study.repeats}; cores: ${study.machine.cores}; every result validated`,
    '',
    ...sortLines(points),
    ...(points.some(({ oversubscribed }: Point) => oversubscribed) ? [oversubscribedNote] : []),
    '',
    ...(study.kind === 'sweep'
      ? [printable(study.finding)]
      : [...rankLines(study.ranks), '', ...effectLines(study)]),
  ];
  return `${lines.join('\n')}\n`;
}
