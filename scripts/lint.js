// Runs Biome, clang-format and clang-tidy on all code. With --write it formats instead.
//
// clang-tidy takes the units of scripts/units.js. Its static analyzer is too slow for that, and runs
// on the files that are named.
//
//   node scripts/lint.js [--write] [FILE.cc]...
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { writeUnits } from './units.js';

const write = process.argv.includes('--write');
const named = process.argv.slice(2).filter((word) => word !== '--write');
const listing = ['ls-files', '--cached', '--others', '--exclude-standard', '*.cc', '*.h'];
const native = execFileSync('git', listing, { encoding: 'utf8' }).split('\n').filter(existsSync);

const compilerFlags = [
  '-std=gnu++20',
  '-Wall',
  '-Wextra',
  '-Inative',
  '-I.',
  '-DNAPI_CPP_EXCEPTIONS',
  '-isystemnode_modules/node-addon-api',
  `-isystem${join(dirname(dirname(process.execPath)), 'include/node')}`,
];

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  const { status, error } = spawnSync(command, args, { stdio: 'inherit' });
  if (error) console.error(`cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exitCode = 1;
}

/** @param {string[]} queue shared by the callers, which run side by side */
async function tidy(queue) {
  for (let file = queue.shift(); file !== undefined; file = queue.shift()) {
    const args = [
      '--quiet',
      ...(named.length > 0 ? [] : ['--checks=-clang-analyzer-*']),
      file,
      '--',
      ...compilerFlags,
    ];
    await new Promise((resolve) => {
      execFile('clang-tidy-19', args, { maxBuffer: 1 << 28 }, (error, findings) => {
        if (error) {
          console.error(findings || error.message);
          process.exitCode = 1;
        }
        resolve(undefined);
      });
    });
  }
}

run('node_modules/.bin/biome', ['check', '--error-on-warnings', ...(write ? ['--write'] : [])]);
run('clang-format-19', [...(write ? ['-i'] : ['--dry-run', '--Werror']), ...native]);
if (!write) {
  const queue =
    named.length > 0
      ? named
      : [...writeUnits(), ...native.filter((file) => /^(?!native\/).*\.cc$/.test(file))];
  await Promise.all(Array.from({ length: availableParallelism() }, () => tidy(queue)));
}
