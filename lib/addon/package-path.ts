import { fileURLToPath } from 'node:url';

/** A file of this package. This module and the bundles in dist/bin lie equally deep in it. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}
