// Columns whose types the files leave in doubt.
import { writeFileSync } from 'node:fs';
import { text as textOf } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { col, csv, max, sum } from '../../dist/index.js';
import { openEngine } from '../support/engine.js';
import { scratch } from '../support/scratch.js';

function tableOf(text, options) {
  const path = scratch()('in.csv');
  writeFileSync(path, text);
  return csv(path, options);
}

test("a column without values takes the other input's type, and does not make it text", async () => {
  const engine = await openEngine({ parallel: 1 });
  const numbers = tableOf('k,n\na,10\nb,9\n');
  for (const plan of [
    tableOf('k,n\n').concat(numbers),
    numbers.union(tableOf('k,n\n')),
    tableOf('k,n\n')
      .groupBy(['k'], { n: max('n') })
      .concat(numbers),
  ]) {
    expect((await engine.collect(plan.sort(['n']))).map(({ n }) => n)).toEqual([9, 10]);
  }
});

test('a stray value among numbers is named, and never makes a maximum one of text', async () => {
  const engine = await openEngine({ parallel: 1 });
  const text = 'k,n\na,10\nb,9\nc,N/A\n';
  const greatest = (plan) => plan.groupBy([], { n: max('n') });
  for (const use of [
    greatest,
    (plan) => plan.groupBy([], { n: sum('n') }),
    (plan) => plan.filter(col('n').gt(1)),
  ]) {
    await expect(engine.collect(use(tableOf(text)))).rejects.toThrow("'N/A' is not a number");
  }
  expect(await engine.collect(greatest(tableOf(text, { nulls: ['N/A'] })))).toEqual([{ n: 10 }]);
  expect(await engine.collect(greatest(tableOf(text, { types: { n: 'string' } })))).toEqual([
    { n: 'N/A' },
  ]);
});

test('a sort warns if a stray value makes it compare numbers as text', async () => {
  const engine = await openEngine({ parallel: 1 });
  const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => emit.mockRestore());
  const text = 'k,n\na,10\nb,9\nc,N/A\n';
  await engine.collect(tableOf(text).sort(['k']));
  await engine.collect(tableOf(text, { types: { n: 'string' } }).sort(['n']));
  expect(emit).not.toHaveBeenCalled();
  const rows = await engine.collect(tableOf(text).sort(['n']));
  expect(rows.map(({ n }) => n)).toEqual(['10', '9', 'N/A']);
  expect(emit.mock.calls).toEqual([
    [expect.stringContaining("'N/A' is not a number"), 'VolcanoWarning'],
  ]);
});

test('an empty file is named as the reason why a join lacks a column', async () => {
  const engine = await openEngine({ parallel: 1 });
  const countries = (customers) =>
    engine.collect(
      tableOf('k\n1\n').join(customers, { on: 'k', kind: 'left' }).select(['country']),
    );
  await expect(countries(tableOf(''))).rejects.toThrow(/^\S+ is empty, .* no column 'country'/);
  const columns = { k: 'int32', country: 'string' };
  expect(await countries(tableOf('', { columns }))).toEqual([{ country: null }]);
});

test('equal keys keep the spelling of the left side, whichever side is built', async () => {
  const engine = await openEngine({ parallel: 1 });
  const [few, many] = [tableOf('k\n1.50\n'), tableOf('k\n1.5\n2.5\n3.5\n4.5\n')];
  const first = (plan) => textOf(engine.stream(plan.sort().limit(2)));
  for (const [left, right, expected] of [
    [few, many, 'k\n1.50\n2.5\n'],
    [many, few, 'k\n1.5\n2.5\n'],
  ]) {
    expect(await first(left.join(right, { on: 'k', kind: 'full' }))).toBe(expected);
    expect(await first(left.union(right))).toBe(expected);
  }
});
