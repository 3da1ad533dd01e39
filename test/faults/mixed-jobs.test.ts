import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { childrenOf } from '../support/command.js';
import { deep, depth } from '../support/depth.js';
import { memoryScratch } from '../support/devices.js';
import { holdingsOf } from './holdings.js';

const MiB = 2 ** 20;

function measure(pid: number) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const bytes = (name: string) => 1024 * Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)[1]);
  return { pid, holdings: holdingsOf(pid), own: bytes('RssAnon'), shared: bytes('RssShmem') };
}

test('a thousand mixed jobs leave memory, descriptors and processes flat', deep, async () => {
  const program = fork('test/faults/mixed-jobs.js', [memoryScratch()()], {
    // A young generation that could grow would look like a leak, in the workers too.
    env: { ...process.env, NODE_OPTIONS: '--max-semi-space-size=1' },
    execArgv: ['--expose-gc'],
  });
  onTestFinished(() => void program.kill('SIGKILL'));
  const failed = once(program, 'exit').then(() => [undefined]);
  const reply = async () => (await Promise.race([once(program, 'message'), failed]))[0];
  expect(await reply()).toBe('ready');

  // In the second half no job breaks, so the same workers live through it.
  const hundreds = [];
  for (let at = 0; at < 10 * depth; at++) {
    program.send({ breaks: at < 5 * depth });
    const usage = await reply();
    expect(usage).toBeDefined();
    const workers = childrenOf(program.pid).map(measure);
    hundreds.push({ ...measure(program.pid), heap: usage.heapUsed + usage.external, workers });
  }
  const [warm, middle, last] = [hundreds[2], hundreds[5 * depth + 1], hundreds.at(-1)];
  for (const { holdings, workers } of hundreds) {
    expect(holdings).toEqual(warm.holdings);
    expect(workers.map((worker) => worker.holdings)).toEqual(
      warm.workers.map((worker) => worker.holdings),
    );
  }
  expect(last.heap - warm.heap).toBeLessThan(2 * MiB);
  expect(last.own - warm.own).toBeLessThan(12 * MiB);
  expect(last.shared - warm.shared).toBeLessThan(4 * MiB);
  // The function's fragment has a worker of its own.
  expect(last.workers).toHaveLength(2);
  for (const [at, { pid, own }] of last.workers.entries()) {
    expect(pid).toBe(middle.workers[at].pid);
    expect(own - middle.workers[at].own).toBeLessThan(8 * MiB);
  }
});
