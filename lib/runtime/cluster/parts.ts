// A path with `{rank}` names one part for each rank. These checks keep a job from taking some of the
// parts for all of them, and from leaving a set that is a mixture of two jobs'.
import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname } from 'node:path';
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { isStoredPath, parseStoredPath, withRank } from '../../plan/paths.js';
import type { Output } from '../../plan/physical.js';
import { entriesNamed } from '../../storage/entries.js';
import { identityOf, withVolumes } from '../../storage/volume.js';

/** What cannot be looked at is no part. */
async function exists(path: string): Promise<boolean> {
  try {
    if (!isStoredPath(path)) return statSync(path).isFile();
    const { devices, name } = parseStoredPath(path);
    return await withVolumes(devices, false, (volumes) =>
      volumes.some((volume) => entriesNamed(volume, name).length > 0),
    );
  } catch {
    return false;
  }
}

/** One for each rank, and those that follow them where this machine can see them. */
export async function countParts(path: string, ranks: number): Promise<number> {
  let parts = ranks;
  while (parts < addon().constants.maxRanks && (await exists(withRank(path, parts)))) parts++;
  return parts;
}

/** `counts` has each rank's answer from `countParts`. */
export function checkPartCounts(
  path: string,
  use: 'read' | 'write',
  counts: readonly number[],
): void {
  const [ranks, parts] = [counts.length, Math.max(...counts)];
  if (parts === ranks) return;
  const surplus = [...new Set([ranks, parts - 1])].map((rank) => withRank(path, rank)).join(' to ');
  const problem =
    use === 'read'
      ? `${surplus} would not be read, as the last rank is ${ranks - 1}; start ${parts} ranks, or rename what is no part of this input`
      : `${surplus} would stay, and pass for part of the output of ranks 0 to ${ranks - 1}; remove or rename what is old, or write elsewhere`;
  const message = `rank ${counts.indexOf(parts)}: ${problem}`;
  throw new VolcanoError(use === 'read' ? 'INVALID_INPUT' : 'EXISTS', message);
}

/** The same for all paths on this host that lead to the file that an output replaces. */
export function placeOf({ replace, path }: Output): string | undefined {
  if (!replace || path === undefined) return undefined;
  return `${hostname()} ${identityOf(dirname(path))} ${basename(path)}`;
}

/** `places` has each rank's. Links can lead two parts to one file, which would keep only the last. */
export function checkPartsApart(path: string, places: readonly (string | undefined)[]): void {
  const rank = places.findIndex((place, at) => place && places.indexOf(place) < at);
  if (rank < 0) return;
  const other = withRank(path, places.indexOf(places[rank]));
  throw invalidArgument(
    `rank ${rank}: ${withRank(path, rank)} and ${other} are one file; give each rank its own`,
  );
}
