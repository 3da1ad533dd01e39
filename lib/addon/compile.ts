// Compiling the addon on a user's machine, once, however many processes start together.
import { closeSync, openSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { packagePath } from './package-path.js';
import { type Place, prepare } from './places.js';

function childProcess(): typeof import('node:child_process') {
  // Importing it would slow every start.
  return createRequire(import.meta.url)('node:child_process');
}

/** The first place that can be written, and its open lock file. */
function claim(places: readonly Place[]): { path: string; lock: number } {
  const refusals: string[] = [];
  for (const place of places) {
    try {
      prepare(place);
      return { path: place.addon, lock: openSync(`${place.addon}.lock`, 'w') };
    } catch (error) {
      refusals.push((error as Error).message);
    }
  }
  throw new Error(
    `there is nowhere to put it (${refusals.join('; ')}); set XDG_CACHE_HOME to a folder of yours`,
  );
}

/**
 * Waits for the lock, which lasts until the file is closed or this process dies. Without `flock`
 * each process compiles for itself, which is only slower.
 */
function acquire(lock: number): boolean {
  const { status, signal } = childProcess().spawnSync('flock', ['0'], {
    stdio: [lock, 'ignore', 'ignore'],
  });
  if (signal) throw new Error(`the wait for another process's build was ended by ${signal}`);
  return status === 0;
}

function removeKilledBuilds(path: string): void {
  for (const name of readdirSync(dirname(path))) {
    if (!name.startsWith(`${basename(path)}.work-`)) continue;
    rmSync(join(dirname(path), name), { recursive: true, force: true, maxRetries: 3 });
  }
}

function runCompiler(path: string): void {
  const { status, signal, stdout, error } = childProcess().spawnSync(
    process.execPath,
    [packagePath('scripts/compile-addon.js'), path],
    { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] },
  );
  if (status === 0) return;
  throw error ?? new Error(stdout.trim() || `the build ended with ${signal ?? `status ${status}`}`);
}

/** Compiles into one of the places, and returns what `open` makes of the file there. */
export function compileAndOpen<Opened>(
  places: readonly Place[],
  open: (path: string) => Opened,
): Opened {
  const { path, lock } = claim(places);
  try {
    const isAlone = acquire(lock);
    try {
      return open(path);
    } catch {
      // No other process has compiled it meanwhile.
    }
    if (isAlone) removeKilledBuilds(path);
    runCompiler(path);
    return open(path);
  } finally {
    closeSync(lock);
  }
}
