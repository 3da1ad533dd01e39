import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { chooseTuning } from '../../dist/optimizer/resources.js';
import { planSort } from '../../dist/optimizer/sort.js';
import { resolveOutput } from '../../dist/runtime/output.js';
import { expectSameBytes, randomLines, randomText, sortedLines } from '../support/model.js';
import { PhysicalRunner } from '../support/physical.js';
import { scratch } from '../support/scratch.js';

const runner = new PhysicalRunner(2, { settings: { clusterSize: '32K' } });
afterAll(() => runner.close());

const lines = { kind: 'lines' };

/** Sorts as a planner would, in two processes. */
async function sort(text, options, { mergers = 2, budgetBytes = 1 << 20, settings = {} } = {}) {
  const file = scratch();
  writeFileSync(file('in'), text);
  const input = await runner.scan(file('in'), lines);
  const records = {
    input,
    key: { kind: 'record' },
    bytes: text.length,
    keyBytes: 0,
    heldBelow: (bytes) => bytes,
    ...options,
  };
  const resources = { budgetBytes, settings: { ...runner.resources.settings, ...settings } };
  const { root } = planSort(
    records,
    { processes: 2, mergers },
    resources,
    chooseTuning(runner.resources, 2),
  );
  const output = resolveOutput({ path: file('out'), sync: false }, resources.settings);
  const outcome = await runner.run({ op: 'write', input: root, format: lines }, mergers, {
    output,
  });
  return { ...outcome.progress, peakBytes: outcome.peakBytes, bytes: readFileSync(file('out')) };
}

describe.each([
  ['in memory', 14 << 20],
  ['spilling', 1 << 20],
])('unique, %s', (where, budgetBytes) => {
  test.each([1, 2])('keeps the first line of each key with %i mergers', async (mergers) => {
    for (const [alphabet, length] of [
      ['abcdefg\n', 3],
      ['abcdefg\n', 0],
      ['ab\n', undefined],
      ['', 1],
    ]) {
      const text = alphabet
        ? Buffer.from(`${randomText(length, 1e6, alphabet)}\n`)
        : Buffer.alloc(0);
      const firsts = new Map();
      for (const line of text.toString().split('\n').slice(0, -1)) {
        if (!firsts.has(line.slice(0, length))) firsts.set(line.slice(0, length), `${line}\n`);
      }
      const key = length === undefined ? { kind: 'record' } : { kind: 'range', offset: 0, length };
      const { bytes, spilledBytes } = await sort(
        text,
        { key, unique: true },
        { mergers, budgetBytes, settings: { spillClusterSize: 4096 } },
      );
      expect(bytes.toString()).toBe(
        [...firsts.keys()]
          .sort()
          .map((each) => firsts.get(each))
          .join(''),
      );
      expect(spilledBytes > 0).toBe(where === 'spilling' && text.length > 0);
      // The duplicates never reach the disk.
      expect(spilledBytes).toBeLessThanOrEqual(text.length * 0.7);
    }
  });
});

describe('a compress program', () => {
  const text = Buffer.concat([randomLines(1, 6e5), Buffer.alloc(2e5, 'm'), randomLines(2, 6e5)]);
  const script = (body) => {
    const path = scratch()('a program; $(x)');
    writeFileSync(path, `#!/bin/sh\necho $$ >> "$0.pids"\n${body}\n`, { mode: 0o755 });
    return path;
  };
  const survivors = (path) =>
    readFileSync(`${path}.pids`, 'utf8')
      .trim()
      .split('\n')
      .filter((pid) => existsSync(`/proc/${pid}`));

  test.each([
    ['shrinks', 'exec gzip -1 "$@"', (ratio) => ratio > 0 && ratio < 0.7],
    ['expands', 'exec basenc --base16 "$@"', (ratio) => ratio > 1.3],
  ])('that %s the spill gets all of it, and is waited for', async (_, body, isExpected) => {
    const compressProgram = script(body);
    const result = await sort(
      text,
      { compressProgram },
      { budgetBytes: 2 << 20, settings: { fanIn: 64 } },
    );
    expectSameBytes(result.bytes, sortedLines(text));
    expect(result.spilledBytes / text.length).toSatisfy(isExpected);
    expect(survivors(compressProgram)).toEqual([]);
  });

  test.each([
    ['exit 3', 'ended with status 3'],
    ['kill -9 $$', 'was killed by signal 9'],
    ['exec yes', 'many times as much'],
    ['exec tr a b', 'did not give back'],
    ['[ "$1" ] && exec yes; exec cat', 'did not give back'],
  ])('that runs `%s` fails the sort', async (body, message) => {
    const compressProgram = script(body);
    await expect(sort(text, { compressProgram })).rejects.toThrow(message);
    await expect.poll(() => survivors(compressProgram), { timeout: 5000 }).toEqual([]);
  });

  test('that is missing matters only when the sort spills', async () => {
    const compressProgram = 'no-such-program';
    await expect(sort(text, { compressProgram })).rejects.toThrow(
      "cannot run the compress program 'no-such-program'",
    );
    const { bytes } = await sort(text, { compressProgram }, { budgetBytes: 14 << 20 });
    expectSameBytes(bytes, sortedLines(text));
  });
});

describe('lines far above the budget', () => {
  const budgetBytes = 2 << 20;
  const settings = { spillClusterSize: 4096 };
  const huge = (end) => Buffer.from(`\n${'m'.repeat(4e6)}${end}\n`);

  test('one of them causes no further merge', async () => {
    const text = Buffer.concat([randomLines(1, 1e6), huge(''), randomLines(2, 1e6)]);
    const result = await sort(text, {}, { budgetBytes, settings });
    expectSameBytes(result.bytes, sortedLines(text));
    expect(result.spilledRuns).toBeGreaterThan(3);
    expect(result.intermediateMerges).toBe(0);
  });

  test('many are in memory only a few at a time', async () => {
    const text = Buffer.concat(
      [...'qwertyuiopasdfghjklz'].flatMap((end, at) => [randomLines(at, 1e4), huge(end)]),
    );
    const result = await sort(text, {}, { budgetBytes, settings });
    expectSameBytes(result.bytes, sortedLines(text));
    expect(result.peakBytes).toBeLessThan(budgetBytes + 2 * 3 * 4e6);
  });
});
