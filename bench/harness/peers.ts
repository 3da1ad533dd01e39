// Peers are large, so they are installed under bench/ on first use, and loaded by name at run time
// so that the benchmarks compile without them. Paths are relative to the root of the checkout.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { run } from './process.js';

const PEERS_FOLDER = resolve('bench');

export async function installPeers(names: readonly string[]): Promise<void> {
  const missing = [...new Set(names)].filter(
    (name) => !existsSync(join(PEERS_FOLDER, 'node_modules', name, 'package.json')),
  );
  if (missing.length === 0) return;
  console.log(`Installing ${missing.join(', ')} in ${PEERS_FOLDER}...`);
  // `npm ci` refuses a lock file that lacks the binary packages of other platforms.
  await run(['npm', 'install', '--prefix', PEERS_FOLDER, '--no-save', '--no-audit', '--no-fund']);
}

/** The caller declares the part of the package's interface that it uses. */
export function loadPeer<Peer>(name: string): Peer {
  return createRequire(join(PEERS_FOLDER, 'package.json'))(name) as Peer;
}
