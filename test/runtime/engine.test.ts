import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixed, lines, VolcanoError } from '../../dist/index.js';
import {
  childrenOf,
  eventually,
  expectQuietSuccess,
  isRunning,
  program,
} from '../support/command.js';
import { cramped, openEngine, run } from '../support/engine.js';
import { expectSameBytes, randomLines, sortedLines } from '../support/model.js';
import { scratch } from '../support/scratch.js';

const text = randomLines('engine', 1_500_001);
const sorted = sortedLines(text);

async function prepare() {
  const file = scratch();
  writeFileSync(file('in'), text);
  execFileSync('mkfifo', [file('fifo')]);
  const engine = await openEngine(cramped(2));
  return {
    file,
    engine,
    /** Starts a job that spills and then waits for ever, and resolves once it is running. */
    async stall(options = {}) {
      let isUnderWay = false;
      const onProgress = ({ readBytes }) => {
        isUnderWay = readBytes >= text.length;
      };
      const plan = lines([file('in'), file('fifo')]).sort();
      const job = engine.write(plan, file('stalled'), { onProgress, ...options });
      const error = job.catch((reason) => reason);
      await eventually(() => isUnderWay);
      return { error };
    },
    async expectUsable() {
      expectSameBytes((await run(engine, lines(file('in')).sort(), file('out'))).output, sorted);
      expect(existsSync(file('stalled'))).toBe(false);
    },
  };
}

test('workers are kept from job to job, and end with the engine', async () => {
  const { engine, expectUsable } = await prepare();
  await expectUsable();
  const workers = childrenOf(process.pid);
  expect(workers).toHaveLength(1);
  await expectUsable();
  expect(childrenOf(process.pid)).toEqual(workers);
  await engine.close();
  expect(childrenOf(process.pid)).toEqual([]);
});

test('failed jobs have stable codes, leak no descriptor and leave the engine usable', async () => {
  const { engine, expectUsable, file } = await prepare();
  await expectUsable();
  const descriptors = readdirSync('/proc/self/fd').length;
  for (const [plan, path, code] of [
    [lines(file('missing')).sort(), file('out'), 'IO'],
    [lines(file('in')).sort(), file('missing/out'), 'IO'],
    [fixed(file('in'), { recordSize: 100 }).sort(), file('out'), 'INVALID_INPUT'],
    [{}, file('out'), 'INVALID_ARGUMENT'],
  ]) {
    const error = await engine.write(plan, path).catch((reason) => reason);
    expect(error).toBeInstanceOf(VolcanoError);
    expect(error.code).toBe(code);
    await expectUsable();
  }
  expect(readdirSync('/proc/self/fd')).toHaveLength(descriptors);
});

test('an aborted job leaves the engine usable', async () => {
  const { expectUsable, stall } = await prepare();
  const controller = new AbortController();
  const { error } = await stall({ signal: controller.signal });
  controller.abort('enough');
  expect(await error).toMatchObject({ code: 'ABORTED', cause: 'enough' });
  await expectUsable();
});

test('aborting a job that waits its turn disturbs no other', async () => {
  const { engine, file, stall } = await prepare();
  const { error } = await stall();
  const controller = new AbortController();
  const waiting = engine.write(lines(file('in')), file('out'), { signal: controller.signal });
  controller.abort();
  await expect(waiting).rejects.toMatchObject({ code: 'ABORTED' });
  writeFileSync(file('fifo'), '');
  expect(await error).toMatchObject({ writtenBytes: sorted.length });
  expect(existsSync(file('out'))).toBe(false);
});

test('an error in onProgress ends the job', async () => {
  const { engine, expectUsable, file } = await prepare();
  const cause = new Error('from the caller');
  const onProgress = () => {
    throw cause;
  };
  const job = engine.write(lines(file('fifo')).sort(), file('stalled'), { onProgress });
  await expect(job).rejects.toMatchObject({ code: 'ABORTED', cause });
  await expectUsable();
});

test('a worker that dies, at work or idle, is replaced', async () => {
  const { expectUsable, stall } = await prepare();
  const { error } = await stall();
  process.kill(childrenOf(process.pid)[0], 'SIGKILL');
  expect(await error).toMatchObject({ code: 'WORKER_DIED' });
  await expectUsable();
  const [idle] = childrenOf(process.pid);
  process.kill(idle, 'SIGKILL');
  await eventually(() => !existsSync(`/proc/${idle}`));
  await expectUsable();
});

test('closing ends running, waiting and later jobs', async () => {
  const { engine, file, stall } = await prepare();
  const write = () => engine.write(lines(file('in')), file('out')).catch((reason) => reason);
  const { error } = await stall();
  const waiting = write();
  await Promise.all([engine.close(), engine.close()]);
  const errors = await Promise.all([error, waiting, write()]);
  expect(errors.map(({ code }) => code)).toEqual(['CLOSED', 'CLOSED', 'CLOSED']);
  expect(readdirSync(file())).toEqual(['fifo', 'in']);
});

test('jobs that are started together each get their own result', async () => {
  const { engine, file } = await prepare();
  const inputs = [1, 2, 3, 4, 5].map((seed) => randomLines(seed, seed * 200_000));
  await Promise.all(
    inputs.map(async (input, index) => {
      const path = file(`in${index}`);
      writeFileSync(path, input);
      expectSameBytes((await run(engine, lines(path).sort(), path)).output, sortedLines(input));
    }),
  );
});

test('an idle engine keeps no program alive, and its workers go with it', async () => {
  const { file } = await prepare();
  const { child, ended } = program(
    `const engine = await Engine.open({ parallel: 2 });
     await engine.write(lines('in').sort(), 'out');
     for await (const _ of process.stdin);`,
    { cwd: file(), input: null },
  );
  await eventually(() => existsSync(file('out')));
  const workers = childrenOf(child.pid);
  child.stdin.end();
  expectQuietSuccess(await ended);
  expect(workers).toHaveLength(1);
  await eventually(() => !isRunning(workers[0]));
  expectSameBytes(readFileSync(file('out')), sorted);
});

test.each([
  ['a FIFO', 'fifo'],
  ['standard input', '-'],
])('five jobs that wait for %s do not delay a read by their host', async (_, input) => {
  const { file } = await prepare();
  const { ended } = program(
    `import { readFile } from 'node:fs/promises';
     import { setTimeout } from 'node:timers/promises';
     const engines = await Promise.all([1, 2, 3, 4, 5].map(() => Engine.open({ parallel: 1 })));
     const jobs = engines.map((engine) =>
       engine.write(lines('${input}').sort(), 'out').catch(({ code }) => code));
     await setTimeout(200);
     console.log((await readFile('in')).length);
     await Promise.all(engines.map((engine) => engine.close()));
     console.log(...new Set(await Promise.all(jobs)));`,
    { cwd: file(), input: null },
  );
  const result = await ended;
  expectQuietSuccess(result);
  expect(result.stdout.toString()).toBe(`${text.length}\nCLOSED\n`);
});

test('a program may exit under a running job', async () => {
  const { file } = await prepare();
  const { ended } = program(
    `const engine = await Engine.open({ parallel: 2, memory: 0 });
     await engine.write(lines(['in', 'fifo']).sort(), 'out', { onProgress: () => process.exit(0) });`,
    { cwd: file() },
  );
  expectQuietSuccess(await ended);
  expect(readdirSync(file())).toEqual(['fifo', 'in']);
});

test('a worker that cannot start for want of descriptors is an error, and kills nobody', async () => {
  const file = scratch();
  writeFileSync(file('in'), 'b\na\n');
  // Each job has one descriptor more than the last, so every step of the start-up fails once.
  const { ended } = program(
    `import { closeSync, openSync } from 'node:fs';
     import { execFileSync } from 'node:child_process';
     const engine = await Engine.open({ parallel: 5 });
     execFileSync('prlimit', ['--nofile=64', '--pid=' + process.pid]);
     const held = [];
     try {
       for (;;) held.push(openSync('in'));
     } catch {}
     for (let done = false; !done; closeSync(held.pop())) {
       done = await engine.write(lines('in').sort(), 'out').catch(({ code }) => console.log(code));
     }`,
    { cwd: file(), detached: true },
  );
  const { status, stdout } = await ended;
  expect(status).toBe(0);
  // Which failure is reported first is a race.
  expect(stdout.toString()).toMatch(/^((IO|WORKER_DIED)\n)+$/);
  expect(readFileSync(file('out'), 'utf8')).toBe('a\nb\n');
});
