// HTML that works offline, in which interpolated values are always text.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { ChartConfiguration, ChartType, DefaultDataPoint } from 'chart.js';

/** Text that is safe to put in a page. Only this module makes it. */
class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type { Markup };
export type Content = Markup | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (special) => `&#${special.charCodeAt(0)};`);
}

export function html(strings: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return new Markup(strings.map((string, at) => string + render(values[at])).join(''));
}

/** The configuration is plain data, so it cannot hold callbacks. */
export function chart<Type extends ChartType = ChartType, Data = DefaultDataPoint<Type>>(
  label: string,
  heightPixels: number,
  configuration: ChartConfiguration<Type, Data>,
): Markup {
  return html`<div class="chart" style="position: relative; height: ${heightPixels}px"><canvas role="img" aria-label="${label}" data-chart="${JSON.stringify(configuration)}"></canvas></div>`;
}

const drawCharts = `Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
for (const canvas of document.querySelectorAll('canvas')) new Chart(canvas, JSON.parse(canvas.dataset.chart));`;

function chartLibrary(): string {
  // The package does not export its browser bundle, which lies beside its entry point.
  const folder = dirname(createRequire(import.meta.url).resolve('chart.js'));
  return readFileSync(join(folder, 'chart.umd.js'), 'utf8').replace(
    /^\/\/# sourceMappingURL=.*/m,
    '',
  );
}

export function page(title: string, style: string, body: Markup): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Markup(style)}</style>
</head>
<body>
${body}
<script>${new Markup(chartLibrary())}</script>
<script>${new Markup(drawCharts)}</script>
</body>
</html>
`.text;
}
