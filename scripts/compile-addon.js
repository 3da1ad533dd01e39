// Compiles the addon from a copy of its sources, so the package's own folder may be read-only.
// OUTPUT appears whole or not at all. A failure is one line on standard output.
//
//   node scripts/compile-addon.js OUTPUT
import { spawnSync } from 'node:child_process';
import {
  fsyncSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { missingTools, nodeGyp } from './toolchain.js';
import { writeUnits } from './units.js';

/**
 * Unlike `cpSync` it leaves modes behind: a read-only copy could not be removed.
 * @param {string} from
 * @param {string} to
 */
function copy(from, to) {
  if (!statSync(from).isDirectory()) return writeFileSync(to, readFileSync(from));
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) copy(join(from, name), join(to, name));
}

/** @param {string} logPath */
function runNodeGyp(logPath) {
  const log = openSync(logPath, 'w');
  for (const action of /** @type {const} */ (['configure', 'build'])) {
    const { status, signal, error } = spawnSync(process.execPath, nodeGyp(action), {
      stdio: ['ignore', log, log],
    });
    if (status === 0) continue;
    if (error || signal) throw error ?? new Error(`the build was ended by ${signal}`);
    const [cause = 'node-gyp failed'] =
      /^.*\berror\b.*$/im.exec(readFileSync(logPath, 'utf8')) ?? [];
    throw new Error(`${cause.trim()}; see ${logPath}, and try GCC 12 or later by setting CXX`);
  }
  rmSync(logPath);
}

/** @param {string} output */
function compile(output) {
  const missing = missingTools();
  if (missing) throw new Error(missing);
  console.error(`volcano: compiling ${output}, once; it takes a few minutes`);
  const root = fileURLToPath(new URL('..', import.meta.url));
  const api = dirname(createRequire(import.meta.url).resolve('node-addon-api'));
  mkdirSync(dirname(output), { recursive: true });
  const work = mkdtempSync(`${output}.work-`);
  try {
    process.chdir(work);
    for (const name of ['native', 'binding.gyp']) copy(join(root, name), name);
    copy(api, 'node_modules/node-addon-api');
    // Otherwise Node would take the nearest package above for this folder's.
    writeFileSync('package.json', '{}');
    writeUnits();
    runNodeGyp(`${output}.log`);
    const product = 'build/Release/volcano.node';
    // Loading what a power cut has left of a library would crash every later start.
    fsyncSync(openSync(product, 'r'));
    renameSync(product, output);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

// These reach the compilers too. Outliving them leaves time to remove the copy.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
try {
  const [output] = process.argv.slice(2);
  if (output === undefined) throw new Error('usage: node scripts/compile-addon.js OUTPUT');
  compile(resolve(output));
} catch (error) {
  console.log(/** @type {Error} */ (error).message);
  process.exitCode = 2;
}
