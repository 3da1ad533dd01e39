// Runs Biome, clang-format and clang-tidy on all code. With --write it formats instead.
//
// clang-tidy spends about four seconds of each unit in the standard headers, precompiled or not, so
// it takes each folder at the top of native/ as one. Its static analyzer is too slow for that, and
// runs on the files that are named.
//
//   node scripts/lint.js [--write] [FILE.cc]...
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { nodeHeaders } from './toolchain.js';
import { isMpi, writeUnits } from './units.js';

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
  `-isystem${nodeHeaders}`,
];

/** @returns {string[]} */
function mpiFlags() {
  const { stdout } = spawnSync('mpicxx', ['--showme:incdirs'], { encoding: 'utf8' });
  return ['-DOMPI_SKIP_MPICXX', ...(stdout?.match(/\S+/g) ?? []).map((path) => `-isystem${path}`)];
}

/** @returns {string[]} the longest first, so that no processor is left alone with it at the end */
function allUnits() {
  // A path for an instruction set defines the same names as the others do.
  const folders = writeUnits('build/lint', (source) =>
    source.replace(source.includes('_avx') ? '.cc' : /\/.*/, ''),
  );
  return [
    ...folders.sort((a, b) => statSync(b).size - statSync(a).size),
    ...native.filter(
      (file) => file.endsWith('.cc') && (!file.startsWith('native/') || isMpi(file)),
    ),
  ];
}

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
      ...(file.includes('mpi') ? mpiFlags() : []),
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
  const queue = named.length > 0 ? named : allUnits();
  await Promise.all(Array.from({ length: availableParallelism() }, () => tidy(queue)));
}
