// The commands under mpirun, against GNU sort and against their results on one machine.
import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  commandPath,
  errorsOf,
  expectSuccess,
  hasMpi,
  library,
  mpirun,
  onRanks,
} from '../support/cluster.js';
import { volcano } from '../support/command.js';
import { fixed100, sortedRecords } from '../support/devices.js';
import { gnu } from '../support/gnu-sort.js';
import { randomBytes } from '../support/random.js';
import { seeded } from '../support/rows.js';
import { scratch } from '../support/scratch.js';

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
const partsOf = (at, name: string, ranks: number) =>
  Array.from({ length: ranks }, (_, rank) => readFileSync(at(name.replace('{rank}', rank))));
const linesOf = (bytes) => String(bytes).split('\n').slice(0, -1);
const small = ['--set', 'clusterSize=16K'];

async function succeed(at, ranks: number, args: string[], input?: string) {
  const result = await onRanks(ranks, args, { cwd: at(), input }).ended;
  expectSuccess(result);
  return result.stdout;
}

async function alone(at, args: string[]) {
  const result = await volcano(args, { cwd: at() });
  expectSuccess(result);
  return result.stdout;
}

function writeTables(at) {
  const { below } = seeded(3);
  const orders = Array.from(
    { length: 12_000 },
    (_, id) => `${id},${below(900)},"a\n${below(50)},b",${below(9999) / 100}\n`,
  );
  const header = 'id,customer,note,amount\n';
  writeFileSync(at('orders.csv'), header + orders.join(''));
  for (const [rank, part] of [orders.slice(0, 9000), [], orders.slice(9000)].entries()) {
    writeFileSync(at(`orders.${rank}.csv`), header + part.join(''));
    writeFileSync(at(`orders.${rank}.csv.gz`), gzipSync(header + part.join('')));
  }
  const customers = Array.from({ length: 1000 }, (_, id) => `${id + 200},name ${id}\n`);
  writeFileSync(at('customers.csv'), `customer,name\n${customers.join('')}`);
}

describe.skipIf(!hasMpi)('with --cluster', () => {
  test.for([
    {
      name: 'skewed keys, all on one rank, spilling',
      sizes: [0, 0, 90_000],
      words: ['-S1M', '--parallel=2'],
      rewrite: (key) => key.fill(7, 0, key[0] < 230 ? 10 : 6),
    },
    { name: 'a few equal keys', sizes: [700, 100, 1600], words: [], rewrite: (key) => key.fill(1) },
  ])('the parts of a sort are stable and even: $name', async ({ sizes, words, rewrite }) => {
    const at = scratch();
    const inputs = sizes.map((size, rank) => randomBytes(rank, 100 * size));
    for (const [rank, bytes] of inputs.entries()) {
      for (let start = 0; start < bytes.length; start += 100)
        rewrite(bytes.subarray(start, start + 10));
      writeFileSync(at(`in.${rank}`), bytes);
    }
    await succeed(at, 3, [
      'sort',
      ...fixed100,
      '--by=0:10',
      ...words,
      'in.{rank}',
      '-o',
      'in.{rank}',
    ]);
    const parts = partsOf(at, 'in.{rank}', 3);
    const whole = Buffer.concat(inputs);
    expect(digest(Buffer.concat(parts))).toBe(digest(sortedRecords(whole)));
    for (const { length } of parts)
      expect(Math.abs((3 * length) / whole.length - 1)).toBeLessThan(0.1);
    expect(readdirSync(at()).sort()).toEqual(['in.0', 'in.1', 'in.2']);
  });

  test('ranks divide shared files and write one output, as GNU sort would', async () => {
    const at = scratch();
    const { below } = seeded(5);
    const text = (count) =>
      Array.from(
        { length: count },
        () => `${below(300)} ${'y'.repeat(below(500) ? below(40) : 40_000)}${below(1e6)}`,
      ).join('\n');
    writeFileSync(at('a'), text(20_000));
    writeFileSync(at('b'), text(5000));
    writeFileSync(at('out'), 'old');
    chmodSync(at('out'), 0o640);
    const expected = (...words) => digest(gnu([...words, 'a', 'b'], {}, { cwd: at() }).stdout);

    await succeed(at, 3, ['sort', '-s', '-k1,1n', 'a', 'b', '-o', 'out', '--parallel=2', ...small]);
    expect(digest(readFileSync(at('out')))).toBe(expected('-s', '-k1,1n'));
    expect(statSync(at('out')).mode & 0o777).toBe(0o640);
    await succeed(at, 2, ['sort', '-u', '-k1,1nr', 'a', 'b', '-o', 'part{rank}', ...small]);
    expect(digest(Buffer.concat(partsOf(at, 'part{rank}', 2)))).toBe(expected('-u', '-k1,1nr'));
    const piped = await succeed(at, 2, ['sort', '-r', '-', 'b'], readFileSync(at('a')));
    expect(digest(piped)).toBe(expected('-r'));
  });

  test('a check of the parts finds a disorder between two of them', async () => {
    const at = scratch();
    writeFileSync(at('part0'), 'a\nc\n');
    writeFileSync(at('part1'), 'b\nd\n');
    const result = await onRanks(2, ['sort', '-c', 'part{rank}'], { cwd: at() }).ended;
    expect(errorsOf(result)).toEqual(['volcano: part{rank}:3: disorder: b']);
    expect(result.status).toBe(1);
  });

  test('a table is sorted as on one machine, and each part has the header', async () => {
    const at = scratch();
    writeTables(at);
    const sort = ['sort', '--format=csv', '--by=amount:desc', ...small];
    const expected = String(await alone(at, [...sort, 'orders.csv']));
    await succeed(at, 2, [...sort, 'orders.csv', '-o', 'out.csv']);
    expect(digest(readFileSync(at('out.csv')))).toBe(digest(expected));
    await succeed(at, 3, [...sort, 'orders.{rank}.csv.gz', '-o', 'out.{rank}.csv.gz']);
    const [first, ...others] = partsOf(at, 'out.{rank}.csv.gz', 3).map((part) =>
      String(gunzipSync(part)),
    );
    for (const part of others) expect(part).toMatch(/^id,customer,note,amount\n\d/);
    expect(digest(first + others.map((part) => part.replace(/.*\n/, '')).join(''))).toBe(
      digest(expected),
    );
  });

  test.for(['csv', 'csv.gz'])(
    'tables keep the order of their paths, shared or in parts: %s',
    async (type) => {
      const at = scratch();
      for (const name of ['a0', 'a1', 'shared', 'b0', 'b1']) {
        const text = `k,v\n${Array.from({ length: 6000 }, (_, id) => `${id % 7},${name} ${id}\n`).join('')}`;
        writeFileSync(at(`${name}.${type}`), type === 'csv' ? text : gzipSync(text));
      }
      const paths = (names) => names.split(' ').map((name) => `${name}.${type}`);
      for (const command of [
        ['sort', '--format=csv', '--by=k', '--parallel=2', ...small],
        ['distinct', '--by=v', '--parallel=2', ...small],
      ]) {
        const own = [...command, ...paths('a{rank} shared b{rank}'), '--profile=p{rank}.json'];
        expect(digest(await succeed(at, 2, own))).toBe(
          digest(await alone(at, [...command, ...paths('a0 a1 shared b0 b1')])),
        );
        const { operators } = JSON.parse(readFileSync(at('p0.json'), 'utf8'));
        expect(operators.find(({ name }) => /^table(Rows|Keys)$/.test(name)).records).toBe(30_000);
      }
    },
  );

  test('join, group and distinct give the rows that they give on one machine', async () => {
    const at = scratch();
    writeTables(at);
    const join = ['customers.csv', '--on=customer', '--kind=full', '--output-format=jsonl'];
    await succeed(at, 3, ['join', 'orders.{rank}.csv', ...join, '-o', 'joined.{rank}']);
    expect(linesOf(Buffer.concat(partsOf(at, 'joined.{rank}', 3))).sort()).toEqual(
      linesOf(await alone(at, ['join', 'orders.csv', ...join])).sort(),
    );
    const group = [
      'group',
      'orders.csv',
      '--by=customer',
      '--agg=count',
      '--agg=sum:amount',
      ...small,
    ];
    await succeed(at, 2, [...group, '-o', 'groups.csv', '--parallel=2']);
    expect(linesOf(readFileSync(at('groups.csv'))).sort()).toEqual(
      linesOf(await alone(at, group)).sort(),
    );
    const distinct = ['distinct', 'orders.csv', '--by=customer', ...small];
    expect(String(await succeed(at, 2, distinct))).toBe(String(await alone(at, distinct)));
  });

  test("a column's type suits the values of every rank, even a late one", async () => {
    const at = scratch();
    const rows = (late) =>
      Array.from({ length: 200_000 }, (_, id) => (id === 77_777 ? late : id % 100)).join('\n');
    writeFileSync(at('0.csv'), `n\n${rows(1)}\n`);
    writeFileSync(at('1.csv'), `n\n${rows(1.5)}\n`);
    const result = await succeed(at, 2, ['group', '{rank}.csv', '--agg=sum:n']);
    expect(String(result)).toBe(`sum_n\n${2 * (2000 * 4950 - 77) + 2.5}\n`);
  });

  test('only rank 0 needs the plan, and its functions run on every rank', async () => {
    const at = scratch();
    for (const rank of [0, 1]) writeFileSync(at(`in${rank}`), `${rank + 1}\n`);
    writeFileSync(
      at('plan.mjs'),
      `import { computed, lines, withArgument } from ${library};
       const where = ({ line }, factor) => \`\${line * factor} on \${process.env.OMPI_COMM_WORLD_RANK}\`;
       export default lines('in{rank}').select({ text: computed(withArgument(where, 21), 'string') });`,
    );
    const run = (plan) => ['-n', '1', process.execPath, commandPath, 'run', '--cluster', plan];
    const result = await mpirun([...run('plan.mjs'), ':', ...run('missing.mjs')], { cwd: at() })
      .ended;
    expectSuccess(result);
    expect(String(result.stdout)).toBe('text\n21 on 0\n42 on 1\n');
  });

  test('the study times the exchange between the ranks that it is given', async () => {
    const at = scratch();
    const words = [
      'study',
      '--records=20000',
      '--repeats=1',
      '--no-progress',
      '-o',
      's.json',
      '-o',
      's.html',
    ];
    expect(String(await succeed(at, 2, words))).toMatch(/2 ranks on one host +20,000/);
    const { points } = JSON.parse(readFileSync(at('s.json'), 'utf8')).ranks;
    expect(points.map(({ ranks, records }) => [ranks, records])).toEqual(
      [1, 2].flatMap((ranks) => [0, 1000, 10_000, 20_000].map((records) => [ranks, records])),
    );
    expect(points.at(-1).sentBytes).toBeGreaterThan(10_000 * 16);
    expect(readFileSync(at('s.html'), 'utf8')).toContain('Exchange between machines');
  });

  test('each rank sorts from, through and to devices of its own, under one profile', async () => {
    const at = scratch();
    const inputs = [0, 1].map((rank) => randomBytes(rank, 3_000_000));
    for (const [rank, bytes] of inputs.entries()) {
      await alone(at, ['device', 'format', `d${rank}`, '--size=32M']);
      expectSuccess(
        await volcano(['cp', '-', `vol:d${rank}:in`, ...fixed100], { cwd: at(), input: bytes }),
      );
    }
    const reports = ['--profile=p.json', '--profile=p.html', '--trace=t.json'];
    await succeed(at, 2, [
      'sort',
      'vol:d{rank}:in',
      '--by=0:10',
      '-o',
      'vol:d{rank}:out',
      '-T',
      'd{rank}',
      '-S2M',
      '--parallel=2',
      ...reports,
    ]);
    const parts = await Promise.all(
      [0, 1].map((rank) => alone(at, ['cp', `vol:d${rank}:out`, '-'])),
    );
    expect(digest(Buffer.concat(parts))).toBe(digest(sortedRecords(Buffer.concat(inputs))));

    const { ranks, processes, locks, operators, spilledBytes } = JSON.parse(
      readFileSync(at('p.json'), 'utf8'),
    );
    expect(processes.map(({ rank }) => rank)).toEqual([0, 0, 1, 1]);
    expect(ranks.map((own) => own.processes)).toEqual([
      [0, 1],
      [2, 3],
    ]);
    expect(spilledBytes).toBe(ranks[0].spilledBytes + ranks[1].spilledBytes);
    for (const { rank, sentBytes, spilledBytes } of ranks) {
      expect(spilledBytes).toBeGreaterThan(0);
      expect(sentBytes).toBe(ranks[1 - rank].receivedBytes);
      expect(sentBytes).toBeGreaterThan(1_400_000);
    }
    expect(locks.find(({ name }) => name === 'ranks')).toMatchObject({ category: 'network' });
    expect(ranks[0].networkWaitSeconds + ranks[1].networkWaitSeconds).toBeGreaterThan(0);
    expect(operators.find(({ name }) => name === 'rankRanges').records).toBe(60_000);
    expect(readFileSync(at('p.html'), 'utf8')).toContain('<h2>Ranks</h2>');
    expect(readFileSync(at('t.json'), 'utf8')).toContain('process 3, rank 1');
  });
});
