import { writeFileSync } from 'node:fs';
import { afterAll, test } from 'vitest';
import { expectSameBytes, randomText } from '../support/model.js';
import { PhysicalRunner, sorted } from '../support/physical.js';
import { scratch } from '../support/scratch.js';

const runner = new PhysicalRunner(1, { memory: '256M', settings: { clusterSize: '4M' } });
afterAll(() => runner.close());

const lines = { kind: 'lines' };

// Each letter stands for a stretch, so ties last for windows, for excerpts, and for longer.
test.each([
  ['keys that end in zeros', 4e5, { a: '\0', b: '\0\0\0', c: '\x01' }],
  ['ties as long as an excerpt', 1e5, { a: '\0'.repeat(31), b: 'x'.repeat(64), c: '\0', d: 'x' }],
  ['ties of more keys than are excerpted at once', 6e5, { a: 'a'.repeat(9), b: 'a', c: '\xff' }],
  ['short keys', 1e5, { a: 'a', b: 'b' }, 4],
  ['short keys that end in zeros', 1e5, { a: 'a', b: '\0' }, 4],
  ['records too long to pack', 300, { a: 'a'.repeat(40_000), b: '\0' }],
])('%s are sorted stably', async (name, letters, stretches, length = 1 << 30) => {
  const file = scratch();
  const text = randomText(name, letters, `${Object.keys(stretches).join('')}\n`).toString();
  const keys = text
    .split('\n')
    .map((line) => line.replace(/./g, (letter) => stretches[letter]).slice(0, length));
  // The number shows the order of equal keys.
  const numbered = keys.map((key, at) => `${String(999_999 - at)}${key}\n`);
  writeFileSync(file('in'), numbered.join(''), 'latin1');
  const key = { kind: 'range', offset: 6, length };
  const input = sorted(await runner.scan(file('in'), lines), key, { memoryBytes: 200 << 20 });
  const { bytes } = await runner.collect(input, lines, file('out'));
  const order = [...keys.keys()].sort((a, b) =>
    keys[a] < keys[b] ? -1 : Number(keys[a] > keys[b]),
  );
  expectSameBytes(bytes, Buffer.from(order.map((at) => numbered[at]).join(''), 'latin1'));
});
