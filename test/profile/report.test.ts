import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { profileHtml } from '../../dist/index.js';
import { formatBytes, formatDuration, formatPercent } from '../../dist/profile/format.js';
import type { Profile, WaitFigures } from '../../dist/profile/types.js';
import { expectChartsDrawn, useBrowser } from '../support/browser.js';
import { eventually, expectQuietSuccess, start, volcano } from '../support/command.js';
import { scratch } from '../support/scratch.js';

const open = useBrowser();
const reports = ['--profile', 'p.html', '--profile', 'p.json'];
const count = (value: number) => value.toLocaleString('en-US');

type Folder = ReturnType<typeof scratch>;

async function reportIn(folder: Folder) {
  const profile: Profile = JSON.parse(readFileSync(folder('p.json'), 'utf8'));
  return { profile, page: await open(folder('p.html')) };
}

async function sortInParallel(...options: string[]) {
  const folder = scratch();
  const cwd = folder();
  expectQuietSuccess(await volcano(['gen', '50000', 'in'], { cwd }));
  const sort = 'sort --format fixed --record-size 100 --by 0:10 in -o out --parallel 2'.split(' ');
  expectQuietSuccess(await volcano([...sort, ...options, ...reports], { cwd }));
  return reportIn(folder);
}

async function openProfile(profile: Profile) {
  const path = scratch()('p.html');
  writeFileSync(path, profileHtml(profile));
  return { page: await open(path), bytes: statSync(path).size };
}

function rowsOf(page: Page, selector: string) {
  return page
    .locator(selector)
    .evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent)));
}

function sectionsOf(page: Page) {
  return page.locator('main > *').evaluateAll((sections) => sections.map(({ id }) => id));
}

/** The share of the way along the timeline's plot at which each lane first has the colour. */
function firstSightings(page: Page, colour: number[]) {
  return page.locator('#timeline canvas').evaluate((canvas: HTMLCanvasElement, wanted) => {
    const { chartArea, scales } = Reflect.get(window, 'Chart').getChart(canvas);
    const { data } = canvas.getContext('2d')?.getImageData(0, 0, canvas.width, canvas.height) ?? {};
    return scales.yNames.getLabels().map((_: string, lane: number) => {
      const y = Math.floor(scales.yNames.getPixelForValue(lane));
      for (let x = Math.ceil(chartArea.left); x < chartArea.right; x++) {
        if (wanted.every((value, at) => data?.[4 * (y * canvas.width + x) + at] === value))
          return (x - chartArea.left) / chartArea.width;
      }
      return Number.NaN;
    });
  }, colour);
}

test('the verdict comes first, and every chart draws', async () => {
  const { page, profile } = await sortInParallel('--trace', 't.json', '--set', 'traceEvents=10');
  expect((await sectionsOf(page)).join(' ')).toBe(
    'verdict timeline locks blame clusters plan pools devices settings trace accuracy',
  );
  const { finding, advice, shares, bound } = profile.verdict;
  expect(await page.locator('.card p').allTextContents()).toEqual([finding, advice]);
  expect(await page.locator('#verdict .legend').innerText()).toContain(
    formatPercent(shares[bound]),
  );
  await expectChartsDrawn(page);
  const { events = 0, dropped = 0 } = profile.trace ?? {};
  expect(dropped).toBeGreaterThan(0);
  expect(await page.locator('#trace').innerText()).toContain(
    `${count(events)} kept, ${count(dropped)} dropped`,
  );
});

test('the figures are those of the JSON profile', async () => {
  const { page, profile } = await sortInParallel('--set', 'unfix=record', '--set', 'pools=1');
  const { seconds, readBytes, writtenBytes, spilledBytes, peakBytes } = profile;
  expect(await page.locator('.figures dt + dd').allTextContents()).toEqual([
    formatDuration(seconds),
    '2',
    ...[readBytes, writtenBytes, spilledBytes, peakBytes].map(formatBytes),
  ]);

  const figures = ({ wait, hold, ...row }: WaitFigures) => [
    ...[row.acquisitions, row.contended, row.restarts].map(count),
    ...[row.waitSeconds, wait.medianSeconds, wait.p99Seconds, wait.maxSeconds].map(formatDuration),
    ...[row.holdSeconds, hold.medianSeconds, hold.p99Seconds, hold.maxSeconds].map(formatDuration),
    ...[row.convoys, row.longestConvoy, row.longestQueue].map(count),
  ];
  const locks = profile.locks.filter(({ acquisitions }) => acquisitions > 0);
  const shown = await rowsOf(page, '[data-lock] > tr:first-child');
  expect(shown.map((row) => row.slice(0, 8))).toEqual(
    locks.map((lock) => [lock.name, ...figures(lock)].slice(0, 8)),
  );
  const [pool] = locks.filter(({ name }) => name === 'pool');
  expect(shown).toContainEqual(['pool', ...figures(pool)]);
  const breakdown = page.locator('[data-lock=pool] details table');
  expect(await breakdown.isVisible()).toBe(false);
  await page.click('[data-lock=pool] summary');
  expect(await breakdown.isVisible()).toBe(true);
  expect(await rowsOf(page, '[data-lock=pool] details tr')).toEqual([
    ...pool.byProcess.map((row) => [`process ${row.process}`, ...figures(row)]),
    ...pool.byOperator.map((row) => [
      `${profile.operators[row.operator].name} #${row.operator}`,
      ...figures(row),
    ]),
  ]);

  const [{ holder, lock, waits, waitSeconds }] = profile.blame;
  expect((await rowsOf(page, '#blame tbody tr'))[0]).toEqual([
    expect.stringContaining(`process ${holder.process},`),
    holder.site,
    expect.stringContaining(`process ${profile.blame[0].waiter.process},`),
    lock,
    count(waits),
    formatDuration(waitSeconds),
  ]);
  expect((await rowsOf(page, '#plan tbody tr')).map((row) => row.slice(0, 4))).toEqual(
    profile.operators.map(({ name, id, detail, records, batches, ownSeconds }) => [
      `${name} #${id} ${detail}`,
      count(records),
      count(batches),
      formatDuration(ownSeconds),
    ]),
  );
  expect((await rowsOf(page, '#pools tbody tr')).map((row) => row.slice(1, 4))).toEqual(
    profile.pools.map(({ hits, faults, evictions }) => [hits, faults, evictions].map(count)),
  );
  expect((await rowsOf(page, '#devices tbody tr')).map((row) => row.slice(0, 3))).toContainEqual([
    'out',
    '0 B',
    '5.00 MB',
  ]);
  expect(await page.locator('#settings mark').allTextContents()).toEqual(['1', 'record']);
  expect(await page.locator('#locks th:has(.approximate)').allTextContents()).toEqual([
    'median≈',
    'p99≈',
    'median≈',
    'p99≈',
  ]);
  expect(await page.locator('#accuracy').innerText()).toContain(profile.approximations.blame);
});

test('with 64 processes, each wait is drawn in its own lane at its own time', async () => {
  const { profile } = await sortInParallel();
  const slices = (isSet: (slice: number) => boolean) =>
    Array.from({ length: 256 }, (_, slice) => Number(isSet(slice)));
  const lanes = Array.from({ length: 128 }, (_, at) => ({
    process: at % 64,
    role: at < 64 ? ('operators' as const) : ('daemons' as const),
    states: {
      working: slices((slice) => slice < 4 * (at % 64)),
      pool: slices((slice) => slice >= 4 * (at % 64)).map((mean) => mean * (at < 64 ? 1 : 4)),
    },
  }));
  const { page, bytes } = await openProfile({ ...profile, timeline: { sliceSeconds: 1, lanes } });
  const sightings = await firstSightings(page, [0xd5, 0x5e, 0x00, 0xff]);
  expect(sightings).toEqual(lanes.map(({ process }) => expect.closeTo(process / 64, 2)));
  expect(bytes).toBeLessThan(1e6);
});

test('file names stay text', async () => {
  const folder = scratch();
  const cwd = folder();
  // Its slash makes this a folder and a file.
  const name = `"'><img src=x onerror=alert(1)>&amp;<!--</script><script>alert(2)`;
  const [parent] = name.split('/');
  mkdirSync(folder(parent));
  writeFileSync(folder(name), 'b\na\nc\n');
  expectQuietSuccess(await volcano(['sort', name, '-o', `${name}\n`, ...reports], { cwd }));
  const { page } = await reportIn(folder);
  for (const section of ['#plan', '#devices']) {
    expect(await page.locator(`${section} bdi`).allTextContents()).toEqual(
      expect.arrayContaining([name, `${name}\\x0a`]),
    );
  }
  expect(await page.locator('img, main script').count()).toBe(0);
  await expectChartsDrawn(page);

  await volcano(['sort', `${name}?`, ...reports], { cwd });
  const failed = await reportIn(folder);
  expect(await failed.page.locator('.failure').innerText()).toContain(name);
  expect(await failed.page.locator('img, main script').count()).toBe(0);
});

test('a job that never ran shows its error, and no advice on tuning', async () => {
  const folder = scratch();
  expect((await volcano(['sort', 'missing', ...reports], { cwd: folder() })).status).toBe(2);
  const { page, profile } = await reportIn(folder);
  const text = await page.locator('body').innerText();
  expect(text).toMatch(/^The job did not finish\s+cannot read missing/);
  expect(text).not.toContain(profile.verdict.advice);
  expect(await sectionsOf(page)).toEqual(['verdict', 'settings']);
});

test('an interrupted job shows its error, then what it did until then', async () => {
  const folder = scratch();
  const { child, ended } = start(['sort', ...reports], { cwd: folder(), input: null });
  // More than the pipe holds and the planner reads, so that the job is running once this is written.
  child.stdin.write('line\n'.repeat(2_000_000));
  await eventually(() => child.stdin.writableLength === 0);
  child.kill('SIGINT');
  await ended;
  const { page, profile } = await reportIn(folder);
  expect(await page.locator('.card').allInnerTexts()).toEqual([
    expect.stringContaining(profile.error?.message ?? 'an error'),
    expect.stringContaining(profile.verdict.finding),
  ]);
  await expectChartsDrawn(page);
});

test("an empty job's page has no undefined figure", async () => {
  const folder = scratch();
  expectQuietSuccess(await volcano(['sort', ...reports], { cwd: folder(), input: '' }));
  const { page } = await reportIn(folder);
  expect(await page.locator('main').innerHTML()).not.toMatch(/NaN|Infinity|undefined|null/);
  await expectChartsDrawn(page);
});
