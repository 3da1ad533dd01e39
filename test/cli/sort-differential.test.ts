// GNU sort is the oracle. SORT_SEED, SORT_ROUNDS and SORT_LOCALES make a longer campaign of this.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { awkward } from '../support/awkward-lines.js';
import { cramped } from '../support/engine.js';
import { gnu, openSorter } from '../support/gnu-sort.js';
import { localeEnvironment } from '../support/locales.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const seed = process.env.SORT_SEED ?? '1';
const rounds = Number(process.env.SORT_ROUNDS ?? 48);
const locales = (
  process.env.SORT_LOCALES ?? 'C C.UTF-8 en_US.UTF-8 de_DE.UTF-8 fr_FR.ISO-8859-1'
).split(' ');

const inMemory = openSorter({ memory: '64M', parallel: 1 });
const spilling = openSorter(cramped(1, { directIo: 'off' }));
const parallel = openSorter({ memory: '64M', parallel: 3, settings: { clusterSize: '4K' } });
const parallelSpilling = openSorter(cramped(2, { directIo: 'off' }));

function prepare(name: string) {
  const file = scratch();
  const random = awkward(`${seed} ${name}`);
  writeFileSync(file('salt'), randomBytes(name, 16));
  /** Options, and files of about this many lines. */
  const next = (files: number, count: number) => {
    const options = [...random.options(), `--random-source=${file('salt')}`];
    const text = random.lines(count, options.includes('-z') ? '\0' : '\n');
    const paths = Array.from({ length: files }, (_, at) => file(`in${at}`));
    const cut = (at: number) => Math.floor((text.length * at) / files);
    for (const [at, path] of paths.entries())
      writeFileSync(path, text.subarray(cut(at), cut(at + 1)));
    return { options, paths };
  };
  const presort = (locale: string, options: string[], path: string) =>
    writeFileSync(path, gnu([...options, path], localeEnvironment(locale)).stdout);
  return { ...random, next, presort, out: file('out') };
}

test.each(locales)('any options sort as GNU sort does in %s', async (locale) => {
  const { next, roll, out } = prepare(locale);
  let sorted = 0;
  for (let round = 0; round < rounds; round++) {
    const { options, paths } = next(1 + roll(2), 300);
    const sorter = round % 8 === 0 ? parallel : inMemory;
    if (await sorter(locale, [...options, ...paths], out)) sorted++;
  }
  expect(sorted).toBeGreaterThan(rounds / 2);
});

test.each(locales)('and when they spill, in %s', async (locale) => {
  const { next, out } = prepare(`spilling ${locale}`);
  let spilled = 0;
  for (let round = 0; round < rounds / 30 || spilled === 0; round++) {
    const { options, paths } = next(2, 25_000);
    const sorter = round % 2 === 0 ? parallelSpilling : spilling;
    spilled += (await sorter(locale, [...options, ...paths], out))?.progress.spilledBytes ?? 0;
    expect(round).toBeLessThan(rounds);
  }
});

test.each(locales)('-m and -c agree, on sorted and unsorted input, in %s', async (locale) => {
  const { next, presort, roll, out } = prepare(`merging ${locale}`);
  for (let round = 0; round < rounds / 6; round++) {
    const { options, paths } = next(1 + roll(5), 400);
    if (round % 2 === 0)
      for (const path of paths)
        presort(
          locale,
          options.filter((word) => word !== '-u'),
          path,
        );
    const sorter = round % 3 === 0 ? spilling : inMemory;
    await sorter(locale, ['-m', ...options, ...paths], out);
    await sorter(locale, ['-c', ...options, paths[0]], out);
  }
});

test.each(locales)(
  '--debug marks the same keys and gives the same warnings in %s',
  async (locale) => {
    const { next, out } = prepare(`debugging ${locale}`);
    for (let round = 0; round < rounds / 4; round++) {
      const { options, paths } = next(1, 40);
      await inMemory(locale, ['--debug', ...options, ...paths], out);
    }
  },
);
