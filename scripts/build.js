// Installs and builds whatever is missing or out of date, and is silent if nothing is.
// Plain JavaScript, because it runs before the compiler is installed.
//
//   node scripts/build.js [--tests] [--bench]
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundle } from './bundle.js';
import { prebuiltPath, versionsPastBaseline, writePrebuilt } from './prebuilt.js';
import { missingTools, nodeGyp } from './toolchain.js';
import { writeUnits } from './units.js';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));

/** @param {string} message */
function fail(message) {
  console.error(`volcano: ${message}`);
  process.exit(2);
}

/**
 * Runs a command, and shows its output only if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {string} advice
 */
function run(command, args, advice) {
  const result = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 28 });
  if (result.status === 0) return;
  console.error(result.error?.message ?? result.stdout + result.stderr);
  fail(advice);
}

/**
 * @param {string[]} paths files and folders
 * @returns {string[]}
 */
function filesIn(paths) {
  return paths.flatMap((path) =>
    statSync(path).isDirectory()
      ? filesIn(
          readdirSync(path)
            .filter((name) => name !== 'node_modules')
            .map((name) => join(path, name)),
        )
      : [path],
  );
}

/**
 * @param {string[]} paths
 * @returns {string} text that changes when any file there does
 */
function fingerprint(paths) {
  return filesIn(paths)
    .map((path) => `${path} ${statSync(path).mtimeMs}\n`)
    .join('');
}

/**
 * Does the work unless the products exist and were made from the same `state`.
 * @param {string} name
 * @param {string[]} products
 * @param {string} state
 * @param {() => void} work
 */
function step(name, products, state, work) {
  const stamp = join('build', 'stamps', name.replaceAll(' ', '-'));
  if ([...products, stamp].every(existsSync) && readFileSync(stamp, 'utf8') === state) return;
  console.error(`volcano: building ${name}`);
  rmSync(stamp, { force: true });
  work();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, state);
}

/** @param {string} project */
function compile(project) {
  run(
    process.execPath,
    ['node_modules/typescript/bin/tsc', '-p', project],
    'the TypeScript does not compile',
  );
}

/** @param {string[]} args */
function runNodeGyp(args) {
  const missing = missingTools();
  if (missing) fail(`cannot compile the addon: ${missing}`);
  run(process.execPath, args, 'the addon did not build');
}

/** Names the addon in users' caches, so that one release never loads another's. */
function writeSourceHash() {
  const hash = createHash('sha256');
  for (const path of filesIn(['native', 'binding.gyp']).sort()) {
    hash.update(`${path}\0`).update(readFileSync(path));
  }
  writeFileSync('dist/source-hash', hash.digest('hex').slice(0, 16));
}

/** A newer system may pack for itself, but not publish. */
function checkPrebuilt() {
  const versions = versionsPastBaseline(prebuiltPath);
  if (versions.length === 0) return;
  const problem = `the prebuilt addon needs ${versions.join(', ')}, which Debian 12 lacks`;
  if (process.env.npm_command === 'publish') fail(`${problem}; publish from Debian 12`);
  console.error(`volcano: ${problem}; there it will be compiled again`);
}

/** @returns {boolean} */
function dependenciesAreInstalled() {
  /** @param {string} path */
  const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {});
  const { dependencies, devDependencies } = read('package.json');
  const { packages } = read('package-lock.json');
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const folder = `node_modules/${name}`;
    return read(`${folder}/package.json`).version === packages[folder].version;
  });
}

if (!dependenciesAreInstalled()) {
  console.error('volcano: installing dependencies');
  // An outer `npm install --global` or `npm pack --dry-run` hands its options down.
  const here = ['--global=false', '--location=project', '--dry-run=false'];
  const args = ['ci', '--include=dev', '--ignore-scripts', ...here];
  run('npm', args, 'npm could not install the dependencies');
}

// Once the test programs have been built they are kept, so that commands do not undo each other.
const withTests = process.argv.includes('--tests') || existsSync('build/Release/buffer_test');
const sources = ['native', ...(withTests ? ['test/native'] : [])];
const layout = `${process.version}\n${fingerprint(['binding.gyp'])}${filesIn(sources).join('\n')}`;
step('the makefiles', ['build/Makefile'], layout, () => {
  writeUnits();
  runNodeGyp([...nodeGyp('configure'), '--', `-Dvolcano_tests=${Number(withTests)}`]);
});
const addon = 'build/Release/volcano.node';
step('the addon', [addon, prebuiltPath], layout + fingerprint(sources), () => {
  runNodeGyp(nodeGyp('build'));
  writePrebuilt(addon);
});
step(
  'the library',
  ['dist/index.js'],
  process.version + fingerprint(['lib', 'tsconfig.json', 'scripts/bundle.js']),
  () => {
    rmSync('dist', { recursive: true, force: true });
    compile('.');
    bundle();
  },
);
writeSourceHash();
if (['pack', 'publish'].includes(process.env.npm_command ?? '')) checkPrebuilt();
if (process.argv.includes('--bench')) {
  step('the benchmarks', ['build/bench/main.js'], fingerprint(['bench']), () => compile('bench'));
}
