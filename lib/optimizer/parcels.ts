// The size of the packets that cross between machines, and the memory that they take.
import { addon } from '../addon/load.js';
import { clamp, KiB, wholePages } from './resources.js';

export interface Parcels {
  readonly parcelBytes: number;
  /** That may wait to be sent to each rank. */
  readonly slack: number;
  /** On one rank, with every link full. */
  readonly heldBytes: number;
}

const slack = 2;
/** With less, the cost of a message shows. More gains nothing, and falls out of the cache. */
const leastBytes = 16 * KiB;
const mostBytes = 1024 * KiB;

/** Each of the members has a link to and from every other rank. Links take an eighth of the budget. */
export function parcelsFor(budgetBytes: number, members: number, ranks: number): Parcels {
  // On its way out and in, and one being filled and one being read.
  const count = members * (ranks - 1) * (slack + 2 * addon().constants.parcelWindow + 2);
  const parcelBytes = clamp(wholePages(budgetBytes / 8 / count), leastBytes, mostBytes);
  return { parcelBytes, slack, heldBytes: count * parcelBytes };
}
