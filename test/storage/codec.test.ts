import { expect, test } from 'vitest';
import { codecFor, encode } from '../../dist/storage/codec.js';

test.each([
  ['number', 1.5],
  ['bigint', 7n],
  [
    ['string', 'number'],
    ['a', 1],
  ],
  [
    ['bigint', 'bytes'],
    [7n, Buffer.of(0)],
  ],
])('an entry that is too short for %j is damaged, whatever follows it', (type, value) => {
  const codec = codecFor(type);
  const bytes = encode(codec, value);
  expect(codec.read(bytes, 0, bytes.length)).toEqual(value);
  for (let end = 0; end < bytes.length; end++) {
    expect(() => codec.read(bytes, 0, end)).toThrow('does not fit its types');
  }
});
