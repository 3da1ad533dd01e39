import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { publint } from 'publint';
import { beforeAll, expect, test } from 'vitest';
import { versionsPastBaseline } from '../../scripts/prebuilt.js';
import { hasMpi } from '../support/cluster.js';
import { expectError, expectQuietSuccess, launch } from '../support/command.js';
import {
  account,
  expectExampleToRun,
  expectMainJobToRun,
  install,
  pack,
  packageIn,
  prebuilt,
  run,
} from '../support/install.js';
import { sharedScratch } from '../support/scratch.js';

const file = sharedScratch();
const project = file('without scripts');
const noTools = { CXX: 'false', MAKE: 'false' };
let tarball: Awaited<ReturnType<typeof pack>>;

beforeAll(async () => {
  tarball = await pack(file());
  await install(project, tarball.path, '--ignore-scripts');
});

test('installed without scripts, the main job and the example run with no compiler', async () => {
  expectQuietSuccess(await expectMainJobToRun(account(project, noTools)));
  await expectExampleToRun(account(project, noTools));
});

test('installed with scripts, they run too, and nothing is compiled', async () => {
  const other = await install(file('with scripts'), tarball.path);
  // Newer npm may have skipped the script.
  await run('npm', ['run', 'install'], packageIn(other));
  expectQuietSuccess(await expectMainJobToRun(account(other, noTools)));
  await expectExampleToRun(account(other, noTools));
  expect(existsSync(packageIn(other, 'build'))).toBe(false);
});

test('the stripped addon still gives a profile its call sites, and a report its charts', async () => {
  const { home, volcano } = account(project);
  const bench = ['bench', '--records', '300000', '--parallel', '2', '--profile'];
  for (const name of ['out.json', 'out.html']) expectQuietSuccess(await volcano(...bench, name));
  expect(readFileSync(join(home, 'out.json'), 'utf8')).toMatch(/\w+\.(cc|h)\b/);
  expect(readFileSync(join(home, 'out.html'), 'utf8')).toContain('Chart.js');
});

test('without apache-arrow, Arrow output says what to install', async () => {
  const source = `import { Engine, from } from 'volcano-engine';
    const engine = await Engine.open();
    await engine.arrow(from([{ n: 1 }])).catch((error) => console.log(error.message));`;
  const { ended } = account(project).start(process.execPath, ['--input-type=module', '-e', source]);
  expect(String((await ended).stdout)).toContain('npm install apache-arrow');
});

test('--cluster says how to get the MPI addon, which builds in the installed package', async ({
  skip,
}) => {
  const other = await install(file('for a cluster'), tarball.path, '--ignore-scripts');
  const { home, volcano } = account(other);
  writeFileSync(join(home, 'in0'), 'b\na\n');
  const sort = () => volcano('sort', '--cluster', 'in{rank}');
  expectError(await sort(), 'libopenmpi-dev', 'npx volcano build-mpi');
  skip(!hasMpi, 'MPI is not installed');
  await run('npx', ['volcano', 'build-mpi'], other);
  const result = await sort();
  expect(String(result.stdout), result.stderr).toBe('a\nb\n');
});

test('it holds a licence and one addon, and nothing of the tests or the build', () => {
  expect(tarball.files).toContain('LICENSE');
  expect(tarball.files.filter((path) => path.endsWith('.node'))).toEqual([prebuilt]);
  expect(tarball.files.filter((path) => /^(lib|test|bench|build)\//.test(path))).toEqual([]);
});

test('publint finds nothing', async () => {
  expect((await publint({ pkgDir: packageIn(project), pack: false })).messages).toEqual([]);
});

test("the addon needs only the libraries that Node does, in Debian 12's versions", async ({
  skip,
}) => {
  const addon = packageIn(project, prebuilt);
  const dynamic = await run('readelf', ['--dynamic', addon]);
  const needed = dynamic.match(/(?<=\(NEEDED\).*\[)[^.]+/g);
  expect(needed).toContain('libc');
  for (const name of needed ?? []) {
    expect(name).toMatch(/^(libc|libm|libpthread|libstdc\+\+|libgcc_s|ld-linux.*)$/);
  }
  const isDebian12 = /^VERSION_CODENAME=bookworm$/m.test(readFileSync('/etc/os-release', 'utf8'));
  skip(!isDebian12, 'a release is packed on Debian 12');
  expect(versionsPastBaseline(addon)).toEqual([]);
});

test('a library that needs newer versions is found out', async () => {
  const bytes = readFileSync(prebuilt, 'latin1').replace('\0GLIBC_2.17\0', '\0GLIBC_2.99\0');
  writeFileSync(file('newer.node'), bytes, 'latin1');
  expect(versionsPastBaseline(file('newer.node'))).toContain('GLIBC_2.99');
});

test.each([
  ['NodeNext', 'NodeNext'],
  ['bundler', 'ESNext'],
])('the types resolve under %s, without apache-arrow', async (moduleResolution, module) => {
  expect(existsSync(join(project, 'node_modules/apache-arrow'))).toBe(false);
  const files = ['interface.ts', 'exports.ts', 'same.ts'];
  for (const name of files) copyFileSync(join('test/types', name), join(project, name));
  const compilerOptions = {
    module,
    moduleResolution,
    target: 'ES2022',
    lib: ['ES2022'],
    strict: true,
    noEmit: true,
    declaration: true,
    skipDefaultLibCheck: true,
    // Checking the declarations' insides once is enough.
    skipLibCheck: moduleResolution === 'bundler',
    typeRoots: [resolve('node_modules/@types')],
    types: ['node'],
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  const { status, stdout } = await launch('node_modules/.bin/tsc', ['-p', project]).ended;
  expect({ status, errors: String(stdout) }).toEqual({ status: 0, errors: '' });
});
