import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addon } from '../../dist/addon/load.js';
import { fromSystem } from '../../dist/addon/system-error.js';

test('every code that the addon can throw is in the ErrorCode type', () => {
  const [union] = /type ErrorCode =[^;]+/.exec(readFileSync('dist/addon/error.d.ts', 'utf8'));
  const { errorCodes } = addon().constants;
  expect(errorCodes).toContain('IO');
  expect(errorCodes.filter((code) => !union.includes(`'${code}'`))).toEqual([]);
});

test("an error of Node's reads as the addon's for the same call", () => {
  const thrown = (call) => {
    try {
      call();
    } catch (error) {
      return error;
    }
  };
  const path = 'package.json/x';
  const { code, message } = thrown(() => addon().inspectInput({ name: path, path }));
  const own = fromSystem(
    thrown(() => readFileSync(path)),
    'read',
    path,
  );
  expect(own.message).toBe(`cannot read ${path}: not a directory; check the path`);
  expect([own.code, own.message]).toEqual([code, message.replace('open', 'read')]);
  expect(fromSystem(new Error('odd'), 'read', 'it').message).toBe('cannot read it: odd');
});
