// Runs before each test file, and skips the tests that are not in the selection.
import { afterAll, beforeEach, expect } from 'vitest';
import { selection } from './selection.js';

const file = /\/test\/(\w+\/[\w-]+)\.test\.ts$/.exec(expect.getState().testPath)?.[1];
const parts = selection[file] ?? [];
const unused = new Set(parts);

beforeEach(({ task, skip }) => {
  const found = parts.filter((part) => task.fullTestName.includes(part));
  for (const part of found) unused.delete(part);
  skip(parts.length > 0 && found.length === 0);
});

// A test that is renamed must not drop out unnoticed.
afterAll(() => expect([...unused], 'parts of the selection that name no test').toEqual([]));
