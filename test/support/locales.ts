// Locales for tests, compiled from the sources in Debian's `locales` and kept in build/.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The value for LOCPATH. */
export const localeFolder = resolve('build/locales');

/** `name` is like `en_US.UTF-8`. Returns the environment that selects it. */
export function localeEnvironment(name: string) {
  const [source, charmap] = name.split('.');
  const path = join(localeFolder, name);
  if (source !== 'C' && !existsSync(path)) {
    mkdirSync(localeFolder, { recursive: true });
    const unfinished = mkdtempSync(`${path}-`);
    execFileSync('localedef', ['-i', source, '-f', charmap, unfinished]);
    try {
      renameSync(unfinished, path);
    } catch {
      // Another test file was quicker.
      rmSync(unfinished, { recursive: true });
    }
  }
  return { LOCPATH: localeFolder, LC_ALL: name };
}
