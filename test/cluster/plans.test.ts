// The library on several ranks, against plain models. PLAN_SEEDS=FIRST:COUNT runs a longer campaign.
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { describe, expect, test } from 'vitest';
import { col, computed, count, csv, jsonl, sum } from '../../dist/index.js';
import { expectSuccess, hasMpi, library, programOnRanks } from '../support/cluster.js';
import { randomPlan } from '../support/random-plans.js';
import { expectSameBag, expectSameList, groupsOf, seeded } from '../support/rows.js';
import { scratch } from '../support/scratch.js';

const cramped = { memory: 0, settings: { clusterSize: '4K', directIo: 'off' } };
const roomy = { memory: '128M', settings: { clusterSize: '16K' } };

/** Only rank 0 is given the plans. Returns the rows and the profile of each. */
async function runAll(at, ranks: number, options: object, plans) {
  writeFileSync(at('plans'), serialize(plans.map(({ node }) => node)));
  const source = `
    import { readFileSync, writeFileSync } from 'node:fs';
    import { deserialize, serialize } from 'node:v8';
    const { Plan } = await import(new URL('plan/builder.js', ${library}));
    const engine = await volcano.Engine.open({ ...${JSON.stringify(options)}, cluster: true });
    const results = [];
    for (const node of deserialize(readFileSync('plans'))) {
      const plan = engine.rank === 0 ? new Plan(node) : volcano.lines('not read');
      let profile;
      const rows = await engine.collect(plan, { onProfile: (own) => { profile = own; } }).catch(String);
      if (engine.rank > 0 && Array.isArray(rows) && rows.length > 0) process.exitCode = 3;
      results.push({ rows, profile });
    }
    if (engine.rank === 0) writeFileSync('results', serialize(results));`;
  expectSuccess(await programOnRanks(ranks, source, { cwd: at() }).ended);
  return deserialize(readFileSync(at('results')));
}

/** Each table is one file that the ranks divide, or has parts of any sizes. */
function filesFor(at, ranks: number) {
  const { below } = seeded(ranks);
  let files = 0;
  return (rows, columns) => {
    const name = `${files++}`;
    const write = (path, some) =>
      writeFileSync(at(path), some.map((row) => `${JSON.stringify(row)}\n`).join(''));
    if (below(2) === 0) {
      write(name, rows);
      return jsonl(name, { columns });
    }
    const cuts = Array.from({ length: ranks - 1 }, () => below(rows.length + 1));
    const ends = [0, ...cuts.sort((a, b) => a - b), rows.length];
    for (let rank = 0; rank < ranks; rank++) {
      write(`${name}.${rank}`, rows.slice(ends[rank], ends[rank + 1]));
    }
    return jsonl(`${name}.{rank}`, { columns });
  };
}

describe.skipIf(!hasMpi)('on a cluster', () => {
  const [first, seeds] = (process.env.PLAN_SEEDS ?? '1:14').split(':').map(Number);

  test.for([
    { ranks: 3, options: { ...roomy, parallel: 1 }, offset: 0 },
    { ranks: 2, options: { ...cramped, parallel: 2 }, offset: 1000 },
  ])(
    'random plans give the rows of the model: $ranks ranks',
    async ({ ranks, options, offset }) => {
      const at = scratch();
      const sourceOf = filesFor(at, ranks);
      const cases = Array.from({ length: seeds }, (_, index) =>
        randomPlan(first + offset + index, 5000, sourceOf),
      );
      const results = await runAll(
        at,
        ranks,
        options,
        cases.map(({ plan }) => plan),
      );
      for (const [index, { rows, isOrdered }] of cases.entries()) {
        const label = `seed ${first + offset + index}`;
        expect(results[index].rows, label).toBeInstanceOf(Array);
        expect(
          () => (isOrdered ? expectSameList : expectSameBag)(results[index].rows, rows),
          label,
        ).not.toThrow();
      }
    },
  );

  test('every mode of exchange crosses machines', async () => {
    const at = scratch();
    const [ranks, size] = [2, 30_000];
    const { below } = seeded(8);
    const rows = Array.from({ length: size }, (_, id) => ({ id, key: below(1000) }));
    writeFileSync(at('in.csv'), `id,key\n${rows.map(({ id, key }) => `${id},${key}\n`).join('')}`);
    const input = csv('in.csv', { columns: { id: 'int32', key: 'int32' } });
    // Four consumers, each of which marks its rows.
    const consumed = (plan) =>
      plan.extend({ pid: computed(() => process.pid, 'int32') }).exchange({ producers: 2 });
    const by = (partition, producers?) => consumed(input.exchange({ partition, producers }));
    const splitters = [250, 500, 750];
    const plans = {
      hash: by({ hash: ['key'] }, 2),
      interchange: by({ hash: ['key'] }),
      range: by({ range: 'key', splitters }, 3),
      function: by({ to: (row, consumers) => row.key % consumers }, 2),
      roundRobin: by('roundRobin', 2),
      broadcast: by('broadcast', 2),
      inOrder: input.exchange({ partition: 'inOrder', producers: 2 }),
      merge: input.sort(['key', 'id']).exchange({ producers: 2, merge: ['key', 'id'] }),
      partitionedMerge: input
        .sort(['key'])
        .exchange({ producers: 2, partition: { range: 'key', splitters }, merge: ['key'] })
        .exchange({ producers: 2, merge: ['key'] })
        .select(['key']),
    };
    const results = await runAll(at, ranks, { ...roomy, parallel: 2 }, Object.values(plans));
    const got = Object.fromEntries(
      Object.keys(plans).map((name, index) => [name, results[index].rows]),
    );
    for (const { rows: own, profile } of results) {
      expect(own).toBeInstanceOf(Array);
      expect(profile.ranks[1].sentBytes).toBeGreaterThan(size);
    }
    const shares = (name) => [...groupsOf(got[name], ({ pid }) => pid).values()];
    const plain = (some) => some.map(({ id, key }) => ({ id, key }));
    const consumersOf = (name, classOf) =>
      new Set(got[name].map((row) => `${classOf(row)} ${row.pid}`)).size;

    for (const name of ['hash', 'interchange', 'range', 'function', 'roundRobin']) {
      expectSameBag(plain(got[name]), rows);
      expect(shares(name), name).toHaveLength(4);
      for (const share of shares(name)) expect(share.length, name).toBeGreaterThan(size / 5);
    }
    expect(consumersOf('hash', ({ key }) => key)).toBe(1000);
    expect(consumersOf('interchange', ({ key }) => key)).toBe(1000);
    expect(consumersOf('range', ({ key }) => Math.floor(key / 250))).toBe(4);
    expect(consumersOf('function', ({ key }) => key % 4)).toBe(4);
    expect(shares('broadcast')).toHaveLength(4);
    for (const share of shares('broadcast')) expectSameBag(plain(share), rows);
    expectSameList(got.inOrder, rows);
    const sorted = rows.toSorted((a, b) => a.key - b.key);
    expectSameList(got.merge, sorted);
    expectSameList(
      got.partitionedMerge,
      sorted.map(({ key }) => ({ key })),
    );
  });

  test('merges above a repartition do not deadlock, and what runs ahead is spilled', async () => {
    const at = scratch();
    const size = 60_000;
    // Each rank has rows first for one consumer alone, which also waits for the other's.
    for (const rank of [0, 1]) {
      const lines = Array.from(
        { length: size },
        (_, id) => `${id},${id < size - 1 ? rank : 1 - rank},${'x'.repeat(60)}\n`,
      );
      writeFileSync(at(`in.${rank}.csv`), `id,to,text\n${lines.join('')}`);
    }
    const columns = { id: 'int32', to: 'int32', text: 'string' } as const;
    const plan = csv('in.{rank}.csv', { columns })
      .exchange({ producers: 2, partition: { to: ({ to }) => 2 * (1 - to) }, merge: ['id'] })
      .groupBy([], { rows: count(), total: sum('id'), bytes: sum(col('text').length()) })
      .exchange({ producers: 2 })
      .groupBy([], { rows: sum('rows'), total: sum('total') });
    const [{ rows, profile }] = await runAll(at, 2, { ...cramped, parallel: 2 }, [plan]);
    expect(rows).toEqual([{ rows: 2 * size, total: BigInt(size * (size - 1)) }]);
    expect(profile.spilledBytes).toBeGreaterThan(0);
  });
});
