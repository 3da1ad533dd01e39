// What `{rank}` in the paths of a call means on this rank.
import type { Resources } from '../../optimizer/resources.js';
import { withRank } from '../../plan/paths.js';
import type { Destination } from '../output.js';

export function ownDestination(destination: Destination, rank: number): Destination {
  return { ...destination, path: withRank(destination.path, rank) };
}

export function ownResources(resources: Resources, rank: number): Resources {
  const spillFolders = resources.spillFolders.map(({ name, path }) => ({
    name: withRank(name, rank),
    path: withRank(path, rank),
  }));
  return { ...resources, spillFolders };
}
