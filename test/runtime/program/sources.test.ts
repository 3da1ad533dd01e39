import { existsSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { from } from '../../../dist/index.js';
import { eventually } from '../../support/command.js';
import { byNumber, endless, numbered } from '../../support/endless.js';
import { openEngine } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { rowsOfEveryType } from '../../support/values.js';

const rows = numbered(5000);
const columns = { n: 'int32', padding: 'string' };

async function* asynchronously(values) {
  yield* values;
}

const oneShots = {
  'a generator': () => rows.values(),
  'an async generator': () => asynchronously(rows),
  'a Node stream': () => Readable.from(rows),
  'a web stream': () => Readable.toWeb(Readable.from(rows)),
};

test.each([1, 3])('every kind of source gives its rows to %i processes', async (parallel) => {
  const engine = await openEngine({ parallel, memory: 0 });
  const makers = Object.values(oneShots);
  for (const options of [{}, { columns }]) {
    for (const values of [rows, new Set(rows), ...makers, ...makers.map((make) => make())]) {
      expect(byNumber(await engine.collect(from(values, options)))).toEqual(rows);
    }
    expect(await engine.collect(from([], options))).toEqual([]);
  }
});

test('values of every type pass through the engine unchanged', async () => {
  const engine = await openEngine();
  const property = fc.asyncProperty(rowsOfEveryType(50), async ({ fields, rows }) => {
    const columns = Object.fromEntries(fields.map(({ name, type }) => [name, type]));
    expect(await engine.collect(from(rows, { columns }))).toEqual(rows);
  });
  await fc.assert(property, { seed: 2, numRuns: 10 });
});

test('a row may be larger than a cluster and than the socket', async () => {
  const engine = await openEngine({ memory: '64M' });
  const large = [{ text: 'a' }, { text: 'é'.repeat(1_500_000) }, { text: '' }];
  expect(await engine.collect(from(large))).toEqual(large);
});

test('types are inferred from all of an array', async () => {
  const engine = await openEngine();
  const last = { n: 0.5, big: 1n, is: true, at: new Date(1), bytes: Uint8Array.of(1), none: null };
  const result = await engine.collect(from([...Array(2000).fill({ n: 1, big: 2 }), last]));
  expect(result[0]).toEqual({ n: 1, big: 2n, is: null, at: null, bytes: null, none: null });
  expect(result[2000]).toEqual(last);
});

test('a source may reuse its buffer or its object', async () => {
  const engine = await openEngine();
  const buffer = Buffer.alloc(2);
  const reusing = function* (value) {
    for (let n = 0; n < 1500; n++) {
      buffer.writeUInt16LE(n);
      yield value;
    }
  };
  const expected = numbered(1500).map(({ n }) => ({ record: Uint8Array.of(n % 256, n >> 8) }));
  expect(await engine.collect(from(reusing(buffer)))).toEqual(expected);
  expect(await engine.collect(from(reusing({ record: buffer })))).toEqual(expected);
});

test.each([
  [{ n: 'one' }, "row 5001, column 'n' (float64): expected a number, not 'one'"],
  [{ extra: 1 }, "row 5001, column 'extra': the first rows had no such column"],
  [7, 'row 5001: expected an object'],
])('a late %o is an error', async (late, message) => {
  const engine = await openEngine();
  const error = await engine.collect(from([...rows, late].values())).catch((reason) => reason);
  expect(error).toMatchObject({ code: 'INVALID_INPUT', message: expect.stringContaining(message) });
});

test('a nested value is refused unless its column is left out', async () => {
  const engine = await openEngine();
  const nested = [{ n: 1, tags: ['a'] }];
  await expect(engine.collect(from(nested))).rejects.toThrow("column 'tags': no column can hold");
  expect(await engine.collect(from(nested, { columns: { n: 'int32' } }))).toEqual([{ n: 1 }]);
});

test.each([0, 5, 20_000])('a throw at row %i fails the job, and commits nothing', async (at) => {
  const file = scratch();
  const engine = await openEngine({ parallel: 2, memory: 0 });
  const cause = new Error('the database went away');
  const { values } = endless((n) => {
    if (n === at) throw cause;
  });
  for (const source of [values, Readable.from(values())]) {
    const error = await engine.write(from(source), file('out.csv')).catch((reason) => reason);
    expect(error.code).toBe('SOURCE_FAILED');
    expect(error.cause).toBe(cause);
    expect(existsSync(file('out.csv'))).toBe(false);
  }
});

test('a stream that is destroyed has not ended', async () => {
  const engine = await openEngine();
  const stream = new PassThrough({ objectMode: true });
  stream.write({ n: 1 });
  const job = engine.collect(from(stream, { columns }));
  await eventually(() => stream.readableLength === 0);
  stream.destroy();
  await expect(job).rejects.toMatchObject({ code: 'SOURCE_FAILED' });
});

test.each([{}, { columns }])('aborting destroys a silent stream, given %o', async (options) => {
  const engine = await openEngine();
  const stream = new PassThrough({ objectMode: true });
  const controller = new AbortController();
  stream.write({ n: 1 });
  const job = engine.collect(from(stream, options), { signal: controller.signal });
  await eventually(() => stream.readableLength === 0);
  controller.abort();
  await expect(job).rejects.toMatchObject({ code: 'ABORTED' });
  expect(stream.destroyed).toBe(true);
});

test.each(Object.keys(oneShots))('%s survives explain, and can be run only once', async (kind) => {
  const engine = await openEngine();
  const values = oneShots[kind]();
  const plan = from(values);
  await engine.explain(plan);
  await engine.explain(plan);
  expect(byNumber(await engine.collect(plan))).toEqual(rows);
  for (const again of [plan, from(values, { columns }), from(() => values)]) {
    await expect(engine.collect(again)).rejects.toThrow('can be read only once');
  }
});

test('explain closes the iterator that it had a function make', async () => {
  const engine = await openEngine();
  const source = endless();
  await engine.explain(from(source.values));
  expect(source.given).toBeGreaterThan(0);
  expect(source.open).toBe(0);
});

test('the event loop runs while a synchronous source is read', async () => {
  const engine = await openEngine();
  let hasRun = false;
  const values = function* () {
    setTimeout(() => {
      hasRun = true;
    });
    while (!hasRun) yield { n: 1 };
  };
  expect(await engine.collect(from(values, { columns }))).not.toEqual([]);
});
