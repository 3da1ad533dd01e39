// Each rewrite and choice of the first phase, as `explain` shows it.
import { writeFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import {
  Catalog,
  col,
  count,
  csv,
  Device,
  Engine,
  from,
  jsonl,
  lit,
  param,
  stored,
} from '../../dist/index.js';
import { openEngine } from '../support/engine.js';
import { seeded } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const file = sharedScratch();
const options = { memory: '64M', parallel: 1 };
const engine = await Engine.open(options);
afterAll(() => engine.close());

/** A file of integers, which `explain` calls by its name. */
function table(name, length, columns) {
  const path = file(name);
  const rows = Array.from({ length }, (_, at) => Object.values(columns).map((make) => make(at)));
  writeFileSync(path, `${[Object.keys(columns), ...rows].join('\n')}\n`);
  return csv(path, {
    columns: Object.fromEntries(Object.keys(columns).map((key) => [key, 'int32'])),
  });
}

/** The plan in one line: tables, and the operators that are named below. The built side is second. */
async function shapeOf(plan, own = engine, parameters = {}) {
  const [tree] = (await own.explain(plan, { parameters })).split('\n\n');
  const lines = tree
    .trimEnd()
    .split('\n')
    .map((line) => {
      const [, indent, op, note] = /^(\W*)(\w+) ?(.*?)(?: {2}[([].*)?$/.exec(line);
      return { depth: indent.length, op, note };
    });
  const visit = () => {
    const { depth, op, note } = lines.shift();
    const inputs = [];
    while (lines[0]?.depth > depth) inputs.push(visit());
    const below = inputs.join(', ');
    if (op === 'tableRows') return note.split('/').at(-1);
    if (op === 'filter') return `${below}[${note}]`;
    const parts = note.split(' on ')[0].replace(/^pairs(, )?/, '');
    const join = { hashMatch: 'hash', mergeMatch: 'merge', nestedLoops: 'loops' }[op];
    if (join) return `${join}(${below}${parts && `; ${parts}`})`;
    const name = {
      hashAggregate: 'group',
      sortRuns: 'sort',
      concatenate: 'concat',
      callFilter: 'call',
    }[op];
    return name || op === 'limit' ? `${name ?? op}(${below})` : below;
  };
  return visit();
}

async function estimateOf(plan) {
  return Number(/about ([\d,]+) row/.exec(await engine.explain(plan))[1].replaceAll(',', ''));
}

const { below } = seeded(5);
const id = (at) => at;
const big = table('big', 20_000, {
  k: () => below(1000),
  j: () => below(1000),
  x: () => below(100),
});
const mid = table('mid', 1000, { k: id, g: (at) => at % 50, y: () => below(100) });
const other = table('other', 1000, { j: id, h: (at) => at % 20 });
const tiny = table('tiny', 50, { g: id, z: id });
const wee = table('wee', 20, { h: id, w: id });
const [x, y, k] = [col('x').lt(50), col('y').lt(50), col('k').lt(9)];
const joined = (kind, more = {}) => big.join(mid, { on: 'k', kind, ...more });

describe('a predicate', () => {
  test.each([
    [
      'is split between the sides of a join',
      joined('inner').filter(x.and(y)),
      'hash(big[x < 50], mid[y < 50])',
    ],
    ['crosses equal keys from above', joined('inner').filter(k), 'hash(big[k < 9], mid[k < 9])'],
    [
      'crosses them from below',
      big.join(mid.filter(k), { on: 'k' }),
      'hash(big[k < 9], mid[k < 9])',
    ],
    ['makes an outer join inner', joined('left').filter(y), 'hash(big, mid[y < 50])'],
    [
      'makes a full join one-sided',
      joined('full').filter(x),
      'hash(big[x < 50], mid; unmatched left)',
    ],
    [
      'that takes nulls stays above one',
      joined('left').filter(col('y').isNull()),
      'hash(big, mid; unmatched left)[y is null]',
    ],
    [
      'on a merged key goes to both sides',
      joined('full').filter(k),
      'hash(big[k < 9], mid[k < 9]; unmatched left, unmatched right)',
    ],
    [
      "in an anti-join's condition filters only the right",
      joined('anti', { where: x.and(y) }),
      'hash(big, mid[y < 50]; unmatched left)',
    ],
    [
      'of equality makes a join of a product',
      big.product(tiny).filter(col('x').eq(col('z'))),
      'hash(big, tiny)',
    ],
    [
      'passes a computed value',
      joined('inner')
        .extend({ v: col('y').coalesce(0) })
        .filter(col('v').gt(5)),
      'hash(big, mid[coalesce(y, 0) > 5])',
    ],
    [
      'passes a group on its keys',
      big.groupBy(['k'], { n: count() }).filter(k),
      'group(big[k < 9])',
    ],
    [
      'passes distinct on its keys alone',
      big.distinct(['k']).filter(k.and(x)),
      'sort(group(big[k < 9])[x < 50])',
    ],
    [
      'passes a sort and a concat',
      big.concat(big).sort(['k']).filter(x),
      'sort(concat(big[x < 50], big[x < 50]))',
    ],
    [
      'passes a function that filters',
      big.filter((row) => row.j > 1).filter(x),
      'call(big[x < 50])',
    ],
    ['stays above apply', big.apply(() => {}).filter(x), 'call(big)[x < 50]'],
    ['stays above a limit', big.limit(9).filter(x), 'limit(big)[x < 50]'],
    [
      'that can fail stays',
      joined('inner').filter(col('x').mul(2).gt(3).and(y)),
      'hash(big, mid[y < 50])[x * 2 > 3]',
    ],
    [
      'stays in a plan that runs as written',
      joined('inner').filter(x).asWritten(),
      'hash(big, mid)[x < 50]',
    ],
  ])('%s', async (_, plan, shape) => {
    expect(await shapeOf(plan)).toBe(shape);
  });

  test('that can fail is not shown rows for which an earlier one is null', async () => {
    const rows = from(
      [
        { a: null, s: 'none' },
        { a: 1, s: '2' },
      ],
      { columns: { a: 'int32', s: 'string' } },
    );
    const plan = rows.filter(col('a').gt(0)).filter(col('s').cast('int32').gt(lit(1)));
    expect(await engine.collect(plan)).toEqual([{ a: 1, s: '2' }]);
  });
});

describe('joins', () => {
  const chain = big
    .join(mid, { on: 'k' })
    .join(other, { on: 'j' })
    .join(tiny, { on: 'g' })
    .join(wee, { on: 'h' })
    .filter(col('z').lt(2).and(col('w').lt(4)));
  const shapeWith = async (settings) => shapeOf(chain, await openEngine({ ...options, settings }));
  const bushy = 'hash(hash(big, hash(mid, tiny[z < 2])), hash(other, wee[w < 4]))';

  test('are ordered as the settings say', async () => {
    const written = 'hash(hash(hash(hash(big, mid), other), tiny[z < 2]), wee[w < 4])';
    expect(await shapeOf(chain)).toBe(bushy);
    expect(await shapeWith({ joinOrder: 'greedy' })).toBe(bushy);
    expect(await shapeWith({ joinOrder: 'written' })).toBe(written);
    expect(await shapeWith({ optimizer: 'off' })).toMatch(/wee\)\[z < 2 and w < 4]$/);
    const leftDeep = await shapeWith({ joinOrder: 'leftDeep' });
    expect(leftDeep).toContain('hash(big, hash(mid, tiny[z < 2]))');
    expect(leftDeep).not.toContain('hash(other, wee');
  });

  test('use an equality that follows from two others', async () => {
    const few = tiny.select({ k: col('g') });
    const viaBig = big.join(mid, { on: 'k' }).join(few, { on: 'k' });
    expect(await shapeOf(viaBig)).toBe('hash(big, hash(mid, tiny))');
  });

  test('are reordered across a computed value, and an outer join that a later one undoes', async () => {
    const plan = joined('left')
      .extend({ v: col('x').add(col('y')) })
      .join(tiny.filter(col('z').lt(2)), { on: 'g' });
    expect(await shapeOf(plan)).toBe('hash(big, hash(mid, tiny[z < 2]))');
  });

  test('put a semi-join where it has fewest rows', async () => {
    const early = joined('inner').join(wee.select({ g: col('h') }), { on: 'g', kind: 'semi' });
    expect(await shapeOf(early)).toBe('hash(big, hash(mid, wee; matched left))');
    const late = big
      .join(other, { on: 'j', kind: 'semi' })
      .join(mid.filter(col('y').eq(1)), { on: 'k' });
    expect(await shapeOf(late)).toMatch(/^hash\(.*hash\(big, mid\[y = 1]\).*; matched/);
  });

  test('merge inputs that are sorted, and loop where there is no key', async () => {
    const byKey = (own) => own.sortedBy(['k']);
    expect(await shapeOf(byKey(big).join(byKey(mid), { on: 'k' }))).toMatch(/^merge\(\w+, \w+\)$/);
    expect(await shapeOf(big.join(byKey(mid), { on: 'k' }))).toBe('hash(big, mid)');
    expect(await shapeOf(wee.product(tiny).filter(col('w').lt(col('z'))))).toBe('loops(tiny, wee)');
  });

  test('that the user has tuned keep their place and algorithm', async () => {
    const plan = joined('inner', { algorithm: 'merge' }).join(tiny.filter(col('z').lt(2)), {
      on: 'g',
    });
    expect(await shapeOf(plan)).toBe('hash(merge(sort(big), sort(mid)), tiny[z < 2])');
  });

  test('of 35 tables give the right rows', async () => {
    const one = wee.select(['h']);
    const plan = Array.from({ length: 34 }).reduce((all) => all.join(one, { on: 'h' }), one);
    expect(await engine.collect(plan)).toHaveLength(20);
  });
});

describe('choose-plan', () => {
  const choiceOf = async (plan, most) =>
    /choose-plan for (.*)/.exec(await engine.explain(plan, { parameters: { most } }))?.[1];

  test('picks the side to build from the parameters, without another search', async () => {
    const plan = big.filter(col('j').lt(param('most'))).join(mid, { on: 'k' });
    expect(await choiceOf(plan, 900)).toBe(
      'joins, planned in this run: (big, mid) [chosen] or (mid, big)',
    );
    expect(await choiceOf(plan, 3)).toBe(
      'joins, planned in an earlier run: (big, mid) or (mid, big) [chosen]',
    );
    expect(await shapeOf(plan, engine, { most: 3 })).toBe('hash(mid, big[j < 3])');
    expect(await choiceOf(joined('inner').filter(x), 1)).toBeUndefined();
  });

  test('searches again when a file has changed in size', async () => {
    const both = table('growing', 5000, { k: id, v: id })
      .filter(col('v').lt(param('most')))
      .join(mid, { on: 'k' });
    await choiceOf(both, 10);
    table('growing', 20_000, { k: id, v: id });
    expect(await choiceOf(both, 10)).toContain('planned in this run');
  });

  test('picks an index or a scan', async () => {
    const device = file('shop.vol');
    await Device.format(device, { size: '32M' });
    const catalog = new Catalog(engine, device);
    await engine.write(table('many', 100_000, { k: id, v: id }), `vol:${device}:many`);
    await catalog.createIndex('by-k', { table: 'many', on: ['k'] });
    const plan = stored(`vol:${device}:many`).filter(
      col('k')
        .gte(0)
        .and(col('k').lt(param('most'))),
    );
    expect(await choiceOf(plan, 5)).toMatch(/index \[chosen] or scan$/);
    expect(await engine.explain(plan, { parameters: { most: 5 } })).toContain('fetch');
    expect(await engine.collect(plan, { parameters: { most: 5 } })).toHaveLength(5);
    expect(await choiceOf(plan, 90_000)).toMatch(/index or scan \[chosen]$/);
  });
});

describe('estimates', () => {
  const rows = Array.from({ length: 30_000 }, (_, at) => ({
    run: at >> 2,
    spread: below(3000),
    day: new Date(Date.UTC(2020, 0, 1 + below(1000))).toISOString().slice(0, 10),
    word: below(5) < 3 ? 'common' : `rare, ${below(40)}`,
    gap: below(4) === 0 ? null : below(10),
  }));
  const columns = { run: 'int32', spread: 'int32', day: 'date', word: 'string', gap: 'int32' };
  const lines = rows.map((row) => Object.values({ ...row, word: `"${row.word}"` }));
  writeFileSync(file('e.csv'), `${[Object.keys(columns), ...lines].join('\n')}\n`);
  writeFileSync(file('e.jsonl'), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  const distinct = (key) => new Set(rows.map((row) => row[key])).size;
  const where = (test) => rows.filter(test).length;

  test.each([
    ['CSV', csv(file('e.csv'), { columns })],
    ['JSON Lines', jsonl(file('e.jsonl'), { columns })],
    ['an array', from(rows, { columns })],
  ])('from a sample of %s are near the truth', async (_, all) => {
    const [day, word, gap] = [col('day'), col('word'), col('gap')];
    const cases = [
      [
        all.filter(day.gte('2021-01-01')).filter(day.lt('2021-05-01')),
        where((row) => /^2021-0[1-4]/.test(row.day)),
      ],
      [all.filter(col('run').lt(2500)), 10_000],
      [all.filter(word.eq('common')), where((row) => row.word === 'common')],
      [all.filter(word.like('rare, 1%')), where((row) => row.word.startsWith('rare, 1'))],
      [all.filter(gap.isNull().or(gap.in([1, 2]))), where((row) => [null, 1, 2].includes(row.gap))],
      [all.filter(gap.lt(8).not()), where((row) => row.gap >= 8)],
      ...['run', 'spread', 'word'].map((key) => [all.groupBy([key]), distinct(key)]),
      [all.join(mid, { on: { left: 'spread', right: 'k' } }), where((row) => row.spread < 1000)],
    ];
    for (const [at, [plan, truth]] of cases.entries()) {
      const ratio = (await estimateOf(plan)) / truth;
      expect(Math.max(ratio, 1 / ratio), `case ${at}`).toBeLessThan(1.4);
    }
  });

  test('stay finite for empty tables, odd floats and huge products', async () => {
    const floats = from([{ f: Number.NaN }, { f: Infinity }, { f: null }]).filter(
      col('f').gt(-Infinity),
    );
    const empty = table('empty', 0, { k: id }).filter(k).join(mid, { on: 'k' }).groupBy(['g']);
    const endless = from(() => [], { columns: { a: 'int32' } });
    const huge = Array.from({ length: 45 }).reduce((all) => all.product(endless), endless);
    for (const plan of [floats, empty, huge])
      expect(await engine.explain(plan)).not.toMatch(/NaN|∞/);
  });
});
