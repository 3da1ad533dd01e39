import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A file of this package. This module and the bundles in dist/bin lie equally deep in it. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string })
    .version;
}

/** Of the addon's sources. It tells apart two builds that have one version. */
export function sourceHash(): string {
  return readFileSync(packagePath('dist/source-hash'), 'utf8');
}
