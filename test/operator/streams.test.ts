import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectError, expectQuietSuccess, shell, statistic, volcano } from '../support/command.js';
import {
  expectSameBytes,
  randomLines,
  randomText,
  sortedLines,
  sortedRecords,
} from '../support/model.js';
import { scratch } from '../support/scratch.js';

// Larger than what the planner reads of a stream before the job starts.
const text = Buffer.concat([randomLines(1, 3e6), Buffer.alloc(1.2e6, 'q'), randomLines(2, 1e5)]);
const sortedText = sortedLines(text);
const records = randomText('records', 77 * 60_000, 'abc');
const sortedByKey = sortedRecords(records, 77, [{ offset: 5, length: 2, descending: true }]);
const byKey = '--format fixed --record-size 77 --by 5:2:desc';

describe.each([
  '--parallel 1 -S1M --set fanIn=2',
  '--parallel 3 -S3M --set fanIn=3 --set clusterSize=4K --set packetRecords=7 --set flowSlack=1',
  '--parallel 2 -S1M --set flowSlack=0 --set unfix=record --set daemons=0',
])('with %s', (options) => {
  test('lines go from a pipe to a pipe', async () => {
    const result = await shell(`cat | volcano sort --stats ${options} | cat`, { input: text });
    expectSameBytes(result.stdout, sortedText);
    expect(statistic(result, 'spilled')).toBeGreaterThan(0);
  });

  test('records go stably from a socket to a file', async () => {
    const file = scratch();
    const args = `sort --stats --no-sync -o out ${byKey} ${options}`.split(' ');
    const result = await volcano(args, { input: records, cwd: file() });
    expectSameBytes(readFileSync(file('out')), sortedByKey);
    expect(statistic(result, 'spilled')).toBeGreaterThan(0);
  });
});

test('files, standard input, a FIFO and a substituted process are one sequence', async () => {
  const file = scratch();
  const part = records.length / 4;
  for (const [index, name] of [...'abcd'].entries()) {
    writeFileSync(file(name), records.subarray(index * part, (index + 1) * part));
  }
  const result = await shell(
    `mkfifo fifo; cat c > fifo &
     cat b | volcano sort ${byKey} --parallel 2 -S2M a - fifo <(cat d) -`,
    { cwd: file() },
  );
  expectQuietSuccess(result);
  expectSameBytes(result.stdout, sortedByKey);
});

test('a stream without a final newline ends its line', async () => {
  const result = await shell(`printf 'x\\ny' | volcano sort - <(printf z) <(:) /dev/null`);
  expect(result.stdout.toString()).toBe('x\ny\nz\n');
});

test('a stream that ends within a record is an error that names the byte', async () => {
  const input = records.subarray(0, -1);
  const result = await volcano(`sort ${byKey} --parallel 2`.split(' '), { input });
  expectError(result, 'standard input', `byte ${records.length - 77}`);
  expect(result.stdout).toHaveLength(0);
});

test('a reader that leaves early ends the sort quietly, by SIGPIPE', async () => {
  const result = await shell('volcano sort --parallel 2 -S2M | head -1', { input: text });
  expect({ ...result, stdout: result.stdout.toString() }).toEqual({
    status: 141,
    stdout: '\n',
    stderr: '',
  });
});
