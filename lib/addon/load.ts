import { existsSync } from 'node:fs';
import { compileAndOpen } from './compile.js';
import { VolcanoError } from './error.js';
import { packagePath } from './package-path.js';
import { cachePlaces, isTrusted, packagePlace } from './places.js';
import type { Addon } from './surface.js';

let loaded: Addon | undefined;

function open(path: string): Addon {
  const module = { exports: {} };
  try {
    process.dlopen(module, path);
  } catch (cause) {
    throw new Error(diagnose(path, (cause as Error).message), { cause });
  }
  return module.exports as Addon;
}

function diagnose(path: string, message: string): string {
  const version = /version `(\S+)' not found/.exec(message)?.[1];
  if (version) return `${path} needs ${version}, which is newer than this system's libraries`;
  if (message.includes('failed to map segment')) {
    return `${path} cannot be mapped: its file system is mounted noexec, or memory is short`;
  }
  // This is how glibc speaks of a library for another processor.
  if (message.startsWith(`${path}: cannot open shared object file: No such file`)) {
    return `${path} is not for ${process.arch}`;
  }
  return message;
}

/** In the order of preference. The caches cost time to name, and few users get as far. */
function* candidates(): Generator<string> {
  yield packagePlace.addon;
  yield packagePath(`prebuilds/linux-${process.arch}/volcano.node`);
  if (isCheckout()) return;
  for (const place of cachePlaces()) if (isTrusted(place)) yield place.addon;
}

function isCheckout(): boolean {
  return existsSync(packagePath('lib'));
}

function load(): Addon {
  if (process.platform !== 'linux') {
    throw new VolcanoError('ADDON', `Volcano runs only on Linux, and this is ${process.platform}`);
  }
  const reasons: string[] = [];
  for (const path of candidates()) {
    try {
      if (existsSync(path)) return open(path);
    } catch (error) {
      reasons.push((error as Error).message);
    }
  }
  const reason = reasons.join('; ') || `none is built for linux-${process.arch}`;
  if (isCheckout()) {
    throw new VolcanoError('ADDON', `cannot load the addon: ${reason}; run \`npm run build\``);
  }
  try {
    return compileAndOpen([packagePlace, ...cachePlaces()], open);
  } catch (cause) {
    const message = `cannot load the addon (${reason}), nor compile it: ${(cause as Error).message}`;
    throw new VolcanoError('ADDON', message, { cause });
  }
}

/** The native addon, loaded on first use, and compiled then if no build of it will load. */
export function addon(): Addon {
  loaded ??= load();
  return loaded;
}
