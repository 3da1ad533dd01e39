// Opening pages in headless Chromium, which is found in CHROMIUM or on PATH.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from 'vitest';

const missing = 'Chromium was not found; install it (Debian: apt install chromium) or set CHROMIUM';

/** Without these Chromium calls its maker's servers at every start. */
const offlineFlags = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
  '--disable-sync',
  '--no-first-run',
];

function findChromium() {
  if (process.env.CHROMIUM) return process.env.CHROMIUM;
  return (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find((path) => existsSync(path));
}

/**
 * Gives the calling file or suite one browser. Without Chromium its tests are skipped, or fail if
 * CI=true. Returns a function that opens a file; the test then fails if the page logs an error or
 * a warning, throws, opens a dialog or requests anything else.
 */
export function useBrowser() {
  const executablePath = findChromium();
  let browser: Browser;
  beforeAll(async () => {
    if (executablePath) {
      browser = await chromium.launch({ executablePath, args: ['--disable-gpu', ...offlineFlags] });
    } else if (process.env.CI === 'true') throw new Error(missing);
    else process.stderr.write(`Skipping the tests of pages: ${missing}\n`);
  });
  beforeEach(({ skip }) => skip(!executablePath, missing));
  afterAll(() => browser?.close());

  return async (path: string) => {
    const url = pathToFileURL(path).href;
    const page = await browser.newPage({ viewport: { width: 1200, height: 900 }, offline: true });
    const problems: string[] = [];
    page.on('console', (message) => {
      if (['error', 'warning'].includes(message.type())) problems.push(message.text());
    });
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', (dialog) => {
      problems.push(`dialog: ${dialog.message()}`);
      void dialog.dismiss();
    });
    page.on('request', (request) => {
      if (request.url() !== url) problems.push(`request: ${request.url()}`);
    });
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** For each chart, how many pixels have a colour of its data; axes and labels alone give 0. */
export function drawnCharts(page: Page) {
  return page.locator('canvas').evaluateAll((canvases: HTMLCanvasElement[]) =>
    canvases.map((canvas) => {
      const pixelsOf = (source: HTMLCanvasElement) => {
        // Reading a copy spares the chart's own canvas Chromium's warning about repeated reads.
        const copy = new OffscreenCanvas(source.width, source.height).getContext('2d');
        copy?.drawImage(source, 0, 0);
        return new Uint32Array(
          copy?.getImageData(0, 0, source.width, source.height).data.buffer ?? new ArrayBuffer(0),
        );
      };
      const pixelOf = (colour: string) => {
        const dot = Object.assign(document.createElement('canvas'), { width: 1, height: 1 });
        const context = dot.getContext('2d');
        if (context) Object.assign(context, { fillStyle: colour }).fillRect(0, 0, 1, 1);
        return pixelsOf(dot)[0];
      };
      const datasets: Record<string, string | string[] | undefined>[] = JSON.parse(
        canvas.dataset.chart ?? '',
      ).data.datasets;
      const colours = new Set(
        datasets.flatMap((set) => set.backgroundColor ?? set.borderColor ?? []).map(pixelOf),
      );
      return {
        label: canvas.ariaLabel,
        dataPixels: pixelsOf(canvas).filter((pixel) => colours.has(pixel)).length,
      };
    }),
  );
}

export async function expectChartsDrawn(page: Page) {
  const charts = await drawnCharts(page);
  expect(charts).not.toEqual([]);
  expect(charts.filter(({ dataPixels }) => dataPixels < 20)).toEqual([]);
}
