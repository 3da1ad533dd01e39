// What compiling the addon takes, and how to run node-gyp so that it downloads nothing.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, totalmem } from 'node:os';
import { join } from 'node:path';

const bytesPerCompiler = 2 ** 30;

/** The folder that holds include/node. npm's setting comes first, as it does for node-gyp. */
const nodeFolder = process.env.npm_config_nodedir || join(process.execPath, '../..');

export const nodeHeaders = join(nodeFolder, 'include/node');

/**
 * @param {string} script for the shell, which splits `CXX='ccache g++'` into words as make does
 * @param {string} [input]
 */
function succeeds(script, input = '') {
  const env = { ...process.env, NODE_HEADERS: nodeHeaders };
  return spawnSync(script, { shell: true, input, env }).status === 0;
}

/** @param {string} source */
function preprocesses(source) {
  const compiler = process.env.CXX || 'g++';
  return succeeds(`${compiler} -std=gnu++20 -I"$NODE_HEADERS" -E -x c++ -o /dev/null -`, source);
}

/** @returns {string | undefined} what to install, unless everything is there */
export function missingTools() {
  const hasCompiler = preprocesses('#include <coroutine>\n#include <source_location>\n');
  if (hasCompiler && !preprocesses('#include <cstdio>\n#ifndef __GLIBC__\n#error\n#endif\n')) {
    return 'it needs glibc, which this system does not use; run it on one that does, such as Debian';
  }
  const hasPython = succeeds(
    '"$NODE_GYP_FORCE_PYTHON" -V || "$npm_config_python" -V || "$PYTHON" -V || python3 -V || python -V',
  );
  const hasHeaders = existsSync(join(nodeHeaders, 'node_api.h'));
  // Node's own builds bring zlib's header, and those of distributions leave it to the system.
  const hasZlib = !hasCompiler || !hasHeaders || preprocesses('#include <zlib.h>\n');
  /** @type {[boolean, string, string][]} */
  const needs = [
    [hasCompiler, 'a C++20 compiler such as GCC 12', 'g++'],
    [succeeds(`${process.env.MAKE || 'make'} --version`), 'make', 'make'],
    [hasPython, 'Python 3', 'python3'],
    [hasHeaders, `Node's headers in ${nodeHeaders} or under npm_config_nodedir`, 'libnode-dev'],
    [hasZlib, "zlib's headers", 'zlib1g-dev'],
  ];
  const missing = needs.filter(([isThere]) => !isThere);
  if (missing.length === 0) return undefined;
  const names = missing.map(([, name]) => name).join(', ');
  return `install ${names} (Debian: apt install ${missing.map((need) => need[2]).join(' ')})`;
}

/**
 * @param {'configure' | 'build'} action
 * @returns {string[]} Node's arguments
 */
export function nodeGyp(action) {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const jobs = Math.max(1, Math.min(availableParallelism(), Math.floor(memory / bytesPerCompiler)));
  const program = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
  return [program, action, `--nodedir=${nodeFolder}`, `--jobs=${jobs}`];
}
