import { closeSync, openSync, writeSync } from 'node:fs';
import { expect, test } from 'vitest';
import { resolveResources } from '../../dist/runtime/options.js';
import { openDataFiles } from '../../dist/study/data-files.js';
import { SortLab } from '../../dist/study/sort-lab.js';
import { runTrials, WrongResult } from '../../dist/study/trial.js';
import { scratch } from '../support/scratch.js';

test('a sort whose output is not the generated records is no measurement', async () => {
  const files = await openDataFiles([scratch()()]);
  const base = { parallel: 1, memory: '4M' };
  const { signal } = new AbortController();
  const lab = new SortLab({ base, records: 100, cores: 1, sync: false, files, signal });
  await lab.sort('sound', resolveResources(base));

  const input = openSync(files.input, 'r+');
  writeSync(input, 'damage', 50);
  closeSync(input);
  await expect(lab.sort('damaged', resolveResources(base))).rejects.toThrow(WrongResult);
});

test('points take turns, after their untimed runs', async () => {
  const order: string[] = [];
  const trial = (label: string) => ({
    label,
    profile: async () => order.push(label.toUpperCase()),
    time: async () => order.push(label),
  });
  await runTrials([trial('a'), trial('b'), trial('c')], 3, () => {});
  expect(order.join('')).toBe('ABCabccbaabc');
});
