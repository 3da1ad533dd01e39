// Runs one command line through GNU sort and through `volcano sort`, the latter in this process.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { afterAll, expect } from 'vitest';
import { orderingPlanner } from '../../dist/cli/sort/planner.js';
import { command } from '../../dist/cli/sort.js';
import { Executor } from '../../dist/runtime/executor.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { PlanTask } from '../../dist/runtime/task.js';
import { localeEnvironment, localeFolder } from './locales.js';

/** Its messages stay in English. */
export function gnu(words: string[], env: object = {}, options: object = {}) {
  const all = { ...process.env, LANGUAGE: 'en', ...env };
  return spawnSync('sort', words, { env: all, maxBuffer: 1 << 28, ...options });
}

export function parse(words: string[]) {
  const common = ['help', 'version'].map((long) => ({ long, help: '' }));
  return command.parse([...command.options, ...common], words);
}

/** It lasts as long as the test file. */
export function openSorter(options) {
  // Workers inherit it.
  process.env.LOCPATH = localeFolder;
  const executor = new Executor(resolveResources(options));
  afterAll(() => executor.close());

  /** The output and the messages must be GNU sort's. `path` is for scratch. */
  return async (locale: string, words: string[], path: string) => {
    Object.assign(process.env, localeEnvironment(locale));
    const expected = gnu(words);
    const label = `LC_ALL=${locale} sort ${JSON.stringify(words)}`;
    let warnings = '';
    const run = async () => {
      const args = parse(words);
      const planner = orderingPlanner(args, args.operands, (text) => {
        warnings += text;
      });
      return executor.run(new PlanTask(planner, { path, sync: false }));
    };
    if (expected.status === 2) {
      await expect(run(), label).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
      return undefined;
    }
    const outcome = await run();
    const isCheck = words.includes('-c');
    const wanted = isCheck
      ? expected.stderr.toString('latin1').replace(/^sort/, 'volcano')
      : expected.stdout.toString('latin1');
    if (!isCheck) expect(warnings, label).toBe(`${expected.stderr}`.replace(/^sort/gm, 'volcano'));
    const actual = readFileSync(path, 'latin1');
    if (actual !== wanted) {
      const [ours, theirs] = [actual, wanted].map((text) => text.split('\n'));
      const at = theirs.findIndex((line, index) => line !== ours[index]);
      const near = (all: string[]) =>
        all.slice(Math.max(at - 1, 0), at + 3).map((line) => line.slice(0, 300));
      expect(near(ours), label).toEqual(near(theirs));
      expect(actual === wanted, label).toBe(true);
    }
    expect(outcome.disorder ? 1 : 0, label).toBe(expected.status);
    return outcome;
  };
}
