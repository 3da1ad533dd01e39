// What becomes of a job when a rank fails, dies or is cut off. The limits only turn hangs into failures.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  createWriteStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  commandPath,
  errorsOf,
  expectSuccess,
  hasMpi,
  makeHosts,
  mpirun,
  onRanks,
  programOnRanks,
} from '../support/cluster.js';
import {
  childrenOf,
  eventually,
  expectError,
  isRunning,
  launch,
  volcano,
} from '../support/command.js';
import { gnu } from '../support/gnu-sort.js';
import { scratch } from '../support/scratch.js';

/** The built package in another folder, without the MPI addon unless it is asked for. */
function copyOfPackage(folder: string, version: string, withMpi: boolean) {
  mkdirSync(`${folder}/build`, { recursive: true });
  cpSync('dist/bin', `${folder}/dist/bin`, { recursive: true });
  cpSync('dist/source-hash', `${folder}/dist/source-hash`);
  for (const name of ['Release', ...(withMpi ? ['mpi'] : [])]) {
    symlinkSync(resolve('build', name), `${folder}/build/${name}`);
  }
  writeFileSync(`${folder}/package.json`, JSON.stringify({ version }));
  return `${folder}/dist/bin/volcano.cjs`;
}

const numbers = (count: number, step: number) =>
  Array.from({ length: count }, (_, at) => `${(at * step) % 99_991}\n`).join('');

/** Resolves once the job is reading it, and never ends. */
async function stallOn(fifo: string) {
  const stream = createWriteStream(fifo).on('error', () => {});
  if (!stream.write(numbers(600_000, 7))) await once(stream, 'drain');
  return stream;
}

test('without the MPI addon, --cluster says what to install', async () => {
  const command = copyOfPackage(scratch()(), '1.0.0', false);
  const result = await launch(process.execPath, [command, 'sort', '--cluster']).ended;
  expectError(result, 'libopenmpi-dev', 'volcano build-mpi');
});

describe.skipIf(!hasMpi)('on a cluster', () => {
  test('ranks of different versions refuse to work together', async () => {
    const at = scratch();
    const rank = (command) => [
      '-n',
      '1',
      process.execPath,
      command,
      'sort',
      '--cluster',
      '-o',
      at('out'),
    ];
    const result = await mpirun([
      ...rank(commandPath),
      ':',
      ...rank(copyOfPackage(at(), '99.0.0', true)),
    ]).ended;
    expect(errorsOf(result)[0]).toMatch(
      /rank 1 runs Volcano 99\.0\.0 \(\w+\), but rank 0 runs Volcano \d/,
    );
    expect(result.status).toBe(2);
    expect(existsSync(at('out'))).toBe(false);
  });

  test('parts beyond the last rank are neither left unread nor left among new ones', async () => {
    const at = scratch();
    for (const rank of [0, 1, 2, 3]) writeFileSync(at(`${rank}.csv`), `n\n${rank}\n`);
    writeFileSync(at('in'), 'b\na\n');
    for (const rank of [0, 1, 2]) {
      expectSuccess(await volcano(['device', 'format', at(`d${rank}`), '--size=8M']));
    }
    expectSuccess(await volcano(['cp', at('in'), `vol:${at('d2')}:old`, '--format=lines']));
    for (const rank of [0, 1]) symlinkSync('one', at(`link${rank}`));
    const before = readdirSync(at());
    const source = `
      const { Engine, csv, lines } = volcano;
      const engine = await Engine.open({ cluster: true, parallel: 1 });
      for (const [plan, output] of [
        [lines('in').sort(), '{rank}.csv'],
        [lines('in').sort(), 'vol:d{rank}:old'],
        [lines('{rank}.csv').sort(), 'out'],
        [csv('{rank}.csv'), 'out'],
        [lines('in').sort(), 'link{rank}'],
        [lines('in').sort(), 'vol:d{rank}:new'],
      ]) {
        const end = await engine.write(plan, output).then(() => 'done', (error) => \`\${error.code} \${error.message}\`);
        if (engine.rank === 0) console.log(end);
      }`;
    const result = await programOnRanks(2, source, { cwd: at() }).ended;
    expectSuccess(result);
    expect(String(result.stdout).trim().split('\n')).toEqual(
      [
        /^EXISTS rank 0: 2.csv to 3.csv would stay/,
        /^EXISTS rank 0: vol:d2:old would stay/,
        /^INVALID_INPUT rank 0: 2.csv to 3.csv would not be read.*start 4 ranks/,
        /^INVALID_INPUT rank 0: 2.csv to 3.csv would not be read/,
        /^INVALID_ARGUMENT rank 1: link1 and link0 are one file/,
        /^done$/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(readdirSync(at())).toEqual(before);
    for (const rank of [0, 1, 2, 3]) {
      expect(readFileSync(at(`${rank}.csv`), 'utf8')).toBe(`n\n${rank}\n`);
    }
  });

  test('an error is printed once, with its rank, and every part of the old output stays', async () => {
    const at = scratch();
    for (const rank of [0, 1, 2]) {
      const rows = numbers(300_000, 7).replace(rank === 2 ? /\n77777\n/ : /^$/, '\n1,2\n');
      writeFileSync(at(`in${rank}.csv`), `n\n${rows}`);
      writeFileSync(at(`out${rank}.csv`), 'old');
    }
    const before = readdirSync(at());
    const result = await onRanks(3, ['group', 'in{rank}.csv', '--by=n', '-o', 'out{rank}.csv'], {
      cwd: at(),
    }).ended;
    expect(errorsOf(result)).toEqual([
      expect.stringMatching(/^volcano: rank 2: .*in2\.csv, line 11113/),
    ]);
    expect(result.status).toBe(2);
    expect(readdirSync(at())).toEqual(before);
    for (const rank of [0, 1, 2]) expect(readFileSync(at(`out${rank}.csv`), 'utf8')).toBe('old');
  });

  test('every rank of a program gets the same error, and the engine goes on', async () => {
    const at = scratch();
    for (const rank of [0, 1]) writeFileSync(at(`in${rank}`), numbers(200_000, 3 + rank));
    writeFileSync(at('half0'), 'a\n');
    const source = `
      import { writeFileSync } from 'node:fs';
      const { Engine, count, lines } = volcano;
      const engine = await Engine.open({ cluster: true, memory: '32M', parallel: 1 });
      const seen = [];
      const note = (promise) => promise.then((value) => seen.push(value), (error) => seen.push(\`\${error.code} \${error.message}\`));
      const input = lines('in{rank}');
      const total = () => note(engine.collect(input.distinct().groupBy([], { rows: count() })));
      await note(engine.write(lines('half{rank}').sort(), 'out'));
      await note(engine.write(input.filter(({ line }) => {
        if (line === '4000' && process.env.OMPI_COMM_WORLD_RANK === '1') throw new Error('no');
        return true;
      }).sort(), 'out'));
      await total();
      await note(engine.write(input.filter(() => process.env.OMPI_COMM_WORLD_RANK === '0' || process.kill(process.pid, 'SIGKILL')).sort(), 'out{rank}'));
      const signal = engine.rank === 1 ? AbortSignal.abort() : undefined;
      await note(engine.collect(input, { signal }));
      for await (const row of engine.rows(input.sort())) {
        seen.push(row);
        break;
      }
      await total();
      await note(engine.explain(input.sort()).then((text) => text.includes('rankRanges')));
      writeFileSync(\`seen\${engine.rank}\`, JSON.stringify(seen));`;
    expectSuccess(await programOnRanks(2, source, { cwd: at() }).ended);
    const failures = [
      /^IO rank 1: cannot read half1: no such file/,
      /^FUNCTION_FAILED rank 1: .* threw Error: no/,
      /^WORKER_DIED rank 1: worker \d+ was killed/,
      /^ABORTED rank 1: /,
    ].map((pattern) => expect.stringMatching(pattern));
    const [first, second] = [0, 1].map((rank) =>
      JSON.parse(readFileSync(at(`seen${rank}`), 'utf8')),
    );
    const all = [{ rows: 99_991 }];
    expect(first).toEqual([
      ...failures.slice(0, 2),
      all,
      ...failures.slice(2),
      { line: '0' },
      all,
      true,
    ]);
    expect(second).toEqual([...failures.slice(0, 2), [], ...failures.slice(2), [], true]);
    expect(readdirSync(at()).sort()).toEqual(['half0', 'in0', 'in1', 'seen0', 'seen1']);
  });

  test('a rank that leaves early ends the calls of the others', async () => {
    const source = `
      const engine = await volcano.Engine.open({ cluster: true, parallel: 1 });
      if (engine.rank === 0) await engine.collect(volcano.from([{ a: 1 }])).catch(({ code, message }) => console.log(code, message));`;
    const result = await programOnRanks(2, source).ended;
    expectSuccess(result);
    expect(String(result.stdout)).toMatch(/^CLUSTER rank 1 has exited with status 0/);
  });

  test('waiting ranks do not spin, and when one is killed nothing is left', async () => {
    const at = scratch();
    writeFileSync(at('in0'), numbers(1000, 3));
    execFileSync('mkfifo', [at('in1')]);
    const { child, ended } = onRanks(2, ['sort', 'in{rank}', '-o', 'out{rank}', '--parallel=2'], {
      cwd: at(),
    });
    const writer = await stallOn(at('in1'));
    const ranks = childrenOf(child.pid);
    const all = [...ranks, ...ranks.flatMap(childrenOf)];
    expect(all).toHaveLength(4);

    // A thread that spins never sleeps of its own accord.
    const states = [];
    for (let look = 0; look < 40; look++) {
      await new Promise((resume) => setTimeout(resume, 10));
      const threads = ranks.flatMap((pid) =>
        readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}/stat`),
      );
      states.push(
        threads.every((path) => !existsSync(path) || !readFileSync(path, 'utf8').includes(') R ')),
      );
    }
    expect(states).toContain(true);

    process.kill(ranks[1], 'SIGKILL');
    expect((await ended).status).not.toBe(0);
    writer.destroy();
    await eventually(() => !all.some(isRunning));
    expect(readdirSync(at()).sort()).toEqual(['in0', 'in1']);
  });

  test('when rank 0 is lost, another removes the output that they shared', async () => {
    const at = scratch();
    writeFileSync(at('in0'), numbers(1000, 3));
    execFileSync('mkfifo', [at('in1')]);
    const words = ['sort', 'in{rank}', '-o', 'out', '--parallel=1', '--set=clusterTimeout=3'];
    const { child, ended } = onRanks(2, words, { cwd: at() });
    const writer = await stallOn(at('in1'));
    expect(readdirSync(at())).toContainEqual(expect.stringMatching(/^\.out\./));
    process.kill(childrenOf(child.pid)[0], 'SIGSTOP');
    expect(errorsOf(await ended)[0]).toMatch(/rank 0 is lost/);
    writer.destroy();
    expect(readdirSync(at()).sort()).toEqual(['in0', 'in1']);
  });

  test('hosts without a shared disk sort their parts, and a cut link ends a job on all', async ({
    skip,
  }) => {
    const at = scratch();
    const hosts = makeHosts(3, at) ?? skip('network namespaces cannot be made here');
    const inputs = [3, 5, 7].map((step) => numbers(100_000, step));
    for (const [host, text] of inputs.entries()) writeFileSync(at(`own${host}/in${host}`), text);
    const sort = ['sort', '-n', 'own/in{rank}', '--parallel=1'];
    expectSuccess(await hosts.run([...sort, '-o', 'own/out{rank}', '--profile=p.json']).ended);
    const outputs = () =>
      [0, 1, 2].map((host) => readFileSync(at(`own${host}/out${host}`))).join('');
    const expected = String(gnu(['-n'], {}, { input: inputs.join('') }).stdout);
    expect(outputs() === expected).toBe(true);
    expect(JSON.parse(readFileSync(at('p.json'), 'utf8')).ranks.map(({ host }) => host)).toEqual([
      'host0',
      'host1',
      'host2',
    ]);

    // Files of one name and size are not one file.
    for (const host of [0, 1, 2]) writeFileSync(at(`own${host}/same`), `${host}\n`);
    expect(errorsOf(await hosts.run(['sort', 'own/same']).ended)).toEqual([
      expect.stringMatching(/rank 1: own\/same is not the file that rank 0 has.*\{rank\}/),
    ]);

    execFileSync('mkfifo', [at('own2/fifo')]);
    execFileSync('mv', [at('own2/fifo'), at('own2/in2')]);
    const { ended } = hosts.run([...sort, '-o', 'own/out{rank}', '--set=clusterTimeout=3']);
    const writer = await stallOn(at('own2/in2'));
    hosts.cut(2);
    writer.end();
    const result = await ended;
    expect(errorsOf(result)[0]).toMatch(/rank \d is lost: nothing has come from it for 3 s/);
    expect(result.status).toBe(2);
    expect(outputs() === expected).toBe(true);
    await eventually(() => hosts.processes().length === 0);
    expect(readdirSync(at('own1')).sort()).toEqual(['in1', 'out1', 'same']);
  });
});
