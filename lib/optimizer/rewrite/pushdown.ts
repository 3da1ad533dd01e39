// Moves predicates towards the scans. Only those that cannot fail move, so whatever can fail or has
// effects sees no row that it would not have seen.
import type { Scalar } from '../../plan/scalar.js';
import type { Binding } from '../bind/bound.js';
import {
  type Column,
  idsOf,
  offeredBy,
  type Relation,
  type Scan,
  withInputs,
} from '../relation.js';
import { conjunctsOf } from '../selectivity.js';
import { filtered, inlined, isRisky, isTransparent, readsOnly, renamed } from './predicates.js';
import { splitAtMatch, type Wanted } from './through-match.js';

export interface Pushing {
  readonly binding: Binding;
  /** Gives at least those rows of the scan that satisfy the conjuncts. */
  readonly access: (scan: Scan, conjuncts: readonly Scalar[]) => Relation;
}

const nothing: Wanted = { conjuncts: [], hints: [] };

function among(columns: readonly Column[]): (predicate: Scalar) => boolean {
  const ids = new Set(idsOf(columns));
  return (predicate) => readsOnly(predicate, (id) => ids.has(id));
}

/** Whether a predicate that cannot fail may go from above the relation to below it. */
function passageOf(relation: Relation): (predicate: Scalar) => boolean {
  if (isTransparent(relation)) return among(offeredBy(relation.input));
  if (relation.op === 'concat') return () => true;
  // Without keys there is a group even if there is no row.
  const hasGroups = relation.op === 'aggregate' || relation.op === 'first';
  return hasGroups && relation.keys.length > 0 ? among(relation.keys) : () => false;
}

function pushBelow(relation: Relation, wanted: Wanted, pushing: Pushing): Relation {
  if (relation.op === 'concat') {
    const parts = relation.parts.map(({ input, columns }) => {
      const names = new Map(relation.columns.map(({ id }, at) => [id, columns[at] as Column]));
      const [conjuncts = [], hints = []] = [wanted.conjuncts, wanted.hints].map((list) =>
        list.map((predicate) => renamed(predicate, names)),
      );
      return { input: pushDown(input, pushing, { conjuncts, hints }), columns };
    });
    return { ...relation, parts };
  }
  if (relation.op === 'first' && relation.input.op === 'compute') {
    // These positions only say which row of a group comes first, and whole groups go or stay.
    const { input: numbering, position } = relation;
    if (numbering.values.every(({ column }) => column.id === position.id)) {
      const input = { ...numbering, input: pushDown(numbering.input, pushing, wanted) };
      return { ...relation, input };
    }
  }
  return withInputs(relation, (input) => pushDown(input, pushing, wanted));
}

/** The relation's rows that satisfy what is wanted. */
export function pushDown(relation: Relation, pushing: Pushing, wanted = nothing): Relation {
  if (relation.op === 'filter') {
    const conjuncts = [...conjunctsOf(relation.predicate), ...wanted.conjuncts];
    return pushDown(relation.input, pushing, { ...wanted, conjuncts });
  }
  if (relation.op === 'scan') {
    const { conjuncts } = wanted;
    return conjuncts.length > 0
      ? filtered(pushing.access(relation, conjuncts), conjuncts)
      : relation;
  }

  const prepare = (predicate: Scalar): Scalar => {
    const own = inlined(predicate, relation);
    return isRisky(own, relation) ? predicate : own;
  };
  const isSafe = (predicate: Scalar): boolean => !isRisky(predicate, relation);
  const conjuncts = wanted.conjuncts.map(prepare);
  const hints = wanted.hints.map(prepare).filter(isSafe);
  if (relation.op === 'match' && !relation.isFixed) {
    const { match, left, right, above } = splitAtMatch(
      relation,
      { conjuncts, hints },
      pushing.binding,
    );
    const sides = {
      left: pushDown(match.left, pushing, left),
      right: pushDown(match.right, pushing, right),
    };
    return filtered({ ...match, ...sides }, above);
  }
  const passes = passageOf(relation);
  const moving = conjuncts.filter((own) => isSafe(own) && passes(own));
  return filtered(
    pushBelow(relation, { conjuncts: moving, hints: hints.filter(passes) }, pushing),
    conjuncts.filter((own) => !moving.includes(own)),
  );
}
