// Each folder of native/ is compiled as one unit. Most of a file's time goes to the
// headers and templates that its neighbours use too, so this takes less than half as long.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/**
 * The MPI transport is an addon of its own, which CMake builds.
 * @param {string} path
 */
export function isMpi(path) {
  return path.includes('exchange/mpi/');
}

/** @param {string} source */
function compiledIn(source) {
  // The kernels are each compiled for an instruction set of their own.
  return source.startsWith('kernel/') ? source.slice(0, -3) : dirname(source);
}

/**
 * Writes the units, and leaves those that have not changed as they are.
 * @param {string} folder
 * @param {(source: string) => string} unitOf names the unit of a path within native/
 * @returns {string[]} their paths
 */
export function writeUnits(folder = 'build/units', unitOf = compiledIn) {
  const sources = readdirSync('native', { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.cc') && !isMpi(path))
    .sort();
  /** @type {Map<string, string>} */
  const units = new Map();
  for (const source of sources) {
    const path = join(folder, `${unitOf(source).replaceAll('/', '-')}.cc`);
    units.set(path, `${units.get(path) ?? ''}#include "${source}"  // NOLINT\n`);
  }
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(folder)) {
    if (!units.has(join(folder, name))) rmSync(join(folder, name));
  }
  for (const [path, text] of units) {
    if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
  }
  return [...units.keys()];
}
