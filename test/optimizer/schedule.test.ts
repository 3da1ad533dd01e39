import { mkdirSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { col, count, csv, sum } from '../../dist/index.js';
import { processesFor } from '../../dist/optimizer/processes.js';
import { resolveSettings } from '../../dist/plan/settings.js';
import { Executor } from '../../dist/runtime/executor.js';
import { currentLoad } from '../../dist/runtime/machine.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { QueryPlanner } from '../../dist/runtime/query.js';
import { PlanTask } from '../../dist/runtime/task.js';
import { openEngine } from '../support/engine.js';
import { observe } from '../support/rows.js';
import { sharedScratch } from '../support/scratch.js';

const MiB = 2 ** 20;
const file = sharedScratch();

function table(name, rows, width = 1) {
  const lines = Array.from({ length: rows }, (_, n) => `${n},${'x'.repeat(width)}`);
  writeFileSync(file(`${name}.csv`), `k,${name}\n${lines.join('\n')}\n`);
  return csv(file(`${name}.csv`), { columns: { k: 'int32', [name]: 'string' } });
}
const [facts, a, b, small] = [
  table('facts', 400_000),
  table('a', 20_000, 200),
  table('b', 20_000, 200),
  table('small', 50),
];

async function planned(plan, options, changes = {}) {
  const executor = new Executor({
    ...resolveResources(options, { cores: 8, memoryBytes: 2 ** 34 }),
    ...changes,
  });
  const planner = new QueryPlanner(plan.node, { parameters: {}, format: 'rows' });
  const task = new PlanTask(planner);
  const idle = {
    plan: (resources, control) => task.plan({ ...resources, load: 0 }, control),
    release: () => task.release(),
  };
  return executor.plan(idle).finally(() => executor.close());
}

describe('the number of processes', () => {
  const machine = {
    processes: 64,
    budgetBytes: 2 ** 40,
    spillFolders: [{}],
    settings: resolveSettings(),
  };
  const long = { seconds: 100 };
  test.each([
    ['the cores', long, {}, 64],
    ['the overhead of a process', { seconds: 0.14 }, {}, 3],
    ['the requests that each would make', { ...long, bytes: 20 * MiB }, {}, 5],
    ['one drive', { ...long, bytes: 2 ** 40 }, {}, 32],
    ['two drives', { ...long, bytes: 2 ** 40 }, { spillFolders: [{}, {}] }, 64],
    ['the load', { seconds: 1.81 }, { load: 64 }, 10],
    ['the budget', long, { budgetBytes: 20 * MiB }, 2],
    ['nothing, if it was given', { seconds: 0 }, { processesAreExplicit: true, load: 1000 }, 64],
  ])('is limited by %s', (_, work, changes, processes) => {
    expect(processesFor(work, { ...machine, ...changes })).toBe(processes);
  });

  test('the load is the run queue without this thread', () => {
    mkdirSync(file('proc'));
    writeFileSync(file('proc/loadavg'), '9.00 9.00 9.00 4/312 77\n');
    expect([currentLoad(file()), currentLoad(file('missing'))]).toEqual([3, 0]);
  });
});

test('temporaries cut a plan into fragments, each after those that it needs', async () => {
  const plan = facts
    .join(a.join(small, { on: 'k', kind: 'left' }), { on: 'k', kind: 'left' })
    .groupBy(['a', 'small'], { rows: count() })
    .sort(['rows']);
  const { fragments } = await planned(plan, { parallel: 2 });
  expect(fragments.map(({ product, after, members }) => [product, after, members])).toEqual([
    ['the hash table on k', [], 2],
    ['the hash table on k', [1], 2],
    ['the groups by a, small', [2], 2],
    ['the runs of a sort by rows', [3], 2],
    ['the output', [4], 1],
  ]);
});

test('a small fragment gets one process and runs beside the others', async () => {
  const plan = facts
    .filter((row) => row.k < 100)
    .join(small, { on: 'k', kind: 'left' })
    .groupBy([], { rows: count('small') });
  const { fragments, job } = await planned(plan, {});
  expect(fragments[0]).toMatchObject({ members: 1, isEager: true });
  expect(fragments[1].members).toBeGreaterThan(1);

  const executor = new Executor(resolveResources({}, { cores: 8, memoryBytes: 2 ** 34 }));
  let profile = null;
  const onProfile = (given) => {
    profile = given;
  };
  await executor.run({ plan: () => ({ job }) }, { onProfile }).finally(() => executor.close());
  const recordsOf = (name) => profile.operators.find((own) => own.name === name).records;
  expect([recordsOf('spool'), recordsOf('hashMatch')]).toEqual([50, 100]);
});

test('operators whose fragments never run together each get most of the budget', async () => {
  const engine = await openEngine({ memory: '8M', parallel: 1 });
  const regroup = (plan) =>
    plan
      .groupBy(['k', 'facts'], { rows: count() })
      .select({ k: col('k').add(col('rows').cast('int32')), facts: 'facts' });
  const plan = regroup(regroup(regroup(regroup(facts)))).groupBy([], { total: sum('k') });
  const shares = [
    ...(await engine.explain(plan)).matchAll(/hashAggregate by k.*may use ([\d.]+) MB/g),
  ];
  expect(shares.reduce((all, [, share]) => all + Number(share), 0)).toBeGreaterThan(8.4);
  const { rows, profile } = await observe(engine, plan);
  expect(rows).toEqual([{ total: (400_000n * 399_999n) / 2n + 1_600_000n }]);
  expect(profile.peakBytes).toBeLessThanOrEqual(8 * MiB);
});

test('a shortage is met by a spool first, and then by more batches', async () => {
  const probe = facts
    .limit(30_000)
    .select({ k: col('k').mod(20_000) })
    .concat(facts.select(['k']).limit(0));
  const plan = probe
    .join(a, { on: 'k', kind: 'left', spreading: 'broadcast' })
    .select({ k: 'k', n: col('a').length() })
    .join(b, { on: 'k', kind: 'left', spreading: 'broadcast' })
    .groupBy([], { bytes: sum(col('b').length().add(col('n'))) });
  const spillsAt = async (memory) => {
    const { rows, spilledBy, profile } = await observe(
      await openEngine({ memory, parallel: 1 }),
      plan,
    );
    expect(rows).toEqual([{ bytes: 12_000_000n }]);
    expect(profile.peakBytes).toBeLessThanOrEqual(profile.budgetBytes);
    return [spilledBy('spool') > 0, spilledBy('hashMatch') > 0];
  };
  expect(await spillsAt('64M')).toEqual([false, false]);
  expect(await spillsAt('8M')).toEqual([true, false]);
  expect(await spillsAt('4M')).toEqual([true, true]);
});

test('explain shows fragments, processes, shares, and estimates beside what was measured', async () => {
  const engine = await openEngine({ memory: '256M', parallel: 2 });
  const text = await engine.explain(facts.join(a, { on: 'k' }).groupBy([], { rows: count() }), {
    analyze: true,
  });
  expect(text).toMatch(
    /hashMatch pairs on k = k, in a shared table +\(about [\d,]+ rows, may use [\d.]+ MB, gave 20,000 in/,
  );
  expect(text).toMatch(
    /^fragment 1: the hash table on k; 2 processes; needs [\d.]+ MB of [\d.]+ MB$/m,
  );
  expect(text).toMatch(/^fragment 2: the groups of all rows; .*, after 1;/m);
});

describe('jobs that share an engine', () => {
  test('one with company reserves what it needs, and one alone reserves all', async () => {
    const plan = small.groupBy(['k']);
    const reservedWith = async (isContended) => {
      const resources = { ...resolveResources({ memory: '1G', parallel: 1 }), isContended };
      const task = new PlanTask(new QueryPlanner(plan.node, { parameters: {}, format: 'rows' }));
      return (
        await task.plan(resources, { willRun: false, fail() {} }).finally(() => task.release())
      ).reservedBytes;
    };
    expect(await reservedWith(false)).toBe(1024 * MiB);
    expect(await reservedWith(true)).toBeLessThan(100 * MiB);
  });

  test('one that must wait says so, and they go in the order of their arrival', async () => {
    const engine = await openEngine({ memory: '16M', parallel: 1 });
    const stop = new AbortController();
    const endless = small.filter(() => {
      for (;;);
    });
    const first = engine
      .write(endless, file('first.csv'), { signal: stop.signal })
      .catch(({ code }) => code);
    const ended = [];
    const later = [1, 2].map(async (place) => {
      const onProgress = ({ jobsAhead }) => jobsAhead === 2 && stop.abort();
      const { waitedSeconds } = await engine.write(small, file(`${place}.csv`), {
        onProgress,
        sync: false,
      });
      ended.push(place);
      return waitedSeconds > 0;
    });
    expect(await Promise.all([first, ...later])).toEqual(['ABORTED', true, true]);
    expect(ended).toEqual([1, 2]);
  });
});
