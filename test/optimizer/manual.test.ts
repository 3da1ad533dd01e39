import { test } from 'vitest';
import { expectExamplesToHold } from '../support/manual.js';

test('the examples in docs/optimizer.md print what they say', () =>
  expectExamplesToHold('docs/optimizer.md', 2));
