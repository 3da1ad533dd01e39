import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectError, volcano } from '../support/command.js';
import { inject } from '../support/faults.js';
import { scratch } from '../support/scratch.js';

test('a flush that fails while the output is being written fails the job', async () => {
  const [input, folder] = [scratch(), scratch()()];
  writeFileSync(input('a.csv'), `k,v\n${`1,${'x'.repeat(997)}\n`.repeat(60_000)}`);
  writeFileSync(input('b.csv'), 'k\n1\n');
  // The last writes are slow, so the first sync is an early one, and the final ones succeed.
  const { env, struck } = inject(
    { call: 'pwrite', path: folder, after: 40, delay: 25 },
    { call: 'fsync', path: folder, times: 1, error: 'EIO' },
  );
  const args = [
    'join',
    input('a.csv'),
    input('b.csv'),
    '--on=k',
    '-o',
    'out',
    '--parallel=1',
    '--set=clusterSize=1M',
    '--set=daemons=1',
  ];
  expectError(await volcano(args, { cwd: folder, env }), 'cannot sync out');
  expect(struck().indexOf('fsync')).toBeLessThan(struck().lastIndexOf('pwrite'));
  expect(readdirSync(folder)).toEqual([]);
});
