import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('the parsers agree with their models on seeded nonsense', () => {
  const { status, stderr } = spawnSync('build/Release/tables_fuzz', ['1', '10000'], {
    encoding: 'utf8',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});
