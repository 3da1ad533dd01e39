// Takes apart a stretch of joins that may be done in any order.
import { columnsOf, type Scalar } from '../../plan/scalar.js';
import {
  type Column,
  type Match,
  offeredBy,
  type Pair,
  type Relation,
  type RelationOf,
  scalarOf,
} from '../relation.js';
import { conjunctsOf } from '../selectivity.js';
import { mostInputs } from './join-search.js';
import { canFail, isTransparent, readsOnly } from './predicates.js';

type Values = RelationOf<'compute'>['values'];

export interface RegionInput {
  readonly relation: Relation;
  /** It is the right side of this semi-join or anti-join. */
  readonly reduces?: Match;
}

/** An inner join, semi-join or anti-join of which the user has fixed nothing, and that cannot fail. */
export function isMovable(relation: Relation): relation is Match {
  if (relation.op !== 'match') return false;
  const { pairs, leftAlone, rightAlone, keys, predicate, isFixed, nullsMatch } = relation;
  const { algorithm, spreading, bitFilter, packingThreshold, spillingThreshold } = relation;
  const tuning = [algorithm, spreading, bitFilter, packingThreshold, spillingThreshold];
  const alone = [leftAlone, rightAlone].filter((own) => own !== 'none').length;
  return (
    (pairs ? alone === 0 : alone === 1 && keys.length > 0) &&
    tuning.every((own) => own === undefined) &&
    !(isFixed || nullsMatch || (predicate && canFail(predicate)))
  );
}

function keepingLeft(match: Match): Match {
  if (match.rightAlone === 'none') return match;
  const { left, right, keys, rightAlone } = match;
  const turned = keys.map((key) => ({ left: key.right, right: key.left }));
  const parts = { leftAlone: rightAlone, rightAlone: 'none' } as const;
  return { ...match, ...parts, left: right, right: left, keys: turned, merged: [] };
}

function standsOnJoin(relation: Relation): boolean {
  const isComputed = relation.op === 'compute' && isTransparent(relation);
  return isComputed ? standsOnJoin(relation.input) : isMovable(relation);
}

export class JoinRegion {
  readonly inputs: RegionInput[] = [];
  readonly equalities: Pair[] = [];
  readonly predicates: Scalar[] = [];
  /** What was computed between the joins and is left until after them, in order. */
  readonly postponed: Values[] = [];
  /** The columns that the joins read. */
  readonly tested = new Set<number>();
  #joins = 0;

  constructor(root: Match) {
    this.#add(root);
  }

  #add(relation: Relation): void {
    if (this.#joins + 1 >= mostInputs || !standsOnJoin(relation)) this.inputs.push({ relation });
    else if (relation.op === 'compute') this.#addComputed(relation);
    else this.#addMatch(relation as Match);
  }

  #addMatch(given: Match): void {
    const match = keepingLeft(given);
    const { left, right, keys, predicate, merged } = match;
    this.#joins++;
    for (const key of keys) this.tested.add(key.left.id).add(key.right.id);
    for (const id of predicate ? columnsOf(predicate) : []) this.tested.add(id);
    if (!match.pairs) {
      this.#add(left);
      this.inputs.push({ relation: right, reduces: match });
      return;
    }
    const values = merged.map((own) => ({ column: own.column, value: scalarOf(own.left) }));
    const isTested = ({ column }: Values[number]): boolean => this.tested.has(column.id);
    const early = values.filter(isTested);
    this.equalities.push(...keys);
    this.predicates.push(...conjunctsOf(predicate));
    this.#add(early.length > 0 ? { op: 'compute', input: left, values: early } : left);
    this.#add(right);
    this.postponed.push(values.filter((own) => !isTested(own)));
  }

  /** Values that the joins read go down to the input that has their operands, if they can. */
  #addComputed(compute: RelationOf<'compute'>): void {
    const { input, values } = compute;
    if (!values.some(({ column }) => this.tested.has(column.id))) {
      this.#add(input);
      this.postponed.push(values);
      return;
    }
    const sunk = values.some(({ value }) => canFail(value)) ? undefined : sink(values, input);
    if (sunk) this.#add(sunk);
    else this.inputs.push({ relation: compute });
  }
}

/** The relation with the values computed below its topmost join, if one side has their operands. */
function sink(values: Values, relation: Relation): Relation | undefined {
  const suffices = (input: Relation): boolean => {
    const columns: readonly Column[] = offeredBy(input);
    return values.every(({ value }) =>
      readsOnly(value, (id) => columns.some((own) => own.id === id)),
    );
  };
  if (relation.op === 'compute') {
    const input = suffices(relation.input) && sink(values, relation.input);
    return input ? { ...relation, input } : undefined;
  }
  const match = keepingLeft(relation as Match);
  const compute = (input: Relation): Relation => ({ op: 'compute', input, values });
  if (suffices(match.left)) return { ...match, left: compute(match.left) };
  return match.pairs && suffices(match.right)
    ? { ...match, right: compute(match.right) }
    : undefined;
}
