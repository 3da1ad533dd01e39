// Divides predicates among a match's inputs, its keys, its own predicate and a filter above it.
import { columnsOf, type Scalar } from '../../plan/scalar.js';
import type { Binding } from '../bind/bound.js';
import { type Column, idsOf, type Match, offeredBy, remembering } from '../relation.js';
import { conjunctsOf } from '../selectivity.js';
import {
  allOf,
  canFail,
  isNotNull,
  isTransparent,
  readsOnly,
  rejectsNulls,
  renamed,
  withoutRepeats,
} from './predicates.js';

export interface Wanted {
  /** In the order in which they were written. */
  readonly conjuncts: readonly Scalar[];
  /** Rows for which one is not true will be dropped further up. They simplify outer joins. */
  readonly hints: readonly Scalar[];
}

type Side = 'left' | 'right';

const sides = ['left', 'right'] as const;
const otherOf = { left: 'right', right: 'left' } as const;

function aloneOf(match: Match, side: Side): Match['leftAlone'] {
  return side === 'left' ? match.leftAlone : match.rightAlone;
}

/** Those that read only keys of one side, as they read on the other. */
function across(match: Match, from: Side, predicates: readonly Scalar[]): Scalar[] {
  const names = new Map(match.keys.map((key) => [key[from].id, key[otherOf[from]]]));
  return predicates
    .filter((own) => columnsOf(own).size > 0 && readsOnly(own, (id) => names.has(id)))
    .map((own) => renamed(own, names));
}

/** Predicates that cannot fail, and are true of all its rows. */
const truthsOf = remembering((relation): readonly Scalar[] => {
  if (relation.op === 'match') {
    const whole = sides.filter((side) => aloneOf(relation, otherOf[side]) === 'none');
    const each = whole.map((side) => truthsOf(relation[side]));
    if (whole.length < 2) return each.flat();
    const crossed = whole.flatMap((side) => across(relation, side, truthsOf(relation[side])));
    return withoutRepeats([...each.flat(), ...crossed]);
  }
  const isGrouped = relation.op === 'aggregate' && relation.keys.length > 0;
  if (!isTransparent(relation) && !isGrouped) return [];
  const own = relation.op === 'filter' ? conjunctsOf(relation.predicate) : [];
  return [...truthsOf(relation.input), ...own.filter((predicate) => !canFail(predicate))];
});

/** Without the rows of an outer join that one of the predicates would drop. */
function narrowed(match: Match, predicates: readonly Scalar[]): Match {
  const kept = (side: Side): Match['leftAlone'] => {
    if (!match.pairs || aloneOf(match, side) === 'none') return aloneOf(match, side);
    const nulls = new Set(idsOf(offeredBy(match[otherOf[side]])));
    return predicates.some((own) => rejectsNulls(own, nulls)) ? 'none' : aloneOf(match, side);
  };
  return { ...match, leftAlone: kept('left'), rightAlone: kept('right') };
}

class Split {
  match: Match;
  readonly left = { conjuncts: [] as Scalar[], hints: [] as Scalar[] };
  readonly right = { conjuncts: [] as Scalar[], hints: [] as Scalar[] };
  readonly above: Scalar[] = [];
  readonly #ids: Record<Side, ReadonlySet<number>>;
  readonly #binding: Binding;

  constructor(match: Match, binding: Binding) {
    const idsIn = (side: Side): Set<number> => new Set(idsOf(offeredBy(match[side])));
    this.match = match;
    this.#ids = { left: idsIn('left'), right: idsIn('right') };
    this.#binding = binding;
  }

  #isOf(side: Side, scalar: Scalar): boolean {
    return readsOnly(scalar, (id) => this.#ids[side].has(id));
  }

  /** With the side's keys in the place of the columns that are merged from them. */
  #seenFrom(side: Side, predicate: Scalar): Scalar {
    const { merged, keys } = this.match;
    const ofKeys = merged.filter(({ left, right }) =>
      keys.some((key) => key.left.id === left.id && key.right.id === right.id),
    );
    return renamed(predicate, new Map(ofKeys.map((own) => [own.column.id, own[side]])));
  }

  /** Hands a predicate on the match's rows to its inputs, if that has the same effect. */
  pass(predicate: Scalar, list: keyof Wanted): boolean {
    const seen = sides.map((side) => ({ side, own: this.#seenFrom(side, predicate) }));
    const fitting = seen.filter(({ side, own }) => this.#isOf(side, own));
    // One that reads only merged keys fits both, and drops all rows with such keys.
    const takers =
      fitting.length === 2
        ? fitting
        : fitting.filter(({ side }) => aloneOf(this.match, otherOf[side]) === 'none');
    for (const { side, own } of takers) this[side][list].push(own);
    return takers.length > 0;
  }

  /** Hands a condition on pairs to an input, or makes a key of it. */
  absorb(predicate: Scalar): boolean {
    const side = sides.find(
      (own) => aloneOf(this.match, own) !== 'unmatched' && this.#isOf(own, predicate),
    );
    if (side) this[side].conjuncts.push(predicate);
    return side !== undefined || this.#addKey(predicate);
  }

  #addKey(predicate: Scalar): boolean {
    if (predicate.op !== 'eq' || this.match.nullsMatch) return false;
    const [left, right] = sides.map((side) =>
      predicate.args.find((arg) => columnsOf(arg).size > 0 && this.#isOf(side, arg)),
    );
    if (!left || !right) return false;
    const key = { left: this.#columnFor('left', left), right: this.#columnFor('right', right) };
    this.match = { ...this.match, keys: [...this.match.keys, key] };
    return true;
  }

  #columnFor(side: Side, value: Scalar): Column {
    const input = this.match[side];
    const own = offeredBy(input).find(({ id }) => value.op === 'column' && id === value.index);
    if (own) return own;
    const column = this.#binding.column('key', value.type);
    this.match = { ...this.match, [side]: { op: 'compute', input, values: [{ column, value }] } };
    return column;
  }

  /** A row has no partner if its keys are null, or are none that the other side can have. */
  infer(): void {
    const { match } = this;
    const { varying } = this.#binding;
    const known = (side: Side): Scalar[] => [...truthsOf(match[side]), ...this[side].conjuncts];
    const implied = {
      left: across(match, 'right', known('right')),
      right: across(match, 'left', known('left')),
    };
    for (const side of sides.filter((own) => aloneOf(match, own) !== 'unmatched')) {
      this[side].conjuncts.push(...implied[side]);
      for (const key of match.keys) {
        if (!match.nullsMatch) this[side].hints.push(isNotNull(key[side]));
        if (varying.has(key[otherOf[side]].id)) varying.add(key[side].id);
      }
    }
  }
}

export function splitAtMatch(
  given: Match,
  { conjuncts, hints }: Wanted,
  binding: Binding,
): { match: Match; left: Wanted; right: Wanted; above: readonly Scalar[] } {
  const match = narrowed(given, [...conjuncts.filter((own) => !canFail(own)), ...hints]);
  const split = new Split(match, binding);
  const isInner = match.pairs && match.leftAlone === 'none' && match.rightAlone === 'none';
  const residue = conjunctsOf(match.predicate).filter((own) => canFail(own) || !split.absorb(own));
  for (const conjunct of conjuncts) {
    if (!canFail(conjunct) && split.pass(conjunct, 'conjuncts')) continue;
    const readsMerged = match.merged.some(({ column }) => columnsOf(conjunct).has(column.id));
    if (canFail(conjunct) || !isInner || readsMerged) split.above.push(conjunct);
    else if (!split.absorb(conjunct)) residue.push(conjunct);
  }
  for (const hint of hints) split.pass(hint, 'hints');
  split.infer();
  const { left, right, above } = split;
  return { match: { ...split.match, predicate: allOf(residue) }, left, right, above };
}
