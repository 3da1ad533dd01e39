// The addon that the tarball carries.
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';

export const prebuiltPath = `prebuilds/linux-${process.arch}/volcano.node`;

/** The newest versions of symbols that Debian 12 has. */
const baseline = { GLIBC: '2.36', GLIBCXX: '3.4.30', CXXABI: '1.3.13', GCC: '12.0.0' };

/**
 * Stripping takes five sixths of the file. The profiler's call sites are constants, and stay.
 * @param {string} addon
 */
export function writePrebuilt(addon) {
  mkdirSync(dirname(prebuiltPath), { recursive: true });
  execFileSync('strip', ['--strip-unneeded', '-o', `${addon}.stripped`, addon]);
  renameSync(`${addon}.stripped`, prebuiltPath);
}

/**
 * @param {string} path a shared library
 * @returns {string[]} the versions of symbols that it needs and Debian 12 lacks
 */
export function versionsPastBaseline(path) {
  const listing = execFileSync('readelf', ['--version-info', path], { encoding: 'utf8' });
  return Object.entries(baseline).flatMap(([library, newest]) =>
    Array.from(listing.matchAll(new RegExp(`(?<=: )${library}_([\\d.]+)`, 'g')))
      .filter(([, version = '']) => version.localeCompare(newest, 'en', { numeric: true }) > 0)
      .map(([name]) => name),
  );
}
