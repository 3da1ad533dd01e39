// Binds the operations on two inputs: joins, set operations and concatenation.
import { invalidArgument } from '../../addon/error.js';
import type { JoinKind, NodeOf, SetKind } from '../../plan/query.js';
import {
  type Column,
  type Match,
  type Pair,
  type Parts,
  type Relation,
  scalarOf,
} from '../relation.js';
import {
  align,
  type Binding,
  type Bound,
  checkNames,
  Extension,
  findOutput,
  type Output,
  outputOf,
} from './bound.js';
import { firstOfEach } from './group.js';

const partsOf: Record<JoinKind, Parts> = {
  inner: { pairs: true, leftAlone: 'none', rightAlone: 'none' },
  left: { pairs: true, leftAlone: 'unmatched', rightAlone: 'none' },
  right: { pairs: true, leftAlone: 'none', rightAlone: 'unmatched' },
  full: { pairs: true, leftAlone: 'unmatched', rightAlone: 'unmatched' },
  semi: { pairs: false, leftAlone: 'matched', rightAlone: 'none' },
  anti: { pairs: false, leftAlone: 'unmatched', rightAlone: 'none' },
  rightSemi: { pairs: false, leftAlone: 'none', rightAlone: 'matched' },
  rightAnti: { pairs: false, leftAlone: 'none', rightAlone: 'unmatched' },
  fullAnti: { pairs: false, leftAlone: 'unmatched', rightAlone: 'unmatched' },
};

const joinOfSet: Record<SetKind, JoinKind> = {
  union: 'full',
  intersection: 'semi',
  difference: 'anti',
  antiDifference: 'fullAnti',
};

/** Columns of two inputs that correspond. */
class Correspondence {
  readonly sides: [Extension, Extension];
  readonly keys: Pair[] = [];
  readonly merged: (Pair & { column: Column })[] = [];
  readonly #binding: Binding;

  constructor(binding: Binding, left: Bound, right: Bound) {
    this.#binding = binding;
    this.sides = [new Extension(binding, left), new Extension(binding, right)];
  }

  /** Returns a column that comes from either. It keeps its text if both have theirs. */
  add(a: Output, b: Output): Output {
    const [left, right] = align(this.sides, [a, b]);
    this.keys.push({ left, right });
    const isSameRecord = JSON.stringify(a.record) === JSON.stringify(b.record);
    const column = this.#merge(left, right);
    return {
      ...a,
      column,
      text:
        a.text === left && b.text === right
          ? column
          : a.text && b.text && this.#merge(a.text, b.text),
      json: a.json && b.json && this.#merge(a.json, b.json),
      holds: a.holds === b.holds ? a.holds : 'mixed',
      isUntyped: a.isUntyped && b.isUntyped,
      isAllNull: a.isAllNull && b.isAllNull,
      parts: undefined,
      record: isSameRecord ? a.record : undefined,
    };
  }

  #merge(left: Column, right: Column): Column {
    const column = this.#binding.like(left);
    this.merged.push({ column, left, right });
    return column;
  }

  match(parts: Parts): Match {
    const [left, right] = this.sides;
    const { keys, merged } = this;
    return { op: 'match', left: left.relation, right: right.relation, keys, merged, ...parts };
  }
}

/**
 * A match takes a merged column from either side, which is sound only for its keys. Equal keys may be
 * spelt differently, and then the left one's text is kept.
 */
function withLeftSpellings(match: Match): Relation {
  const isKey = ({ left, right }: Pair): boolean =>
    match.keys.some((key) => key.left === left && key.right === right);
  const values = match.merged
    .filter((pair) => !isKey(pair))
    .map(({ column, left, right }) => {
      const args = [scalarOf(left), scalarOf(right)];
      return { column, value: { op: 'coalesce', type: column.type, args } as const };
    });
  if (!match.pairs || match.rightAlone === 'none' || values.length === 0) return match;
  return { op: 'compute', input: { ...match, merged: match.merged.filter(isKey) }, values };
}

export function bindJoin(binding: Binding, node: NodeOf<'join'>, left: Bound, right: Bound): Bound {
  const parts = partsOf[node.kind];
  const both = new Correspondence(binding, left, right);
  const keys = node.on.map((on) => {
    const [own, other] = [outputOf(left, on.left), outputOf(right, on.right)];
    return { own, other, either: both.add(own, other) };
  });

  const taken = new Set(left.outputs.map(({ name }) => name));
  // A path within a left column has no place for the key of a right row without a partner.
  const dropped = keys.filter(
    ({ own }) => parts.rightAlone === 'none' || left.outputs.includes(own),
  );
  const rest = right.outputs
    .filter((output) => !dropped.some(({ other }) => other === output))
    .map((output): Output => {
      if (!taken.has(output.name)) return output;
      let name = `${output.name}_right`;
      while (taken.has(name) || right.outputs.some((other) => other.name === name))
        name += '_right';
      taken.add(name);
      return { ...output, name, answersTo: undefined, record: undefined, parts: undefined };
    });
  const name = `the join of ${left.name} and ${right.name}`;
  const voidInput = left.voidInput ?? right.voidInput;
  const paired = { relation: left.relation, outputs: [...left.outputs, ...rest], name, voidInput };
  const predicate = node.where && binding.expression(node.where, paired);
  if (predicate && predicate.type !== 'boolean') {
    throw invalidArgument(`a join's where must be true or false, not ${predicate.type}`);
  }

  const { algorithm, spreading, bitFilter, packingThreshold, spillingThreshold } = node;
  const tuning = { algorithm, spreading, bitFilter, packingThreshold, spillingThreshold };
  const relation = { ...both.match(parts), predicate, ...tuning };
  if (node.kind === 'semi' || node.kind === 'anti') return { ...left, relation };
  if (node.kind === 'rightSemi' || node.kind === 'rightAnti') return { ...right, relation };
  // A right row without a partner puts its keys in the left's columns.
  const own = left.outputs.map((output) =>
    parts.rightAlone === 'none'
      ? output
      : (keys.find((key) => key.own === output)?.either ?? output),
  );
  return {
    ...paired,
    relation: withLeftSpellings(relation),
    outputs: checkNames([...own, ...rest]),
  };
}

/** The right side's columns, in the order of the left's. */
function counterparts(operation: string, left: Bound, right: Bound): Output[] {
  const found = left.outputs.map(({ name }) => findOutput(right, name));
  const isAlike = !found.includes(undefined) && new Set(found).size === right.outputs.length;
  if (isAlike && left.outputs.length === right.outputs.length) return found as Output[];
  const list = ({ name, outputs }: Bound): string =>
    `${name} has ${outputs.map((output) => output.name).join(', ')}`;
  throw invalidArgument(
    `${operation} needs the same columns on both sides, but ${list(left)}, and ${list(right)}; select() them`,
  );
}

export function bindSet(binding: Binding, node: NodeOf<'set'>, left: Bound, right: Bound): Bound {
  const others = counterparts(node.kind, left, right);
  const both = new Correspondence(binding, left, right);
  const either = left.outputs.map((output, at) => both.add(output, others[at] as Output));
  const parts = partsOf[joinOfSet[node.kind]];
  const match = both.match(parts);
  const distinct = (side: 'left' | 'right', bound: Bound): Match['left'] => {
    const keys = both.keys.map((pair) => pair[side]);
    return firstOfEach(binding, { ...bound, relation: match[side] }, keys, node.algorithm);
  };
  const relation: Match = {
    ...match,
    left: distinct('left', left),
    right: parts.rightAlone === 'none' ? match.right : distinct('right', right),
    nullsMatch: true,
    algorithm: node.algorithm === 'sort' ? 'merge' : node.algorithm,
  };
  return {
    ...left,
    relation: withLeftSpellings(relation),
    outputs: parts.rightAlone === 'none' ? left.outputs : either,
  };
}

export function bindConcat(binding: Binding, left: Bound, right: Bound): Bound {
  const others = counterparts('concat', left, right);
  const both = new Correspondence(binding, left, right);
  const outputs = left.outputs.map((output, at) => both.add(output, others[at] as Output));
  const parts = (['left', 'right'] as const).map((side, at) => ({
    input: (both.sides[at] as Extension).relation,
    columns: both.merged.map((pair) => pair[side]),
  }));
  const columns = both.merged.map(({ column }) => column);
  return { ...left, relation: { op: 'concat', columns, parts }, outputs };
}
