// Shares a job's budget among its operators.
import { addon } from '../../addon/load.js';
import type { Tuning } from '../../plan/physical.js';
import type { Settings } from '../../plan/settings.js';
import { clamp, KiB, wholePages } from '../resources.js';

/** Gives the bytes that an operator may use in all its processes, once every one has asked. */
export type Share = () => number;

export class Memory {
  readonly budgetBytes: number;
  readonly #wanted: number[] = [];
  #setAside = 0;

  constructor(budgetBytes: number) {
    this.budgetBytes = budgetBytes;
  }

  /** For clusters and packets that are on their way, whose size is fixed. */
  setAside(bytes: number): void {
    this.#setAside += bytes;
  }

  /** For an operator that spills if it gets less than it needs. */
  ask(bytes: number): Share {
    const index = this.#wanted.push(Math.max(bytes, KiB)) - 1;
    return () => this.#shares()[index] as number;
  }

  // Those that want less than an equal share get what they want, and the others divide the rest.
  // What is left over goes to all alike, for a small estimate may be as far off as a large one.
  #shares(): number[] {
    let left = Math.max(this.budgetBytes - this.#setAside, this.budgetBytes / 4);
    const shares = this.#wanted.map(() => 0);
    const least = left / shares.length / 8;
    const ascending = [...this.#wanted.entries()].sort(([, a], [, b]) => a - b);
    for (const [rank, [index, wanted]] of ascending.entries()) {
      const share = Math.min(Math.max(wanted, least), left / (shares.length - rank));
      shares[index] = share;
      left -= share;
    }
    return shares.map((share) => Math.floor(share + left / shares.length));
  }
}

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
