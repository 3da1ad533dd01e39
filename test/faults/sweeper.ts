// Runs jobs in host.js, each with one fault, and checks that the host is left as it was.
import { fork } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { scratch } from '../support/scratch.js';
import { holdingsOf } from './holdings.js';
import type { Scenario } from './scenarios.js';

export const faults = [
  'EIO',
  'ENOSPC',
  'ENOMEM',
  'EMFILE',
  'EINTR',
  'short',
  'kill',
  'shrinks',
  'grows',
  'is overwritten',
] as const;

export interface Strike {
  readonly fault: (typeof faults)[number];
  /** From 1; 0 strikes nothing. */
  readonly target: number;
  readonly persists?: boolean;
  readonly isProfiled?: boolean;
}

/** Only turns a hang into a failure that names its call. */
const patience = 40_000;

export async function openSweeper(scenario: Scenario, parallel: number) {
  const control = scratch()('control');
  const arm = ({ fault, target, persists }: Strike, host = 0) => {
    // The Control of test/native/sweep.cc.
    const bytes = Buffer.alloc(2048);
    const words = [0, target, faults.indexOf(fault), Number(persists ?? false), host];
    for (const [at, word] of words.entries()) bytes.writeUInt32LE(word, 4 * at);
    bytes.write(scenario.folder, 48);
    writeFileSync(control, bytes, { flag: host ? 'r+' : 'w' });
  };
  const observe = () => {
    const bytes = readFileSync(control);
    const call = bytes.toString('latin1', 24, bytes.indexOf(0, 24));
    return { counted: bytes.readUInt32LE(0), site: bytes.readUInt32LE(20), call };
  };
  arm({ fault: 'EIO', target: 0 });
  const preloads = [resolve('build/Release/sweep.so'), process.env.LD_PRELOAD ?? []].flat();
  const host = fork('test/faults/host.js', {
    env: { ...process.env, LD_PRELOAD: preloads.join(':'), VOLCANO_SWEEP: control },
    execArgv: [],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  onTestFinished(() => void host.kill('SIGKILL'));
  let stderr = '';
  host.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  let settle = (_: object) => {};
  host.on('message', (reply: object) => settle(reply));
  host.on('close', (code, signal) => settle({ breakdown: `the host ended by ${signal ?? code}` }));

  const options = { ...scenario.options, parallel };
  async function attempt(strike: Strike) {
    scenario.reset();
    arm(strike, host.pid);
    const timer = setTimeout(() => settle({ breakdown: 'the job hangs' }), patience);
    const { summary, error, breakdown } = await new Promise<Record<string, never>>((done) => {
      settle = done;
      const { job, folder } = scenario;
      host.send({ job, folder, options, isProfiled: strike.isProfiled });
    });
    clearTimeout(timer);
    const struck = observe();
    const what = `${strike.fault} at call ${strike.target}, ${struck.call}: ${error?.message}`;
    expect({ breakdown, stderr }, what).toEqual({ stderr: '' });
    expect(readdirSync(options.spill), what).toEqual([]);
    return { ...struck, summary, error, what, state: await scenario.state() };
  }

  const clean = await attempt({ fault: 'EIO', target: 0 });
  expect(clean).toMatchObject({ error: undefined, state: 'new' });
  const before = holdingsOf(host.pid);
  return {
    summary: clean.summary,
    async run(strike: Strike) {
      const outcome = await attempt(strike);
      // A thread that has been joined may be listed for a moment more.
      const patiently = { message: outcome.what, interval: 5, timeout: 10_000 };
      await expect.poll(() => holdingsOf(host.pid), patiently).toEqual(before);
      return outcome;
    },
  };
}
