// Node loads one CommonJS file in a fraction of the time that it takes over thirty ES modules.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/**
 * @param {string} entry
 * @param {string} outfile
 */
function bundleFile(entry, outfile) {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(import.meta.url)('esbuild');
  esbuild.buildSync({
    entryPoints: [entry],
    outfile,
    format: 'cjs',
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

/**
 * One other character would make V8 hold the whole text at two bytes each. esbuild leaves them in
 * tagged templates.
 * @param {string} source
 */
function inAscii(source) {
  return source.replace(
    /[\u0080-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Writes dist/bin/ from the modules in dist/. */
export function bundle() {
  bundleFile('dist/runtime/worker.js', 'dist/bin/worker.cjs');
  bundleFile('dist/cli/launch.js', 'dist/bin/volcano.cjs');
  const command = 'dist/bin/command.cjs';
  bundleFile('dist/cli/main.js', command);
  const body = inAscii(readFileSync(command, 'utf8'));
  writeFileSync(command, `(function (require, __filename, Function) {${body}})`);
  // A command that fails here is for the tests to find.
  spawnSync(process.execPath, ['scripts/bytecode.js'], { timeout: 60_000, killSignal: 'SIGKILL' });
}
