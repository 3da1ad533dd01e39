import { expect, test } from 'vitest';
import { expectQuietSuccess, shell } from '../support/command.js';
import { expectExamplesToHold } from '../support/manual.js';

test('the examples in docs/library.md print what they say', () =>
  expectExamplesToHold('docs/library.md', 6));

test.for([
  [
    'volcano run top-countries.mjs --param least=10',
    'country,orders,units\nChile,2,70\nNorway,2,27\n',
  ],
  ['volcano run bought-everything.mjs', 'customer,country\n1,Norway\n3,Chile\n'],
  ['"$NODE" running-totals.mjs', '1 12\n1 27\n1 28\n2 30\n3 2\n3 42\n'],
])('%s', async ([line, output]) => {
  const result = await shell(line, { cwd: 'examples' });
  expectQuietSuccess(result);
  expect(String(result.stdout)).toBe(output);
});
