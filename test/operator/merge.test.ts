import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { expectSameBytes, randomText, sortedLines } from '../support/model.js';
import { exchange, PhysicalRunner, sorted } from '../support/physical.js';
import { scratch } from '../support/scratch.js';

const runner = new PhysicalRunner(4, { settings: { clusterSize: '16K' } });
afterAll(() => runner.close());

const lines = { kind: 'lines' };
const prefixed = (prefix, text) =>
  text
    .toString('latin1')
    .split('\n')
    .map((line) => `${prefix}${line}`);
const fileOf = (all) => Buffer.from(`${all.join('\n')}\n`, 'latin1');

// The shared prefix makes the first bytes tie, so the merge turns to offset-value codes.
test.each([
  ['zeros, which codes take for padding', '\0\0\0a\n'],
  ['duplicates and prefixes', 'ab\n'],
  ['long lines of the extreme bytes', `${'\xff'.repeat(30)}\0\n`],
])('many runs of long keys are merged stably: %s', async (name, alphabet) => {
  const file = scratch();
  const all = prefixed('a common start/', randomText(name, 2e5, alphabet));
  writeFileSync(file('in'), fileOf(all));
  for (const key of [{ kind: 'record' }, { kind: 'range', offset: 0, length: 22 }]) {
    const input = sorted(await runner.scan(file('in'), lines), key, {
      memoryBytes: 64 << 10,
      fanIn: 7,
    });
    const { bytes, outcome } = await runner.collect(input, lines, file('out'));
    expect(outcome.progress.spilledRuns).toBeGreaterThan(4);
    const keyed = all.map((line) => [line.slice(0, key.length), line]);
    keyed.sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
    expectSameBytes(bytes, fileOf(keyed.map(([, line]) => line)));
  }
});

test('keys that differ only past what a code can tell are in order', async () => {
  const file = scratch();
  const long = [...'caebd'].flatMap((end, at) => [
    ...prefixed('a common start/', randomText(at, 4e4, 'abc\n')),
    `${'z'.repeat(400_000)}${end}`,
  ]);
  writeFileSync(file('in'), fileOf(long));
  const input = sorted(
    await runner.scan(file('in'), lines),
    { kind: 'record' },
    { memoryBytes: 64 << 10 },
  );
  const { bytes } = await runner.collect(input, lines, file('out'));
  expectSameBytes(bytes, sortedLines(fileOf(long)));
});

test('streams that fall out of order late are merged as GNU sort -m merges them', async () => {
  const file = scratch();
  const size = 24;
  const parts = [0, 1, 2, 3].map((seed) => {
    const digits = randomText(seed, 8 * 6820, '012').toString();
    const all = digits.match(/.{8}/g).map((end) => `a common start/${end}`);
    return fileOf([...all.slice(0, 6000).sort(), ...all.slice(6000)]);
  });
  for (const [at, part] of parts.entries()) writeFileSync(file(`in${at}`), part);
  // Each producer's share is one part, which is ten whole clusters.
  writeFileSync(file('all'), Buffer.concat(parts));
  const format = { kind: 'fixed', recordSize: size };
  const streams = exchange(
    await runner.scan(file('all'), format, 'share'),
    { kind: 'roundRobin' },
    4,
  );
  const { bytes } = await runner.collect(
    { op: 'merge', key: { kind: 'record' }, input: streams },
    format,
    file('out'),
  );
  const paths = parts.map((_, at) => file(`in${at}`));
  expectSameBytes(
    bytes,
    execFileSync('sort', ['-m', ...paths], { env: { ...process.env, LC_ALL: 'C' } }),
  );
});
