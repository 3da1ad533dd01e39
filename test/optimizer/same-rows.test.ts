// Random plans give the same rows with the optimizer as without it. SEEDS=FIRST:COUNT runs more.
import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import {
  col,
  computed,
  count,
  csv,
  Engine,
  from,
  jsonl,
  lit,
  max,
  param,
  when,
} from '../../dist/index.js';
import { expectSameBag, seeded } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const [firstSeed, seeds] = (process.env.SEEDS ?? '0:160').split(':').map(Number);
const open = (settings) => Engine.open({ memory: '64M', parallel: 1, settings });
const plain = await open({ optimizer: 'off' });
const optimizing = await Promise.all(
  ['bushy', 'bushy', 'leftDeep', 'greedy', 'written'].map((joinOrder) => open({ joinOrder })),
);
afterAll(() => Promise.all([plain, ...optimizing].map((engine) => engine.close())));

const outerKinds = ['left', 'right', 'full', 'semi', 'anti', 'rightSemi', 'rightAnti', 'fullAnti'];

const file = sharedScratch();

/** Their types are inferred, and some of their numbers have a spelling that must be kept. */
function asFile(rows, names, below) {
  const marks = names.map(() => (below(4) === 0 ? '.0' : ''));
  const cells = rows.map((row) =>
    names.map((name, at) => (row[name] === null ? '' : row[name] + marks[at])),
  );
  const path = file(names[0]);
  if (below(2) === 0 || rows.length === 0) {
    writeFileSync(path, [names, ...cells].join('\n'));
    return csv(path);
  }
  const objectOf = (own) => `{${own.map((cell, at) => `"${names[at]}":${cell || null}`)}}`;
  writeFileSync(path, cells.map(objectOf).join('\n'));
  return jsonl(path);
}

/** Every column is a number. Each step gives `{ plan, names }`. */
function randomPlan(seed, readsFiles = false) {
  const { below } = seeded(seed);
  const pick = (list) => list[below(list.length)];
  let made = 0;
  const fresh = () => `c${made++}`;

  const source = () => {
    const names = [fresh(), fresh(), fresh()];
    const types = names.map(() => pick(['int32', 'int32', 'int32', 'int64', 'float64']));
    const domain = 3 + below(6);
    const rows = Array.from({ length: pick([0, 2, 5, 5, 9, 9, 9, 14, 14, 25]) }, () =>
      Object.fromEntries(names.map((name) => [name, below(7) === 0 ? null : below(domain)])),
    );
    const columns = Object.fromEntries(names.map((name, at) => [name, types[at]]));
    const isSorted = below(5) === 0;
    if (isSorted) rows.sort((a, b) => (a[names[0]] ?? 99) - (b[names[0]] ?? 99));
    const plan = readsFiles && below(4) > 0 ? asFile(rows, names, below) : from(rows, { columns });
    return { plan: isSorted ? plan.sortedBy([names[0]]) : plan, names };
  };

  const condition = (names, others = names, depth = 0) => {
    const [a, b] = [col(pick(names)), col(pick(others))];
    const nested = () => condition(names, others, depth + 1);
    const plainOnes = [
      () => a.eq(b),
      () => a.lte(b),
      () => a.gt(below(3)),
      () => a.lt(param('p')),
      () => a.ne(below(4)),
      () => a.in([0, 1, below(6)]),
      () => a.between(b, 5).not(),
      () => pick([a.isNull(), a.isNotNull()]),
      () => a.coalesce(1).gte(b.coalesce(0)),
      () => when(a.isNull(), true, b.lt(4)),
      () => a.add(1).gt(b),
      () => a.ne(0).and(lit(12).mod(a).lt(3)),
    ];
    const compound = [
      () => nested().and(nested()),
      () => nested().or(nested()),
      () => nested().not(),
    ];
    return pick(depth < 2 ? [...plainOnes, ...compound] : plainOnes)();
  };

  const join = (left, right) => {
    const kind = below(5) < 3 ? 'inner' : pick(outerKinds);
    const on = Array.from({ length: pick([0, 1, 1, 1, 1, 1, 2]) }, () => ({
      left: pick(left.names),
      right: pick(right.names),
    }));
    const rest = right.names.filter((name) => !on.some((key) => key.right === name));
    const both = [...left.names, ...rest];
    if (on.length === 0 && kind === 'inner') {
      const plan = left.plan.product(right.plan);
      return { plan: plan.filter(col(pick(left.names)).eq(col(pick(rest)))), names: both };
    }
    const where = on.length === 0 || below(4) === 0 ? condition(both) : undefined;
    const algorithm =
      below(10) === 0 ? pick(['hash', 'loops', where ? 'hash' : 'merge']) : undefined;
    const sides = { semi: left, anti: left, rightSemi: right, rightAnti: right };
    const plan = left.plan.join(right.plan, { on, kind, where, algorithm });
    return { plan, names: sides[kind]?.names ?? both };
  };

  const combine = (left, right) => {
    const names = [fresh(), fresh()];
    const [a, b] = [left, right].map((side) =>
      side.plan.select(Object.fromEntries(names.map((name) => [name, col(pick(side.names))]))),
    );
    const how = pick(['concat', 'concat', 'union', 'intersection', 'difference', 'antiDifference']);
    return { plan: a[how](b), names };
  };

  const step = ({ plan, names }) => {
    const [name, one, other] = [fresh(), pick(names), pick(names)];
    const keys = [...new Set([one, other])];
    const kept = (own) => ({ plan: own, names });
    const adding = (own, value) => ({
      plan: own.extend({ [name]: value }),
      names: [...names, name],
    });
    const filter = () => kept(plan.filter(condition(names)));
    // Functions cannot capture variables, so they read a column with a known name.
    const viaX = (use) => use(plan.extend({ x: col(one) }));
    const nonZero = () => plan.filter(col(one).ne(0));
    return pick([
      ...Array(7).fill(filter),
      () => adding(plan, pick([col(one).coalesce(col(other)), col(one).add(1), lit(1)])),
      () => adding(nonZero(), lit(7).mod(col(one))),
      () => {
        const guarded = plan.extend({ [name]: lit(7).mod(col(one)) }).filter(col(one).add(0).ne(0));
        return { plan: guarded.filter(col(name).lt(3)), names: [...names, name] };
      },
      () => kept(viaX((own) => own.filter((row) => Number(row.x) !== 2).select(names))),
      () => {
        const strict = nonZero().extend({ x: col(one) });
        const test = (row) => {
          if (!row.x) throw new Error('it saw a row that it should not have');
          return Number(row.x) < 5;
        };
        return kept(strict.filter(test).select(names));
      },
      () => {
        const value = computed((row) => (row.x === null ? 3 : Number(row.x) % 3), 'int32');
        const all = [...names, name];
        return { plan: viaX((own) => own.extend({ [name]: value }).select(all)), names: all };
      },
      () => {
        const own = plan.groupBy(keys, { [name]: pick([count(), max(pick(names))]) });
        return { plan: own, names: [...keys, name] };
      },
      () => ({ plan: plan.groupBy([], { [name]: count() }), names: [name] }),
      () => ({ plan: plan.select(keys).distinct(), names: keys }),
      () => kept(plan.sort(names).distinct([one])),
      () => kept(plan.sort(names).limit(3 + below(9))),
      () => kept(plan.sort([one])),
    ])();
  };

  const build = (tables) => {
    const share = 1 + below(tables - 1);
    let own =
      tables === 1 ? source() : (below(9) ? join : combine)(build(share), build(tables - share));
    while (below(3) === 0) own = step(own);
    return own;
  };
  return step(build(2 + below(5))).plan;
}

test('optimized and unoptimized plans give the same rows', { timeout: 600_000 }, async () => {
  let [filled, changed] = [0, 0];
  for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
    const plan = randomPlan(seed);
    const engine = optimizing[seed % optimizing.length];
    try {
      // The second run chooses among the trees that the first has kept.
      for (const p of seed % 4 === 0 ? [2, 6] : [4]) {
        const options = { parameters: { p } };
        const expected = await plain.collect(plan, options);
        expectSameBag(await engine.collect(plan, options), expected);
        if (p === 2) continue;
        filled += Number(expected.length > 0);
        const shapeBy = async (own) => (await own.explain(plan, options)).replace(/ {2}\(.*/g, '');
        if (seed < firstSeed + 40)
          changed += Number((await shapeBy(plain)) !== (await shapeBy(engine)));
      }
    } catch (cause) {
      throw new Error(`seed ${seed}: ${cause.message}`, { cause });
    }
  }
  expect(filled).toBeGreaterThan(seeds / 3);
  expect(changed).toBeGreaterThan(15);
});

test('they write the same text from files whose types are inferred', {
  timeout: 600_000,
}, async () => {
  let filled = 0;
  for (let seed = firstSeed; seed < firstSeed + seeds / 3; seed++) {
    const plan = randomPlan(seed, true);
    const output = file(seed % 2 ? 'out.csv' : 'out.jsonl');
    // A column without values is text once it has been computed with, so some plans are refused.
    const linesBy = (engine) =>
      engine.write(plan, output, { parameters: { p: 4 }, sync: false }).then(
        () => readFileSync(output, 'utf8').split('\n').sort(),
        (error) => {
          if (error.code !== 'INVALID_ARGUMENT') throw new Error(`seed ${seed}: ${error.message}`);
          return [error.message];
        },
      );
    const expected = await linesBy(plain);
    expect(await linesBy(optimizing[seed % optimizing.length]), `seed ${seed}`).toEqual(expected);
    filled += Number(expected.length > 2);
  }
  expect(filled).toBeGreaterThan(seeds / 15);
});
