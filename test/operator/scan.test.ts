import { constants, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addon } from '../../dist/addon/load.js';
import { expectQuietSuccess, shell } from '../support/command.js';
import { inject } from '../support/faults.js';
import { expectSameBytes, gnuSort } from '../support/model.js';
import { scratch } from '../support/scratch.js';

test('a large file that is not cached is read directly, as records or lines', async ({ skip }) => {
  const file = scratch();
  // Direct writes leave it uncached, where the kernel and the file system allow.
  expectQuietSuccess(await shell('volcano gen -a 340001 in', { cwd: file() }));
  skip(!addon().inspectInput({ name: 'in', path: file('in') }).cold);
  const formats = ['lines', 'fixed --record-size 100'];
  for (const [index, format] of formats.entries()) {
    const { env, struck } = inject({ call: 'pread', path: file('in'), flags: constants.O_DIRECT });
    const script = `volcano sort --format ${format} --parallel 2 -S8M --no-sync in -o out${index}`;
    expectQuietSuccess(await shell(script, { cwd: file(), env }));
    expect(struck()).toContain('pread');
  }
  const expected = gnuSort([file('in')]);
  for (const index of formats.keys()) expectSameBytes(readFileSync(file(`out${index}`)), expected);
});
