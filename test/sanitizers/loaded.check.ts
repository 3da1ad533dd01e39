import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { from } from '../../dist/index.js';
import { childrenOf } from '../support/command.js';
import { openEngine } from '../support/engine.js';

const addon = process.env.VOLCANO_SANITIZED_ADDON;

test('the tests and their workers run the sanitized addon', async () => {
  const engine = await openEngine({ parallel: 2 });
  await engine.collect(from([{ n: 2 }, { n: 1 }]).sort());
  const processes = [process.pid, ...childrenOf(process.pid)];
  expect(processes).toHaveLength(2);
  for (const pid of processes) {
    const maps = readFileSync(`/proc/${pid}/maps`, 'utf8');
    expect(new Set(maps.match(/\/.*volcano\.node$/gm))).toEqual(new Set([addon]));
  }
});
