import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

/** A folder that lasts as long as the running test. Returns a function that names files in it. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'volcano-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}

/** The same, for all the tests of a file. */
export function sharedScratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'volcano-test-')));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}
