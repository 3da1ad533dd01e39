// What a study says of the exchange between ranks, on its page and in its summary.
import {
  formatBytes,
  formatCount,
  formatDuration,
  formatTable,
  printable,
} from '../profile/format.js';
import { html, type Markup } from '../profile/html.js';
import { groupBy } from '../profile/sums.js';
import { colours, logChart } from './charts.js';
import { formatRange } from './figures.js';
import { table } from './tables.js';
import type { RankPoint, RankResults } from './types.js';

const head = ['Exchange', 'Records', 'Sent', 'Median', 'Range'];

function placeOf({ ranks, hosts }: RankPoint): string {
  return ranks === 1
    ? 'Two processes'
    : `${ranks} ranks on ${hosts === 1 ? 'one host' : `${hosts} hosts`}`;
}

function cellsOf(point: RankPoint): string[] {
  const { records, sentBytes, seconds } = point;
  return [
    placeOf(point),
    formatCount(records),
    formatBytes(sentBytes),
    formatDuration(seconds.median),
    formatRange(seconds),
  ];
}

/** The paper's two observations, as they are today. */
function findingOf(points: readonly RankPoint[]): string {
  const series = groupBy(points, ({ ranks }) => ranks).map(([, same]) => same);
  const list = (index: number): string =>
    series
      .map(
        (same) =>
          `${formatDuration((same.at(index) as RankPoint).seconds.median)} with ${placeOf(same[0]).toLowerCase()}`,
      )
      .join(', ');
  const caveat = points.every(({ hosts }) => hosts === 1)
    ? ' Ranks on one host share its cores, so more of them cannot gain what more machines would.'
    : '';
  return `A job without records took ${list(0)}. The largest took ${list(-1)}.${caveat}`;
}

export function rankLines({ points, omission }: RankResults): string[] {
  const lines =
    points.length > 0
      ? formatTable([head.map((name) => name.toLowerCase()), ...points.map(cellsOf)])
      : [];
  return omission
    ? [...lines, `The exchange between ranks was left out: ${printable(omission)}`]
    : lines;
}

export function rankSection({ points, omission }: RankResults): Markup {
  const hues = [colours.paper, colours.today, colours.range];
  const curves = groupBy(
    points.filter(({ records }) => records > 0),
    placeOf,
  ).map(([label, same], at) => ({
    label,
    colour: hues[at % hues.length] as string,
    points: same.map(({ records, seconds }) => ({ x: records, y: seconds.median, range: seconds })),
  }));
  const results =
    points.length > 0 &&
    html`<p><b>${findingOf(points)}</b></p>
${logChart('Time by the number of records', ['Records', 'Seconds'], curves)}
${table(head, points.map(cellsOf))}`;
  return html`<h2>Exchange between machines</h2>
<p>Records of four integers are made, exchanged and dropped: between two processes, and between all ranks. The distributed paper (§5) found that starting work on other machines was not much slower than on one, and that with many records four machines were faster than two.</p>
${results}
${omission && html`<p class="note">Left out: ${omission}</p>`}`;
}
