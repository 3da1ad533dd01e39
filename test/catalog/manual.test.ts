import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { expectQuietSuccess, launch } from '../support/command.js';
import { memoryScratch } from '../support/devices.js';

test('the examples in docs/catalog.md print what they say', async () => {
  const page = readFileSync('docs/catalog.md', 'utf8');
  const source = Array.from(page.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code).join('');
  const expected = Array.from(source.matchAll(/^console\.log.*; \/\/ (.*)$/gm), ([, line]) => line);
  const library = JSON.stringify(pathToFileURL(resolve('dist/index.js')));
  const args = ['--input-type=module', '-e', source.replace("'volcano-engine'", library)];
  const result = await launch(process.execPath, args, { cwd: memoryScratch()() }).ended;
  expectQuietSuccess(result);
  expect(expected.length).toBeGreaterThan(10);
  expect(String(result.stdout).trimEnd().split('\n')).toEqual(expected);
});
