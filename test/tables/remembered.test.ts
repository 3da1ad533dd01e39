import { statSync, utimesSync, writeFileSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { addon } from '../../dist/addon/load.js';
import { csv } from '../../dist/index.js';
import { openEngine } from '../support/engine.js';
import { scratch } from '../support/scratch.js';

afterEach(() => vi.restoreAllMocks());

test('a settled file is sampled once, and again after a change that keeps its size and time', async () => {
  const path = scratch()('in.csv');
  const save = (text) => {
    writeFileSync(path, text);
    utimesSync(path, 1000, 1000);
    return statSync(path).ctimeMs;
  };
  const engine = await openEngine({ parallel: 1 });
  const surveys = vi.spyOn(addon(), 'surveyTable');
  const rows = (options?) => engine.collect(csv(path, options));
  const saved = save('a,b\n1,2\n');
  const now = vi.spyOn(Date, 'now').mockReturnValue(saved + 100);
  await rows();
  await rows();
  expect(surveys).toHaveBeenCalledTimes(2);

  now.mockReturnValue(saved + 600_000);
  await rows();
  expect(await rows()).toEqual([{ a: 1, b: 2 }]);
  expect(surveys).toHaveBeenCalledTimes(3);
  expect(await rows({ header: false })).toHaveLength(2);

  while (save('b;c\nx;2\n') === saved);
  expect(await rows()).toEqual([{ b: 'x', c: 2 }]);
});
