import { appendFileSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { eventually, expectError, shell, start, statistic, volcano } from '../support/command.js';
import { writeInputs } from '../support/engine.js';
import { inject } from '../support/faults.js';
import { expectSameBytes, gnuSort, randomText, sortedRecords } from '../support/model.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const sort = ['sort', '--set=mapInput=on', '--set=clusterSize=16K', '-S256M', '--no-sync'];
const text = (seed, bytes: number) => randomText(seed, bytes, `${'ab\0'.repeat(40)}\n`);

/** A sort that reads its input holds all of it. */
function wasMapped(result) {
  expect(result.status).toBe(0);
  return statistic(result, 'peak') < statistic(result, 'read') * 0.7;
}

test.each([1, 3])('lines of several files are sorted in place by %i processes', async (count) => {
  const file = scratch();
  const paths = writeInputs(file, [
    // It ends with a huge page, and without a newline.
    Buffer.concat([text(1, (4 << 20) - 1), Buffer.from('a')]),
    Buffer.alloc(0),
    Buffer.concat([text(2, 5000), Buffer.alloc(100_000, 'b'), text(3, 3_000_000)]),
    Buffer.from('a'),
  ]);
  const result = await volcano([
    ...sort,
    `--parallel=${count}`,
    '--stats',
    ...paths,
    '-o',
    file('out'),
  ]);
  expect(wasMapped(result)).toBe(true);
  expectSameBytes(readFileSync(file('out')), gnuSort(paths));
});

test('records keep their order among equal keys, and may replace their own file', async () => {
  const file = scratch();
  const data = randomBytes('mapped', 8_000_000);
  const [path] = writeInputs(file, [data]);
  const format = ['--format=fixed', '--record-size=100', '--by=99:1', '--parallel=2', '--stats'];
  expect(wasMapped(await volcano([...sort, ...format, path, '-o', path]))).toBe(true);
  expectSameBytes(readFileSync(path), sortedRecords(data, 100, [{ offset: 99, length: 1 }]));
});

test('standard input is mapped from where it stands', async () => {
  const file = scratch();
  const rest = text(4, 6_000_000);
  const [, path] = writeInputs(file, [Buffer.concat([Buffer.from('title\n'), rest]), rest]);
  const script = `{ read -r; volcano ${sort.join(' ')} --parallel=2 --stats -o out; } <in0`;
  expect(wasMapped(await shell(script, { cwd: file() }))).toBe(true);
  expectSameBytes(readFileSync(file('out')), gnuSort([path]));
});

test('lines too short for their index to fit are spilled, within the budget', async () => {
  const file = scratch();
  const paths = writeInputs(file, [randomText(5, 3_000_000, 'abc\n')]);
  const args = [...sort, '-S8M', '--parallel=2', '--stats', ...paths, '-o', file('out')];
  const result = await volcano(args);
  expect(statistic(result, 'spilled')).toBeGreaterThan(0);
  expect(statistic(result, 'peak') + 3_000_000).toBeLessThan(8 << 20);
  expectSameBytes(readFileSync(file('out')), gnuSort(paths));
});

test('an output that cannot be taken back is never made from a mapping', async () => {
  const paths = writeInputs(scratch(), [text(6, 4_000_000)]);
  expect(wasMapped(await volcano([...sort, '--stats', ...paths]))).toBe(false);
});

/** Starts a sort, and holds it between sorting its input and copying that to the output. */
async function heldSort(parallel: number) {
  const file = scratch();
  const [path] = writeInputs(file, [text(7, 4_000_000)]);
  writeFileSync(file('out'), 'old');
  const { env, struck } = inject({ call: 'fallocate', path: file(), times: 1, delay: 1500 });
  const args = [...sort, `--parallel=${parallel}`, '-T', scratch()(), path, '-o', file('out')];
  const started = start(args, { env });
  await eventually(() => struck().length > 0);
  return { ...started, path, output: () => readFileSync(file('out'), 'utf8') };
}

test.each([
  ['is cut short', 1, (path) => truncateSync(path, 1000)],
  ['is cut short', 2, (path) => truncateSync(path, 0)],
  ['is overwritten', 2, (path) => writeFileSync(path, text(8, 4_000_000), { flag: 'r+' })],
  ['grows', 2, (path) => appendFileSync(path, 'more\n')],
])(
  'an input that %s once it is sorted is an error, with %i processes',
  async (_, count, change) => {
    const { ended, path, output } = await heldSort(count);
    change(path);
    expectError(await ended, path, 'changed while it was being read');
    expect(output()).toBe('old');
  },
);

test('SIGBUS from elsewhere still ends the process', async () => {
  const { child, ended } = await heldSort(1);
  child.kill('SIGBUS');
  expect((await ended).status).toBe('SIGBUS');
});
