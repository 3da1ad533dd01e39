// Draws docs/speed.svg from the figures in docs/benchmarks.md.
//
//   node scripts/chart.js [OUTPUT]
import { readFileSync, writeFileSync } from 'node:fs';

/** Each bar's work, its peer, and how its row of the benchmarks starts. */
const bars = [
  ['Sort 1 GB of records', 'chDB', '1 GB in memory, against chDB'],
  ['Sort 5M lines', 'GNU sort', '5M URL lines, against GNU sort'],
  ['Sort them by a number', 'GNU sort', 'By a numeric field'],
  ['Sort 10M rows of CSV', 'DuckDB', '10M rows of CSV by a decimal'],
  ['Join them to 1M rows', 'DuckDB', '10M rows joined to 1M'],
  ['Group them', 'DuckDB', '10M rows into 1.1M groups'],
];
const [width, left, right, top, pitch] = [740, 190, 190, 34, 28];

const rows = readFileSync('docs/benchmarks.md', 'utf8').split('\n');
const measured = bars.map(([work, peer, start]) => {
  const ratio = rows.find((row) => row.startsWith(`| ${start}`))?.match(/\| ([\d.]+)x as fast/);
  if (!ratio) throw new Error(`docs/benchmarks.md has no figure for '${start}'`);
  return { work, peer, ratio: Number(ratio[1]) };
});
const unit = (width - left - right) / Math.max(...measured.map(({ ratio }) => ratio));
const height = top + bars.length * pitch + 6;

const shapes = measured.map(({ work, peer, ratio }, at) => {
  const [y, length] = [top + at * pitch, Math.round(ratio * unit)];
  return `<text x="${left - 10}" y="${y + 15}" text-anchor="end">${work}</text>
<rect x="${left}" y="${y}" width="${length}" height="20" fill="#c2410c"/>
<text x="${left + length + 8}" y="${y + 15}"><tspan font-weight="bold">${ratio.toFixed(1)}x</tspan> as fast as ${peer}</text>`;
});
const even = Math.round(left + unit);
writeFileSync(
  process.argv[2] ?? 'docs/speed.svg',
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="14" fill="#1f2328">
<title>Volcano's speed over its peers'</title>
<rect width="100%" height="100%" fill="#fff"/>
${shapes.join('\n')}
<path d="M${even} ${top - 8}V${height - 8}" stroke="#1f2328" stroke-dasharray="3"/>
<text x="${even}" y="${top - 14}" text-anchor="middle">the peer's speed</text>
</svg>
`,
);
