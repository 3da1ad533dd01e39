import { test } from 'vitest';
import { memoryScratch } from '../support/devices.js';
import { expectExamplesToHold } from '../support/manual.js';

test('the examples in docs/catalog.md print what they say', () =>
  expectExamplesToHold('docs/catalog.md', 10, memoryScratch()()));
