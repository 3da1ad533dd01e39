// npm's install script: loading the addon compiles it unless the prebuilt one serves. Where npm
// skips this, the same happens on first use. A checkout is built by scripts/build.js instead.
import { existsSync } from 'node:fs';

if (!existsSync(new URL('../lib', import.meta.url))) {
  try {
    (await import(new URL('../dist/addon/load.js', import.meta.url).href)).addon();
  } catch (error) {
    console.error(`volcano: ${/** @type {Error} */ (error).message}`);
    process.exitCode = 2;
  }
}
