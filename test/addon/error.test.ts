import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addon } from '../../dist/addon/load.js';

test('every code that the addon can throw is in the ErrorCode type', () => {
  const [union] = /type ErrorCode =[^;]+/.exec(readFileSync('dist/addon/error.d.ts', 'utf8'));
  const { errorCodes } = addon().constants;
  expect(errorCodes).toContain('IO');
  expect(errorCodes.filter((code) => !union.includes(`'${code}'`))).toEqual([]);
});
