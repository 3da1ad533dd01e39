// How a hash operator divides what does not fit its share. This is XPRS's second tactic against a
// shortage: the less memory, the more batches.
import { addon } from '../../addon/load.js';
import type { Tuning } from '../../plan/physical.js';
import type { Settings } from '../../plan/settings.js';
import { clamp, KiB, wholePages } from '../resources.js';

export interface Overflow {
  readonly fanOut: number;
  readonly clusterBytes: number;
  /** What the spool's readers and writers hold, beside a cluster for each partition. */
  readonly inFlightBytes: number;
}

/** For a hash operator in one process, which has `bytes` and is expected to need `wantedBytes`. */
export function overflowOf(
  bytes: number,
  wantedBytes: number,
  settings: Settings,
  tuning: Tuning,
): Overflow {
  // Enough partitions that each will fit although the estimate is off, but none too small for a disk.
  const affordable = Math.floor(bytes / 4 / (16 * KiB));
  const fanOut =
    settings.fanOut === 'auto'
      ? clamp(Math.min(Math.max(Math.ceil((2 * wantedBytes) / bytes), 16), affordable), 4, 128)
      : settings.fanOut;
  const inFlight = tuning.writeBehind + 4;
  const fitting = wholePages(bytes / 4 / (fanOut + inFlight));
  const clusterBytes =
    settings.spillClusterSize === 'auto'
      ? clamp(fitting, addon().constants.pageBytes, Math.min(tuning.clusterBytes, 256 * KiB))
      : settings.spillClusterSize;
  return { fanOut, clusterBytes, inFlightBytes: inFlight * clusterBytes };
}
