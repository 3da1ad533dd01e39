import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { expect, test } from 'vitest';

test.each([
  ['hints', 'replacement follows keep and toss hints, across cluster sizes'],
  ['groupUnfix', 'group unfixing takes the pool lock once for each cluster'],
  ['fragmentation', 'fragmentation does not push resident memory past the budget'],
  ['stress', 'twelve processes on a tiny buffer lose no update and leave no pin'],
  ['stressQueue', 'so do they with fair locks'],
])('%s: %s', (name) => {
  const { stdout, stderr } = spawnSync('build/Release/buffer_test', [name, tmpdir()], {
    encoding: 'utf8',
  });
  expect({ stdout, stderr }).toEqual({ stdout: 'passed\n', stderr: '' });
});
