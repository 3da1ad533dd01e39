// What happens where the prebuilt addon will not load. node-gyp is real, but the compiler, and as a
// rule make, are scripts that hand back this checkout's addon. from-source.slow.ts has real ones.
import { once } from 'node:events';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { eventually, expectError, expectQuietSuccess, launch } from '../support/command.js';
import {
  account,
  expectExampleToRun,
  expectMainJobToRun,
  install,
  pack,
  packageIn,
  prebuilt,
  run,
  user,
} from '../support/install.js';
import { sharedScratch } from '../support/scratch.js';

const file = sharedScratch();
const project = file('a project');
const installed = packageIn(project, prebuilt);
const gen = ['gen', '1', 'records'];

const compiler = `#!/bin/sh
while [ $# -gt 0 ]; do
  case $1 in
    -o) output=$2 ;;
    -MF) echo "$output:" >"$2" ;;
  esac
  shift
done
case $output in
  *.node) cp "$ADDON" "$output" ;;
  *) : >"$output" ;;
esac
`;
const make = `#!/bin/sh
[ "$1" != --version ] || exit 0
[ -z "$COMPLAINT" ] || { echo "$COMPLAINT" >&2; exit 1; }
[ -z "$STALL" ] || { touch "$HOME/stalled"; exec sleep 60; }
mkdir -p build/Release && cp "$ADDON" build/Release/volcano.node && echo linked >>"$HOME/links"
`;
const tools = { CXX: file('compiler'), MAKE: file('make'), ADDON: file('good.node') };

const setWritable = (isWritable: boolean) =>
  run('chmod', ['-R', isWritable ? 'u+w' : 'a-w', packageIn(project)]);

function replacePrebuilt(change: (bytes: Buffer) => Buffer | string) {
  chmodSync(installed, 0o644);
  writeFileSync(installed, change(readFileSync(tools.ADDON)), 'latin1');
}

function forAnotherProcessor(bytes: Buffer) {
  const [machineAt, riscV] = [18, 243];
  bytes.writeUInt16LE(riscV, machineAt);
  return bytes;
}

function filesIn(folder: string) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
}

beforeAll(async () => {
  await install(project, (await pack(file())).path, '--ignore-scripts');
  writeFileSync(tools.CXX, compiler, { mode: 0o755 });
  writeFileSync(tools.MAKE, make, { mode: 0o755 });
  copyFileSync(prebuilt, tools.ADDON);
  await setWritable(false);
});
beforeEach(() => replacePrebuilt(forAnotherProcessor));
afterAll(() => setWritable(true));

test("processes that start together compile a read-only package once, into the user's cache", async () => {
  const me = account(project, tools);
  const results = await Promise.all([1, 2, 3].map(() => expectMainJobToRun(me)));
  expect(results.map(({ stderr }) => stderr).join('')).toMatch(/^volcano: compiling [^\n]+\n$/);
  await expectExampleToRun(me);
  expect(readFileSync(join(me.home, 'links'), 'utf8')).toBe('linked\n');
  expect(filesIn(join(me.home, '.cache'))).toEqual(['volcano.node', 'volcano.node.lock']);
});

test('a build that was killed holds up nobody, and what it left is removed', async () => {
  const me = account(project, tools);
  const command = join(project, 'node_modules/.bin/volcano');
  const { child } = me.start('setsid', ['env', 'STALL=1', command, ...gen]);
  try {
    await eventually(() => existsSync(join(me.home, 'stalled')));
  } finally {
    process.kill(-Number(child.pid), 'SIGKILL');
  }
  await once(child, 'close');
  expect((await me.volcano(...gen)).status).toBe(0);
  expect(filesIn(join(me.home, '.cache'))).toEqual(['volcano.node', 'volcano.node.lock']);
});

test('with no home it uses a temporary folder, but loads nothing from one that others can write', async () => {
  const me = account(project, { ...tools, HOME: file('no home'), XDG_CACHE_HOME: '/dev/null' });
  mkdirSync(file('no home'));
  chmodSync(file('no home'), 0o777);
  expect((await me.volcano(...gen)).status).toBe(0);
  expectQuietSuccess(await me.volcano(...gen));
  chmodSync(join(me.home, `volcano-engine-${user.uid ?? process.getuid?.()}`), 0o777);
  expectError(await me.volcano(...gen), "not a folder of this user's alone", 'set XDG_CACHE_HOME');
});

test('the install script compiles into the package, for all users, or fails', async () => {
  const script = (env: Record<string, string>) =>
    launch(process.execPath, ['scripts/install.js'], { cwd: packageIn(project), env }).ended;
  await setWritable(true);
  try {
    expectError(await script({ CXX: 'false' }), 'apt install g++');
    // Node too may lie in a path with spaces.
    symlinkSync(dirname(dirname(process.execPath)), file('my node'));
    const result = await script({ ...tools, MAKE: 'make', npm_config_nodedir: file('my node') });
    expect(result.status, result.stderr).toBe(0);
    expectQuietSuccess(await account(project, { CXX: 'false' }).volcano(...gen));
  } finally {
    rmSync(packageIn(project, 'build'), { recursive: true, force: true });
    await setWritable(false);
  }
});

test.each([
  ['is not for', forAnotherProcessor],
  ['needs GLIBC_2.99', (bytes) => bytes.toString('latin1').replace('GLIBC_2.17', 'GLIBC_2.99')],
  ['file too short', () => ''],
])('the error says that the prebuilt addon %s, and what to install', async (reason, change) => {
  replacePrebuilt(change);
  const result = await account(project, { CXX: 'false' }).volcano(...gen);
  expectError(result, installed, reason, 'a C++20 compiler', '(Debian: apt install g++)');
});

test('every missing tool is named, in an error that a program can catch', async () => {
  const { start } = account(project, { PATH: '/dev/null', npm_config_nodedir: file() });
  const source = `import { Engine } from 'volcano-engine';
    await Engine.open().catch(({ code, message }) => console.log(code, message));`;
  const { stdout } = await start(process.execPath, ['--input-type=module', '-e', source]).ended;
  expect(String(stdout)).toMatch(/^ADDON .*apt install g\+\+ make python3 libnode-dev\)\n$/);
});

test("a compiler's first error is shown, and its log is kept", async () => {
  const me = account(project, { ...tools, COMPLAINT: 'sort.cc:1:1: error: too old' });
  const { status, stderr } = await me.volcano(...gen);
  const [, log] = /sort.cc:1:1: error: too old; see (.+\.log)/.exec(stderr) ?? [];
  expect(log, stderr).toBeDefined();
  expect(readFileSync(log, 'utf8')).toContain('make');
  expect(status).toBe(2);
});

test('--version needs no addon', async () => {
  expectQuietSuccess(await account(project, { CXX: 'false' }).volcano('--version'));
});
