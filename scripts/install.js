// npm's install script: loading the addon compiles it unless the prebuilt one serves. Where npm
// skips this, the same happens on first use. A checkout is built by scripts/build.js instead.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** @param {string} path */
const inPackage = (path) => new URL(`../${path}`, import.meta.url);

if (!existsSync(inPackage('lib'))) {
  try {
    (await import(inPackage('dist/addon/load.js').href)).addon();
    // Without bytecode for this Node the command only starts more slowly.
    spawnSync(process.execPath, [fileURLToPath(inPackage('scripts/bytecode.js'))]);
  } catch (error) {
    console.error(`volcano: ${/** @type {Error} */ (error).message}`);
    process.exitCode = 2;
  }
}
