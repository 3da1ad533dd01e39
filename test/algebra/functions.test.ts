import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  choose,
  col,
  computed,
  count,
  csv,
  exported,
  from,
  param,
  withArgument,
} from '../../dist/index.js';
import { openRowEngines } from '../support/engine.js';
import { expectSameBag, expectSameList, observe, table } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const engines = (await openRowEngines()).slice(0, 2);
const file = sharedScratch();
const { rows: input, plan } = table(9000, { n: 'int32', s: 'string' }, (n) => ({
  n,
  s: n % 9 ? `é${n}` : null,
}));

describe.each(engines)('$name', ({ engine, options }) => {
  test('predicates and transforms keep the order of the rows', async () => {
    const made = plan
      .filter((row) => row.n % 3 === 0)
      .map(({ n, s }) => ({ twice: BigInt(2 * n), s: s?.toUpperCase() }), {
        columns: { twice: 'int64', s: 'string' },
      })
      .filter(withArgument((row, skipped) => !skipped.has(row.twice), new Set([6n])))
      .extend({ size: computed((row) => row.s?.length, 'int32') });
    const expected = input
      .filter(({ n }) => n % 3 === 0 && n !== 3)
      .map(({ n, s }) => ({
        twice: BigInt(2 * n),
        s: s?.toUpperCase() ?? null,
        size: s?.length ?? null,
      }));
    expectSameList(await engine.collect(made), expected);
  });

  test("a module's export runs in every worker, and never in the caller", async () => {
    writeFileSync(
      file('pid.mjs'),
      "import { pid } from 'node:process';\nexport const own = (row, sign) => sign * pid;",
    );
    const pids = plan
      .exchange({ producers: 1 })
      .select({ pid: computed(exported(file('pid.mjs'), 'own', -1), 'int32') })
      .distinct()
      .exchange({ producers: options.parallel });
    const rows = await engine.collect(pids);
    expect(rows).toHaveLength(options.parallel);
    expect(rows).not.toContainEqual({ pid: -process.pid });
  });

  test('apply sees every row, even if no column is used above it', async () => {
    const log = file(`log${options.parallel}`);
    writeFileSync(
      file('log.mjs'),
      "import { appendFileSync } from 'node:fs';\nexport default (row, path) => appendFileSync(path, row.n + '\\n');",
    );
    const applied = plan
      .filter(col('n').mod(100).eq(0))
      .apply(exported(file('log.mjs'), 'default', log));
    expect(await engine.collect(applied.groupBy([], { rows: count() }))).toEqual([{ rows: 90 }]);
    expect(readFileSync(log, 'utf8').trim().split('\n')).toHaveLength(90);
  });

  test('functions run in several fragments of one plan', async () => {
    const ranked = plan
      .filter((row) => row.n % 2 === 0)
      .sort([{ by: 'n', descending: true }])
      .filter((row) => row.n % 3 === 0)
      .limit(2);
    expect((await engine.collect(ranked)).map(({ n }) => n)).toEqual([8994, 8988]);
  });

  const runningTotal = (source) => {
    const totals = new Map();
    return {
      next: () =>
        source.next()?.map(({ n, k }) => {
          totals.set(k, (totals.get(k) ?? 0) + 1);
          return { n, seen: totals.get(k) };
        }),
    };
  };
  const keyed = plan.extend({ k: col('n').mod(50) });
  const columns = { n: 'int32', seen: 'int32' };

  test("a user's operator gets all rows in order, or its share of them, unchanged", async () => {
    const expected = input.map(({ n }) => ({ n, seen: Math.floor(n / 50) + 1 }));
    expectSameList(await engine.collect(keyed.through(runningTotal, { columns })), expected);
    const shared = await engine.collect(
      keyed
        .through(runningTotal, { columns, partitionBy: ['k'] })
        .groupBy(['seen'], { rows: count() }),
    );
    expectSameBag(
      shared,
      Array.from({ length: 180 }, (_, at) => ({ seen: at + 1, rows: 50 })),
    );

    const byHand = keyed
      .exchange({ producers: 1, partition: { hash: ['k'] } })
      .through(runningTotal, { columns })
      .exchange({ producers: 3 });
    const { rows, profile } = await observe(engine, byHand);
    expectSameBag(rows, expected);
    expect(profile.exchanges[1].records.filter((records) => records > 0)).toHaveLength(3);
  });

  test('operators nest, may be classes, and may stop early', async () => {
    class FirstBatches {
      constructor(source) {
        this.source = source;
      }
      open() {
        this.rows = [...this.source.next(), ...this.source.next()].slice(0, 5);
      }
      next() {
        return this.rows.length > 0 ? this.rows.splice(0, 2) : undefined;
      }
    }
    const nested = keyed
      .filter(({ n }) => n > 0)
      .through(runningTotal, { columns })
      .through(FirstBatches, { columns });
    expect((await engine.collect(nested)).map(({ n }) => n)).toEqual([1, 2, 3, 4, 5]);
  });

  test('a throw reaches the caller with its stack, and the engine goes on', async () => {
    const failing = plan.filter(function picky(row) {
      if (row.n === 8000) throw new RangeError(`no ${row.n}`);
      return true;
    });
    const error = await engine.collect(failing).catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: 'FUNCTION_FAILED',
      message: 'the predicate threw RangeError: no 8000',
    });
    expect(error.cause).toMatchObject({ name: 'RangeError', message: 'no 8000' });
    expect(error.stack).toMatch(/at picky \(the predicate:2:/);
    expect(await engine.collect(plan.limit(1))).toEqual([input[0]]);
  });
});

describe('misuse', () => {
  const [{ engine }] = engines;
  const least = Number(process.env.UNSET ?? 5);
  const swallowing = (source) => ({
    next() {
      try {
        return source.next();
      } catch {
        return undefined;
      }
    },
  });
  test.each([
    ['a captured variable', plan.filter((row) => row.n > least), /uses `least`.*withArgument/],
    ['an async function', plan.filter(async () => false), 'it is async'],
    ['a promise', plan.filter(() => Promise.resolve(false)), 'returned a promise'],
    [
      'a missing export',
      plan.filter(exported('node:path', 'nothing')),
      "the export 'nothing' of node:path is not a function",
    ],
    ['a missing module', plan.filter(exported('/no/such.mjs')), 'Cannot find module'],
    [
      'a result of the wrong type',
      plan.map(() => ({ n: 'x' }), { columns: { n: 'int32' } }),
      /the result of the transform.*'x'/,
    ],
    ['an exit', plan.filter(() => process.exit(3)), 'exited with status 3'],
    [
      'a partitioner out of range',
      plan.exchange({ producers: 1, partition: { to: () => 1 } }),
      'from 0 to 0, not 1',
    ],
    [
      "an input's failure that an operator swallows",
      plan.select({ n: col('s').cast('int32') }).through(swallowing, { columns: { n: 'int32' } }),
      'é1',
    ],
  ])('%s is an error that says so', async (_, failing, message) => {
    await expect(engine.collect(failing)).rejects.toThrow(message);
  });

  test('a function that never returns can be aborted', async () => {
    const endless = plan.filter(() => {
      for (;;);
    });
    await expect(
      engine.collect(endless, { signal: AbortSignal.timeout(300) }),
    ).rejects.toMatchObject({ code: 'ABORTED' });
  });

  test('a bound function is refused at once', () => {
    expect(() => plan.filter(Boolean)).toThrow('has no source');
    expect(() => withArgument(() => true, { f() {} })).toThrow('copied to every worker');
  });
});

test('choose-plan decides at each run from its parameters, and opens nothing else', async () => {
  const [{ engine }] = engines;
  const named = (name) => from([{ name, n: 3 }], { columns: { name: 'string', n: 'int32' } });
  const plans = [named('few'), named('many'), csv(file('missing.csv'))];
  const prepared = engine.prepare(
    choose(({ least }) => (least > 2 ? 0 : least), plans).filter(col('n').gte(param('least'))),
  );
  expect(await prepared.collect({ least: 3 })).toEqual([{ name: 'few', n: 3 }]);
  expect(await prepared.collect({ least: 4 })).toEqual([]);
  expect(await prepared.collect({ least: 1 })).toEqual([{ name: 'many', n: 3 }]);
  await expect(prepared.collect({ least: -1 })).rejects.toThrow('from 0 to 2, not -1');
});
