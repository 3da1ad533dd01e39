import { expect, test } from 'vitest';
import { fixed, lines } from '../../dist/index.js';
import { openEngine, run, writeInputs } from '../support/engine.js';
import { expectSameBytes, randomText, sortedRecords } from '../support/model.js';
import { scratch } from '../support/scratch.js';

const records = fixed('in', { recordSize: 8 });

test.each([
  ['a key outside the record', () => records.sort([{ offset: 4, length: 5 }]), /4:5.*8 bytes/],
  ['an empty key', () => records.sort([{ offset: 0, length: 0 }]), /length/],
  ['a negative offset', () => records.sort([{ offset: -1, length: 1 }]), /offset/],
  ['an odd float', () => records.sort([{ offset: 0, length: 3, type: 'float' }]), /2, 4 or 8/],
  ['an unknown type', () => records.sort([{ offset: 0, length: 1, type: 'text' }]), /'text'/],
  ['a key in lines', () => lines('in').sort([{ offset: 0, length: 1 }]), /fixed-width/],
  ['a record size of 0', () => fixed('in', { recordSize: 0 }), /record size/],
  ['no record size', () => fixed('in'), /record size/],
  ['a path that is no string', () => lines([1]), /path/],
])('%s is refused when the plan is built', (_, build, message) => {
  expect(build).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) }),
  );
});

test('a second sort keeps the order of the first among equal keys', async () => {
  const file = scratch();
  const engine = await openEngine();
  const data = randomText('twice', 4000, 'abc');
  const input = fixed(writeInputs(file, [data]), { recordSize: 4 });
  const orders = [[], [{ offset: 0, length: 1 }], [{ offset: 2, length: 1, descending: true }]];
  for (const first of orders) {
    for (const second of orders) {
      const { output } = await run(engine, input.sort(first).sort(second), file('out'));
      expectSameBytes(output, sortedRecords(sortedRecords(data, 4, first), 4, second));
    }
  }
  // The plan that they were built from is as it was.
  expectSameBytes((await run(engine, input, file('out'))).output, data);
});
