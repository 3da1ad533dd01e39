// Installs and builds whatever is missing or out of date, and is silent if nothing is.
// Plain JavaScript, because it runs before the compiler is installed.
//
//   node scripts/build.js [--tests] [--bench]
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeUnits } from './units.js';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));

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
  console.error(`volcano: ${advice}`);
  process.exit(2);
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
 * Does the work unless `product` exists and was made from the same `state`.
 * @param {string} name
 * @param {string} product
 * @param {string} state
 * @param {() => void} work
 */
function step(name, product, state, work) {
  const stamp = join('build', 'stamps', name.replaceAll(' ', '-'));
  if (existsSync(product) && existsSync(stamp) && readFileSync(stamp, 'utf8') === state) return;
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

// Node loads one CommonJS file in a fraction of the time that it takes over thirty ES modules.
function bundle() {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(import.meta.url)('esbuild');
  esbuild.buildSync({
    entryPoints: { volcano: 'dist/cli/main.js', worker: 'dist/runtime/worker.js' },
    outdir: 'dist/bin',
    outExtension: { '.js': '.cjs' },
    bundle: true,
    platform: 'node',
    packages: 'external',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl' },
    banner: {
      js: `'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename);`,
    },
  });
}

/** @param {string[]} args */
function nodeGyp(args) {
  run(
    process.execPath,
    ['node_modules/node-gyp/bin/node-gyp.js', ...args],
    'the addon did not build; it needs a C++20 compiler, make and Python (Debian: apt install g++ make python3)',
  );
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
  run('npm', ['ci', '--include=dev', '--ignore-scripts'], 'npm could not install the dependencies');
}

// Once the test programs have been built they are kept, so that commands do not undo each other.
const withTests = process.argv.includes('--tests') || existsSync('build/Release/buffer_test');
const sources = ['native', ...(withTests ? ['test/native'] : [])];
const layout = `${process.version}\n${fingerprint(['binding.gyp'])}${filesIn(sources).join('\n')}`;
step('the makefiles', 'build/Makefile', layout, () => {
  writeUnits();
  // With the headers that came with Node, node-gyp downloads nothing.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node/node_api.h'))
    ? [`--nodedir=${prefix}`]
    : [];
  nodeGyp(['configure', ...headers, '--', `-Dvolcano_tests=${Number(withTests)}`]);
});
step('the addon', 'build/Release/volcano.node', layout + fingerprint(sources), () =>
  nodeGyp(['build', `--jobs=${availableParallelism()}`]),
);
step('the library', 'dist/index.js', fingerprint(['lib', 'tsconfig.json']), () => {
  rmSync('dist', { recursive: true, force: true });
  compile('.');
  bundle();
});
if (process.argv.includes('--bench')) {
  step('the benchmarks', 'build/bench/main.js', fingerprint(['bench']), () => compile('bench'));
}
