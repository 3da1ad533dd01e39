import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { resolveOutput } from '../../dist/runtime/output.js';
import { PhysicalRunner } from '../support/physical.js';
import { scratch } from '../support/scratch.js';

test("a pipe that has taken the output's name since the job was planned is not replaced", async () => {
  const path = scratch()('out');
  const runner = new PhysicalRunner(1);
  onTestFinished(() => runner.close());
  const output = resolveOutput({ path }, runner.resources.settings);
  execFileSync('mkfifo', [path]);
  const format = { kind: 'fixed', recordSize: 16 };
  const root = { op: 'write', input: { op: 'countUp', count: 10 }, format };
  await expect(runner.run(root, 1, { output })).rejects.toThrow('it is not an ordinary file');
  expect(statSync(path).isFIFO()).toBe(true);
});
