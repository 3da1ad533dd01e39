import { expect, test } from 'vitest';
import { VolcanoError } from '../../dist/index.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { runWithRetry } from '../../dist/runtime/retry.js';
import { scratch } from '../support/scratch.js';

/** The attempts at a job that always fails, after it has written some bytes. */
async function attempts({ code = 'TYPE_MISMATCH', target, writtenBytes = 9, plan, ...planner }) {
  const executor = {
    async run(task) {
      await task.plan(resolveResources({}), { willRun: true });
      task.abandon({ progress: { writtenBytes } });
      throw new VolcanoError(code, 'failed');
    },
  };
  const made = [];
  const plannerFor = (thorough) => {
    made.push(thorough);
    const planJob = async (site) => {
      plan?.(site);
      return { job: { output: site.sink?.output } };
    };
    return { paths: [], canRetry: true, ...planner, plan: planJob };
  };
  await expect(runWithRetry(executor, plannerFor, target, {})).rejects.toMatchObject({ code });
  return made;
}

const outlet = (isPaced: boolean) => ({ isPaced, open: () => ({ replace: false }) });

test('a wrong guess at a type gets one thorough attempt while nothing has been shown', async () => {
  for (const job of [
    {},
    { target: { path: scratch()('out') } },
    { target: outlet(false) },
    { target: outlet(true), writtenBytes: 0 },
  ]) {
    expect(await attempts(job)).toEqual([false, true]);
  }
});

test('there is none that would repeat output, miss input or fail alike', async () => {
  for (const job of [
    { target: outlet(true) },
    { target: { path: '/dev/null' } },
    { paths: ['-'] },
    { plan: (site) => site.forbidRepeat() },
    { canRetry: false },
    { code: 'IO' },
  ]) {
    expect(await attempts(job)).toEqual([false]);
  }
});
