import { execFileSync } from 'node:child_process';
import {
  closeSync,
  createReadStream,
  openSync,
  readFileSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { afterAll, describe, expect, test } from 'vitest';
import { resolveOutput } from '../../dist/runtime/output.js';
import { expectSameBytes, randomLines, sortedLines } from '../support/model.js';
import { PhysicalRunner, sorted } from '../support/physical.js';
import { scratch } from '../support/scratch.js';

const runner = new PhysicalRunner(3, { settings: { clusterSize: '8K' } });
afterAll(() => runner.close());

const lines = { kind: 'lines' };
const text = Buffer.concat([
  randomLines(1, 4e5),
  Buffer.alloc(30_000, 'q'),
  randomLines(2, 4e5),
  Buffer.from('\n'),
]);
const stream = (format, input) => ({
  op: 'scan',
  format,
  mode: 'stream',
  inputs: [{ name: 'in', ...input }],
});

function write(node, members, path) {
  const output = resolveOutput({ path, sync: false }, runner.resources.settings);
  return runner.run({ op: 'write', format: lines, ...node }, members, { output });
}

/** Each runs `writeTo(path)` and returns what it wrote, having checked what lies around that. */
const outputs = {
  async 'a new file'(file, writeTo) {
    await writeTo(file('out'));
    return readFileSync(file('out'));
  },
  ...Object.fromEntries(
    ['w', 'a'].map((flags) => [
      `a descriptor opened with ${flags}`,
      async (file, writeTo) => {
        const descriptor = openSync(file('out'), flags);
        writeSync(descriptor, 'before');
        await writeTo(`/dev/fd/${descriptor}`);
        writeSync(descriptor, 'after');
        closeSync(descriptor);
        const bytes = readFileSync(file('out'));
        expect(`${bytes.subarray(0, 6)} ${bytes.subarray(-5)}`).toBe('before after');
        return bytes.subarray(6, -5);
      },
    ]),
  ),
  async 'a pipe'(file, writeTo) {
    execFileSync('mkfifo', [file('fifo')]);
    return (await Promise.all([readFile(file('fifo')), writeTo(file('fifo'))]))[0];
  },
};

describe.each(Object.entries(outputs))('into %s', (_, through) => {
  const cases = [
    [0, 'head\n'],
    [1, ''],
    [3000, 'h'.repeat(4090)],
    [text.length, 'h'.repeat(9000)],
    [text.length, ''],
  ];

  test.each(['unordered', 'without a tally', 'with a tally'])(
    '%s, the preamble precedes every record',
    async (way) => {
      for (const [length, preamble] of cases) {
        const file = scratch();
        const given = text.subarray(0, length && text.indexOf('\n', length - 1) + 1);
        writeFileSync(file('in'), given);
        const scan = await runner.scan(file('in'), lines);
        const node = {
          input: way === 'with a tally' ? sorted(scan, { kind: 'record' }) : scan,
          unordered: way === 'unordered',
          preamble: Buffer.from(preamble).toString('hex'),
        };
        const bytes = await through(file, (path) => write(node, node.unordered ? 3 : 1, path));
        expect(bytes.subarray(0, preamble.length).toString()).toBe(preamble);
        const records = bytes.subarray(preamble.length);
        expectSameBytes(
          node.unordered ? sortedLines(records) : records,
          way === 'without a tally' ? given : sortedLines(given),
        );
        expect(records).toHaveLength(given.length);
      }
    },
  );
});

test('records keep their bytes from one format to another', async () => {
  const file = scratch();
  const records = text
    .toString('latin1')
    .replaceAll('\0', '')
    .split('\n')
    .map((line) => Buffer.from(line, 'latin1'));
  const prefix = ({ length }) => Buffer.from(Uint32Array.of(length).buffer);
  const forms = [
    [{ kind: 'lines', terminator: 0 }, records.flatMap((record) => [record, Buffer.of(0)])],
    [{ kind: 'framed' }, records.flatMap((record) => [prefix(record), record])],
    [{ kind: 'raw' }, records],
  ];
  for (const [from, given] of forms.slice(0, 2)) {
    writeFileSync(file('in'), Buffer.concat(given));
    for (const [to, wanted] of forms) {
      const { bytes } = await runner.collect(stream(from, { path: file('in') }), to, file('out'));
      expectSameBytes(bytes, Buffer.concat(wanted));
    }
  }
});

test('formats that cannot be read, and a frame that is cut off, are refused', async () => {
  const file = scratch();
  writeFileSync(file('in'), Buffer.of(9, 0, 0, 0, 1));
  const refusals = [
    [stream({ kind: 'framed' }, { path: file('in') }), 'ends within a record'],
    [stream({ kind: 'raw' }, { path: file('in') }), 'raw records cannot be read'],
    [await runner.scan(file('in'), { kind: 'framed' }), 'only as a stream'],
  ];
  for (const [input, message] of refusals) {
    await expect(runner.collect(input, lines, file('out'))).rejects.toThrow(message);
  }
});

test('a record goes from pipe to pipe while its producer is silent', async () => {
  const file = scratch();
  execFileSync('mkfifo', [file('in'), file('out')]);
  const job = write({ input: stream(lines, { path: file('in') }) }, 1, file('out'));
  const reader = createReadStream(file('out'), 'utf8')[Symbol.asyncIterator]();
  const producer = await open(file('in'), 'w');
  await producer.write('one\ntw');
  expect((await reader.next()).value).toBe('one\n');
  await producer.write('o\n');
  expect((await reader.next()).value).toBe('two\n');
  await producer.close();
  await job;
  expect((await reader.next()).done).toBe(true);
});
