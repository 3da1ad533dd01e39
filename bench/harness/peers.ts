// Peers are large, so they are installed under bench/ on first use, and loaded by name at run time
// so that the benchmarks compile without them. Paths are relative to the root of the checkout.
import { existsSync } from 'node:fs';
import { copyFile, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { run } from './process.js';

interface Manifest {
  dependencies: Record<string, string>;
}

/** Their install scripts would download a binary, and npm may not run those scripts at all. */
const COMPILED_PEERS: ReadonlySet<string> = new Set(['better-sqlite3']);

export async function installPeers(names: readonly string[]): Promise<void> {
  for (const name of new Set(names)) {
    if (!isInstalled(name)) await install(name);
    // Its first timed run should not have to fetch its code from the disk.
    await run([process.execPath, '-e', 'require(process.argv[1])', requireFor(name).resolve(name)]);
  }
}

/** The caller declares the part of the package's interface that it uses. */
export function loadPeer<Peer>(name: string): Peer {
  return requireFor(name)(name) as Peer;
}

/** npm installs all of a project's dependencies or none, so each peer is a project of its own. */
function projectOf(name: string): string {
  return resolve('bench/node_modules/.peers', name);
}

/** Also finds what a plain `npm install` in bench/ has installed. */
function requireFor(name: string): NodeJS.Require {
  return createRequire(join(projectOf(name), 'package.json'));
}

function isInstalled(name: string): boolean {
  return [projectOf(name), 'bench'].some((project) =>
    existsSync(join(project, 'node_modules', name, 'package.json')),
  );
}

async function install(name: string): Promise<void> {
  const manifest: Manifest = JSON.parse(await readFile('bench/package.json', 'utf8'));
  const version = manifest.dependencies[name];
  if (version === undefined) throw new Error(`bench/package.json does not list ${name}`);
  console.log(`Installing ${name} in ${projectOf(name)}...`);

  // An interrupted installation must not pass for a whole one.
  const partial = `${projectOf(name)}.partial`;
  await rm(partial, { recursive: true, force: true });
  await mkdir(partial, { recursive: true });
  const dependencies = { [name]: version };
  // This binary claims to need Node 22, so npm leaves it out on Node 20 unless it is asked for.
  if (name === 'nodejs-polars') dependencies[`${name}-linux-${process.arch}-gnu`] = version;
  const narrowed: Manifest = { ...manifest, dependencies };
  await writeFile(join(partial, 'package.json'), JSON.stringify(narrowed));
  await copyFile('bench/package-lock.json', join(partial, 'package-lock.json'));

  const compiled = COMPILED_PEERS.has(name);
  const flags = ['--no-audit', '--no-fund', ...(compiled ? ['--ignore-scripts'] : [])];
  // `npm ci` refuses a lock file that lacks the binary packages of other platforms.
  await run(['npm', 'install', '--prefix', partial, ...flags]);
  if (compiled) await compile(join(partial, 'node_modules', name));
  await rename(partial, projectOf(name));
}

async function compile(folder: string): Promise<void> {
  console.log('Compiling it, which takes a few minutes...');
  // With the headers that came with Node, node-gyp downloads nothing.
  const prefix = resolve(process.execPath, '../..');
  const headers = existsSync(join(prefix, 'include/node/node.h')) ? [`--nodedir=${prefix}`] : [];
  await run([
    process.execPath,
    resolve('node_modules/node-gyp/bin/node-gyp.js'),
    ...['rebuild', '--release', '--jobs=max', `--directory=${folder}`, ...headers],
  ]);
}
