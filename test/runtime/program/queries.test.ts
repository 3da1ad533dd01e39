import { createReadStream, createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { col, csv, from, lines, param } from '../../../dist/index.js';
import { byNumber, endless, numbered, toArray } from '../../support/endless.js';
import { openEngine } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';

const columns = { n: 'int32' };
const numbers = (...values: number[]) => values.map((n) => ({ n }));

test('a file, a Writable and a Readable get the same bytes', async () => {
  const file = scratch();
  const engine = await openEngine();
  const plan = from(numbers(2, 1), { columns }).sort([{ by: 'n' }]);
  for (const [format, expected] of [
    ['csv', 'n\n1\n2\n'],
    ['jsonl', '{"n":1}\n{"n":2}\n'],
  ]) {
    await engine.write(plan, file(`a.${format}`));
    const summary = await engine.write(plan, createWriteStream(file('b')), { format });
    expect(summary.writtenBytes).toBe(expected.length);
    expect(readFileSync(file(`a.${format}`), 'utf8')).toBe(expected);
    expect(readFileSync(file('b'), 'utf8')).toBe(expected);
    expect(await text(engine.stream(plan, { format }))).toBe(expected);
  }
  writeFileSync(file('in'), 'b\na\n');
  expect(await text(engine.stream(lines(file('in')).sort()))).toBe('a\nb\n');
  expect(() => engine.stream(plan, { format: 'rows' })).toThrow('the format must be one of');
  expect(() => engine.rows({})).toThrow('expected a plan');
  await expect(engine.write(plan, 7)).rejects.toThrow('expected a path');
});

test('a prepared plan runs with the parameters of each call', async () => {
  const file = scratch();
  const engine = await openEngine();
  const above = engine.prepare(
    from(numbers(1, 2, 3), { columns }).filter(col('n').gt(param('least'))),
  );
  const parameters = { least: 1 };
  const later = above.rows(parameters);
  parameters.least = 2;
  expect(await above.collect(parameters)).toEqual(numbers(3));
  expect(await toArray(later)).toEqual(numbers(2, 3));
  expect((await above.arrow({ least: 3 })).schema.names).toEqual(['n']);
  expect((await toArray(above.recordBatches({ least: 0 })))[0].numRows).toBe(3);
  expect(await text(above.stream(parameters, { format: 'csv' }))).toBe('n\n3\n');
  await above.write(parameters, file('out.csv'));
  expect(readFileSync(file('out.csv'), 'utf8')).toBe('n\n3\n');
  expect(await above.explain(parameters)).toContain('filter');
  await expect(above.collect()).rejects.toThrow('least');
});

test.each([1, 2])(
  '%i processes read an array or a function twice, but no iterator',
  async (parallel) => {
    const engine = await openEngine({ parallel });
    const rows = numbered(20_000).map(({ n }) => ({ n }));
    const withItself = (values) => engine.collect(from(values).join(from(values), { on: 'n' }));
    expect(byNumber(await withItself(rows))).toEqual(rows);
    expect(byNumber(await withItself(() => rows.values()))).toEqual(rows);
    await expect(withItself(rows.values())).rejects.toThrow('can be read only once');
  },
);

test.each([1, 2])('a limit ends an endless source, with %i processes', async (parallel) => {
  const engine = await openEngine({ parallel });
  const source = endless();
  expect(await engine.collect(from(source.values).limit(3))).toEqual(numbered(3));
  expect(source.open).toBe(0);
});

test('jobs that are submitted together use one path in order', async () => {
  const file = scratch();
  const engine = await openEngine({ memory: '1G', parallel: 1 });
  writeFileSync(file('a'), 'b\na\n');
  await Promise.all([
    engine.write(lines(file('a')).sort(), file('b')),
    engine.write(lines([file('b'), file('a')]), file('c')),
    engine.write(lines(file('c')).sort(), file('a')),
  ]);
  expect(readFileSync(file('a'), 'utf8')).toBe('a\na\nb\nb\n');
});

test('CSV is read from a stream of bytes, whose failure is the job’s', async () => {
  const engine = await openEngine({ parallel: 2 });
  const rows = numbered(20_000);
  const bytes = await text(
    engine.stream(from(rows, { columns: { ...columns, padding: 'string' } }), { format: 'csv' }),
  );
  const plan = csv(Readable.from([bytes]), { types: columns });
  await engine.explain(plan);
  expect(byNumber(await engine.collect(plan))).toEqual(rows);
  const missing = csv(createReadStream(scratch()('missing')));
  await expect(engine.collect(missing)).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
    cause: { code: 'ENOENT' },
  });
});

test('a late row that belies an inferred type costs a second run, and no row', async () => {
  const file = scratch();
  const engine = await openEngine();
  const count = 600_000;
  const body = Array.from({ length: count }, (_, n) =>
    n === count * 0.6 + 777 ? '0.5' : '1000001',
  );
  writeFileSync(file('in.csv'), `n\n${body.join('\n')}\n`);
  let runs = 0;
  const rows = await engine.collect(csv(file('in.csv')).filter(col('n').lt(1)), {
    onProfile: () => runs++,
  });
  expect([rows.map(({ n }) => Number(n)), runs]).toEqual([[0.5], 2]);
});
