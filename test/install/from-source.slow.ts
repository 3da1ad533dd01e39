// Installs that compile the addon, each for a few minutes: `npm run test:install`. Those from git
// take what is committed.
import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { expectQuietSuccess } from '../support/command.js';
import {
  account,
  expectExampleToRun,
  expectMainJobToRun,
  install,
  pack,
  packageIn,
  run,
  user,
} from '../support/install.js';
import { scratch } from '../support/scratch.js';

async function checkoutUrl() {
  return `git+${pathToFileURL(resolve('.'))}#${(await run('git', ['rev-parse', 'HEAD'])).trim()}`;
}

/** A scratch folder that the user who is not root can enter. */
async function openScratch() {
  const file = scratch();
  await run('chmod', ['755', file()]);
  return file;
}

async function expectBothToRun(project: string) {
  expectQuietSuccess(await expectMainJobToRun(account(project, { CXX: 'false' })));
  await expectExampleToRun(account(project, { CXX: 'false' }));
}

test('from a git URL', async () => {
  const file = await openScratch();
  await expectBothToRun(await install(file('a project'), await checkoutUrl()));
});

test('from a git URL, globally', async () => {
  const file = await openScratch();
  await run(
    'npm',
    ['install', '--global', '--install-links', '--prefix', file('a prefix'), await checkoutUrl()],
    file(),
  );
  const { ended } = account(file()).start(file('a prefix/bin/volcano'), ['bench', '--records=9']);
  expectQuietSuccess(await ended);
});

test('a new clone in a path with spaces runs the main job, and packs', async () => {
  const file = await openScratch();
  const clone = file('my clone');
  await run('git', ['clone', '--quiet', '.', clone]);
  expect(await run('npm', ['start', '--', '--records=1000'], clone)).toContain(
    'Validated: all 1000',
  );
  const [{ filename }] = JSON.parse(await run('npm', ['pack', '--json'], clone));
  await expectBothToRun(await install(file('a project'), join(clone, filename)));
});

test('with no prebuilt addon, the install script compiles one', async () => {
  const file = scratch();
  const project = await install(file('a project'), (await pack(file())).path, '--ignore-scripts');
  rmSync(packageIn(project, 'prebuilds'), { recursive: true });
  await run('npm', ['run', 'install'], packageIn(project));
  await expectBothToRun(project);
});

test('or else first use does, for a user who is not root', async () => {
  const file = scratch();
  const project = await install(file('a project'), (await pack(file())).path, '--ignore-scripts');
  rmSync(packageIn(project, 'prebuilds'), { recursive: true });
  const me = account(project);
  const results = await Promise.all([expectMainJobToRun(me), expectMainJobToRun(me)]);
  const folder = user.uid ? join(me.home, '.cache') : packageIn(project);
  expect(results.filter(({ stderr }) => stderr.includes(`compiling ${folder}`))).toHaveLength(1);
  await expectExampleToRun(me);
});

test('the addon compiles for arm64', async () => {
  expect(await run('scripts/cross-compile-arm64', [])).toContain('AArch64');
});
