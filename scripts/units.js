// Each folder of native/ is compiled, and linted, as one unit. Most of a file's time goes to the
// headers and templates that its neighbours use too, so this takes less than half as long.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const folder = 'build/units';

/**
 * Writes the units, and leaves those that have not changed as they are.
 * @returns {string[]} their paths
 */
export function writeUnits() {
  const sources = readdirSync('native', { recursive: true, encoding: 'utf8' })
    // The MPI transport is an addon of its own, which CMake builds.
    .filter((path) => path.endsWith('.cc') && !path.startsWith('exchange/mpi/'))
    .sort();
  /** @type {Map<string, string>} */
  const units = new Map();
  for (const source of sources) {
    // The kernels are each compiled for an instruction set of their own.
    const name = source.startsWith('kernel/') ? source.slice(0, -3) : dirname(source);
    const path = join(folder, `${name.replaceAll('/', '-')}.cc`);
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
