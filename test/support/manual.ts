import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { expectQuietSuccess, launch } from './command.js';

/** Runs a page's examples as one program. Each `console.log` prints the comment after it. */
export async function expectExamplesToHold(path: string, least: number, cwd?: string) {
  const page = readFileSync(path, 'utf8');
  const source = Array.from(page.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code).join('');
  const expected = Array.from(source.matchAll(/^console\.log.*; \/\/ (.*)$/gm), ([, line]) => line);
  const library = JSON.stringify(pathToFileURL(resolve('dist/index.js')));
  const args = ['--input-type=module', '-e', source.replace("'volcano-engine'", library)];
  const result = await launch(process.execPath, args, { cwd }).ended;
  expectQuietSuccess(result);
  expect(expected.length).toBeGreaterThan(least);
  expect(String(result.stdout).trimEnd().split('\n')).toEqual(expected);
}
