// Finds the cheapest tree for a set of joins. It sees only numbers; a set of inputs is a mask of bits.
import { bytesBesideBuiltRow, combinationsOf, mostRows } from '../estimate.js';

export interface JoinInput {
  readonly rows: number;
  /** Of the columns that are carried through the joins. */
  readonly rowBytes: number;
  /** The equalities by whose columns it is sorted. */
  readonly order: readonly number[];
  /** It is the other side of a semi-join or an anti-join, and keeps this share of the rows. */
  readonly keeps?: number;
  /** Such a join needs one input of each of these sets. */
  readonly needs?: readonly number[];
}

export interface JoinProblem {
  readonly inputs: readonly JoinInput[];
  /** Columns that are all equal: the inputs that have one, and by input the values that it has. */
  readonly equalities: readonly { readonly mask: number; readonly values: readonly number[] }[];
  readonly predicates: readonly { readonly mask: number; readonly share: number }[];
  /** That a join may hold before it spills. */
  readonly memoryBytes: number;
}

export interface JoinTree {
  readonly mask: number;
  readonly rows: number;
  readonly rowBytes: number;
  /** In nanoseconds, without that of the inputs. */
  readonly cost: number;
  readonly order: readonly number[];
  /** The inputs with which it shares a key, and those with which it shares any condition. */
  readonly keyed: number;
  readonly linked: number;
  /** An input has none of these. The right side is built, or is that of a semi-join. */
  readonly algorithm?: 'hash' | 'merge' | 'loops';
  readonly left?: JoinTree;
  readonly right?: JoinTree;
}

export type Strategy = 'bushy' | 'leftDeep' | 'greedy';

/** In nanoseconds. Only their proportions matter. */
const costs = {
  builtRow: 40,
  probedRow: 15,
  /** More for each of those, in a table far larger than the cache. */
  miss: 30,
  mergedRow: 10,
  sortedRow: 90,
  testedPair: 5,
  madeRow: 10,
  copiedByte: 0.3,
  /** Written and read back. */
  spilledByte: 2,
};
const cacheBytes = 4 * 2 ** 20;
const fanOut = 64;
/** The exhaustive search looks at three to the power of this many pairs of sets. */
const mostSearched = 10;
export const mostInputs = 30;
const noOrder: readonly number[] = [];

function isSingle(mask: number): boolean {
  return (mask & (mask - 1)) === 0;
}

export function indexOf(mask: number): number {
  return 31 - Math.clz32(mask);
}

export class JoinSearch {
  readonly leaves: readonly JoinTree[];
  readonly #problem: JoinProblem;
  /** The other sides of semi-joins and anti-joins. */
  readonly #reducers: number;
  readonly #rows = new Map<number, number>([[0, 1]]);

  constructor(problem: JoinProblem) {
    const { inputs, equalities, predicates } = problem;
    const union = (masks: readonly number[]): number => masks.reduce((all, own) => all | own, 0);
    const keys = equalities.map(({ mask }) => mask);
    const semis = inputs.flatMap(({ needs }, at) => (needs ? [union(needs) | (1 << at)] : []));
    const links = [...keys, ...semis, ...predicates.map(({ mask }) => mask)];
    this.#problem = problem;
    this.#reducers = union(inputs.map(({ needs }, at) => (needs ? 1 << at : 0)));
    this.leaves = inputs.map(({ rows, rowBytes, order }, at) => {
      const mask = 1 << at;
      const around = (sets: number[]): number => union(sets.filter((set) => set & mask));
      return { mask, rows, rowBytes, cost: 0, order, keyed: around(keys), linked: around(links) };
    });
  }

  /** It depends on the set alone, so that all trees for one set compare fairly. */
  #rowsOf(mask: number): number {
    const known = this.#rows.get(mask);
    if (known !== undefined) return known;
    const { inputs, equalities, predicates } = this.#problem;
    const at = indexOf(mask & this.#reducers || mask);
    const rest = mask & ~(1 << at);
    const { rows: own, keeps } = inputs[at] as JoinInput;
    const others = this.#rowsOf(rest);
    let rows = others * (keeps ?? own);
    const counts: number[] = [];
    for (const { mask: members, values } of equalities) {
      if (!(members & rest && members & (1 << at))) continue;
      const fewest = Math.min(...values.filter((_, input) => members & rest & (1 << input)));
      counts.push(Math.max(fewest, values[at] as number));
    }
    rows /= combinationsOf(counts, Math.max(own, others));
    for (const { mask: read, share } of predicates) {
      if (read & (1 << at) && !(read & ~mask)) rows *= share;
    }
    this.#rows.set(mask, Math.min(rows, mostRows ** 2));
    return this.#rowsOf(mask);
  }

  /** Of writing both sides out until `held` bytes fit. */
  #spillCost(held: number, moved: number): number {
    const excess = held / this.#problem.memoryBytes;
    if (excess <= 1) return 0;
    const passes = Math.max(1 - 1 / excess, Math.log(excess) / Math.log(fanOut));
    return passes * moved * costs.spilledByte;
  }

  #hashCost(probe: JoinTree, build: JoinTree): number {
    const built = build.rows * build.rowBytes;
    const held = built + build.rows * bytesBesideBuiltRow;
    return (
      build.rows * costs.builtRow +
      built * costs.copiedByte +
      probe.rows * costs.probedRow +
      ((build.rows + probe.rows) * costs.miss * held) / (held + cacheBytes) +
      this.#spillCost(held, built + probe.rows * probe.rowBytes)
    );
  }

  /** The order in which the two can be merged, and what that costs, if one of them has it. */
  #merging(left: JoinTree, right: JoinTree): { order: number[]; cost: number } | undefined {
    const keys = this.#problem.equalities.flatMap(({ mask }, at) =>
      mask & left.mask && mask & right.mask ? [at] : [],
    );
    const order = [left, right]
      .map((side) => side.order.slice(0, keys.length))
      .find((start) => keys.every((key) => start.includes(key)));
    if (!order) return undefined;
    const costOf = ({ rows, rowBytes, order: own }: JoinTree): number => {
      if (order.every((key, at) => own[at] === key)) return rows * costs.mergedRow;
      const bytes = rows * rowBytes;
      const sorting = rows * costs.sortedRow + bytes * costs.copiedByte;
      return rows * costs.mergedRow + sorting + this.#spillCost(bytes, bytes);
    };
    return { order, cost: costOf(left) + costOf(right) };
  }

  /** By the cheapest algorithm, if the two can be joined this way round for less than `limit`. */
  join(left: JoinTree, right: JoinTree, limit = Infinity): JoinTree | undefined {
    const reducers = this.#reducers;
    let cost = left.cost + right.cost;
    if (cost >= limit || !(left.mask & ~reducers)) return undefined;
    const isReduced = !(right.mask & ~reducers);
    let algorithm: JoinTree['algorithm'] = 'hash';
    let order = noOrder;
    if (isReduced) {
      const { needs = [] } = this.#problem.inputs[indexOf(right.mask)] as JoinInput;
      if (!needs.every((set) => set & left.mask)) return undefined;
      cost += Math.min(this.#hashCost(left, right), this.#hashCost(right, left));
    } else if (left.keyed & right.mask) {
      const hashing = this.#hashCost(left, right);
      const isSorted = left.order.length + right.order.length > 0;
      const merging = isSorted ? this.#merging(left, right) : undefined;
      if (merging && merging.cost < hashing) [algorithm, order] = ['merge', merging.order];
      cost += Math.min(hashing, merging?.cost ?? Infinity);
    } else {
      algorithm = 'loops';
      cost += this.#hashCost(left, right) + left.rows * right.rows * costs.testedPair;
    }
    const mask = left.mask | right.mask;
    const rows = Math.max(this.#rowsOf(mask), 1);
    const rowBytes = left.rowBytes + (isReduced ? 0 : right.rowBytes);
    cost += rows * (costs.madeRow + rowBytes * costs.copiedByte);
    if (cost >= limit) return undefined;
    const keyed = left.keyed | right.keyed;
    const linked = left.linked | right.linked;
    return { mask, rows, rowBytes, cost, order, keyed, linked, algorithm, left, right };
  }

  /** The best tree for each largest set that needs no product, from those for its subsets. */
  #exhaustive(isLeftDeep: boolean): JoinTree[] {
    const all = 2 ** this.leaves.length - 1;
    const best = new Array<JoinTree | undefined>(all + 1).fill(undefined);
    for (const leaf of this.leaves) best[leaf.mask] = leaf;
    for (let mask = 3; mask <= all; mask++) {
      const rest = mask & (mask - 1);
      for (let part = rest; part > 0; part = (part - 1) & rest) {
        const one = best[part];
        const other = one && best[mask ^ part];
        if (!one || !other || !(one.linked & other.mask)) continue;
        if (isLeftDeep && !isSingle(part) && !isSingle(other.mask)) continue;
        best[mask] = this.join(other, one, best[mask]?.cost) ?? best[mask];
        best[mask] = this.join(one, other, best[mask]?.cost) ?? best[mask];
      }
    }
    const largest: JoinTree[] = [];
    for (let mask = all, left = all; left > 0; mask--) {
      const tree = mask & ~left ? undefined : best[mask];
      if (!tree) continue;
      largest.push(tree);
      left &= ~mask;
    }
    return largest;
  }

  /** Again and again makes the join that adds least, and a product only if there is no other. */
  #greedy(start: readonly JoinTree[], isLeftDeep: boolean): JoinTree {
    let trees = start;
    while (trees.length > 1) {
      const grown = isLeftDeep ? trees.find(({ mask }) => !isSingle(mask)) : undefined;
      let best: { tree: JoinTree; isLinked: boolean; price: number } | undefined;
      for (const left of trees) {
        for (const right of trees) {
          if (left === right || (grown && left !== grown && right !== grown)) continue;
          const isLinked = (left.linked & right.mask) !== 0;
          const tree = isLinked || !best?.isLinked ? this.join(left, right) : undefined;
          if (!tree) continue;
          // Its rows will have to be joined again.
          const price = tree.cost - left.cost - right.cost + tree.rows * costs.builtRow;
          if (!best || isLinked !== best.isLinked || price < best.price)
            best = { tree, isLinked, price };
        }
      }
      const { tree } = best as { tree: JoinTree };
      trees = [...trees.filter(({ mask }) => !(mask & tree.mask)), tree];
    }
    return trees[0] as JoinTree;
  }

  best(strategy: Strategy): JoinTree {
    const isLeftDeep = strategy === 'leftDeep';
    const isGreedy = strategy === 'greedy' || this.leaves.length > mostSearched;
    return this.#greedy(isGreedy ? this.leaves : this.#exhaustive(isLeftDeep), isLeftDeep);
  }

  /** A tree that was found for the same joins with other estimates, as it is with these. */
  recost({ mask, left, right }: JoinTree): JoinTree {
    if (!left || !right) return this.leaves[indexOf(mask)] as JoinTree;
    return this.join(this.recost(left), this.recost(right)) as JoinTree;
  }
}

/** The side that is built comes second. */
export function describeTree(tree: JoinTree, nameOf: (input: number) => string): string {
  const { mask, left, right } = tree;
  if (!left || !right) return nameOf(indexOf(mask));
  return `(${describeTree(left, nameOf)}, ${describeTree(right, nameOf)})`;
}
