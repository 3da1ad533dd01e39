// Parsing the command's bundle takes longer than a small job does, so V8's bytecode is kept.
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { packagePath } from '../addon/package-path.js';

/** One function expression, in ASCII: scripts/bundle.js writes it. */
const path = packagePath('dist/bin/command.cjs');

/** V8 checks its own version, but not that the same build of Node made the bytecode. */
export function bytecodePath(): string {
  const build = `${process.version}-${process.arch}-${statSync(process.execPath).size}`;
  return packagePath(`dist/bin/command-${build}.bytecode`);
}

export function compileBundle(cachedData?: Buffer): Script {
  // The bytecode keeps the name, so it must not be a path of the machine that packs.
  return new Script(readFileSync(path, 'latin1'), { filename: 'command.cjs', cachedData });
}

/** Starts the command that `process.argv` gives. */
export function runBundle(script: Script): void {
  // A script cannot use import(), nor can the functions it makes. Those that this module makes can.
  const makeFunction = new Proxy(Function, { construct: (_, texts) => new Function(...texts) });
  script.runInThisContext()(createRequire(path), path, makeFunction);
}
