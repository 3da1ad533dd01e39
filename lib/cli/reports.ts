// --stats, --profile and --trace.
import { invalidArgument } from '../addon/error.js';
import { isStoredPath, parseStoredPath, withRank } from '../plan/paths.js';
import { printable } from '../profile/format.js';
import type { Profile, Trace } from '../profile/types.js';
import type { RunOptions } from '../runtime/executor.js';
import type { Arguments } from './arguments.js';
import { checkReportPath, writeReport } from './report-files.js';
import { printError } from './terminal.js';

export interface Reports {
  /** They collect what `write` then puts out. */
  readonly options: RunOptions;
  write(): void;
  /** The job's own error matters more than one in its reports. */
  writeAfterFailure(): void;
}

function dataPathsOf(
  args: Arguments,
  paths: readonly string[],
  output: string | undefined,
): string[] {
  return [...paths, output ?? [], args.all('temporary-directory')]
    .flat()
    .flatMap((path) => (isStoredPath(path) ? parseStoredPath(path).devices : path));
}

async function profileWriter(path: string): Promise<(profile: Profile) => string> {
  if (/\.html?$/i.test(path)) return (await import('../profile/report.js')).profileHtml;
  if (/\.json$/i.test(path)) return (profile) => `${JSON.stringify(profile)}\n`;
  throw invalidArgument(`--profile takes a file that ends in .html or .json, not '${path}'`);
}

export async function reportsFor(
  args: Arguments,
  paths: readonly string[],
  output: string | undefined,
): Promise<Reports> {
  // On a cluster, rank 0 writes them for all.
  const own = (path: string): string => (args.has('cluster') ? withRank(path, 0) : path);
  const [profilePaths, tracePaths] = [args.all('profile').map(own), args.all('trace').map(own)];
  const taken = dataPathsOf(args, paths, output).map(own);
  for (const path of [...profilePaths, ...tracePaths]) {
    checkReportPath(path, taken);
    taken.push(path);
  }
  const writers = await Promise.all(
    profilePaths.map(async (path) => ({ path, render: await profileWriter(path) })),
  );
  const stats = args.has('stats') ? await import('../profile/text.js') : undefined;
  let profile: Profile | undefined;
  let trace: Trace | undefined;
  const options: RunOptions = {
    onProfile:
      stats || writers.length > 0
        ? (given) => {
            profile = given;
          }
        : undefined,
    onTrace:
      tracePaths.length > 0
        ? (given) => {
            trace = given;
          }
        : undefined,
  };

  const write = (): void => {
    if (profile && stats && (profile.processes.length > 0 || !profile.error))
      printError(stats.formatStats(profile));
    for (const { path, render } of writers) if (profile) writeReport(path, render(profile));
    for (const path of tracePaths) if (trace) writeReport(path, `${JSON.stringify(trace)}\n`);
  };
  const writeAfterFailure = (): void => {
    try {
      write();
    } catch (error) {
      printError(`volcano: ${printable((error as Error).message)}\n`);
    }
  };
  return { options, write, writeAfterFailure };
}
