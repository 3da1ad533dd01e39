import { VolcanoError } from './error.js';
import { packagePath } from './package-path.js';
import type { Addon } from './surface.js';

let loaded: Addon | undefined;

/** The native addon, loaded on first use. */
export function addon(): Addon {
  if (loaded) return loaded;
  const path = packagePath('build/Release/volcano.node');
  const module = { exports: {} };
  try {
    process.dlopen(module, path);
  } catch (error) {
    const reason = (error as Error).message;
    throw new VolcanoError('ADDON', `cannot load the addon: ${reason}; run \`npm run build\``, {
      cause: error,
    });
  }
  loaded = module.exports as Addon;
  return loaded;
}
