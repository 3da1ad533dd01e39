// What may be done with a predicate: whether it can fail, and what it says of nulls.
import { columnsOf, mapColumns, type Scalar } from '../../plan/scalar.js';
import type { DataType } from '../../plan/types.js';
import { digitsOf, isNumber } from '../coercion.js';
import { type Column, type Relation, remembering, scalarOf } from '../relation.js';

const infallible: ReadonlySet<Scalar['op']> = new Set([
  ...(['eq', 'ne', 'lt', 'le', 'gt', 'ge', 'between', 'in', 'isNull'] as const),
  ...(['and', 'or', 'not', 'if', 'coalesce', 'startsWith', 'endsWith', 'contains'] as const),
  ...(['length', 'lower', 'upper', 'trim', 'year', 'month', 'day'] as const),
]);
/** Division is left out: it tells -0 from 0, which are one key. */
const infallibleOnFloats: ReadonlySet<Scalar['op']> = new Set([
  ...(['add', 'subtract', 'multiply', 'negate', 'abs', 'floor', 'ceil'] as const),
]);
/** A predicate does not grow past this many operations by taking in the values that it reads. */
const mostInlined = 32;

function alwaysFits(from: DataType, to: DataType): boolean {
  if (!isNumber(from) || !isNumber(to) || from === 'float64') return false;
  if (to === 'float64' || (from === 'int32' && to === 'int64')) return true;
  const [own, other] = [digitsOf(from), digitsOf(to)];
  return to.startsWith('decimal') && other.whole >= own.whole && other.scale >= own.scale;
}

export function canFail(scalar: Scalar): boolean {
  if (!('args' in scalar)) return scalar.op === 'position';
  const { op, type, args } = scalar;
  const [first, second] = args as [Scalar, Scalar];
  const isSure =
    infallible.has(op) ||
    (type === 'float64' && infallibleOnFloats.has(op)) ||
    (op === 'cast' && alwaysFits(first.type, type)) ||
    (op === 'like' && second.op === 'literal' && !second.text?.endsWith('\\'));
  return !isSure || args.some(canFail);
}

export function allOf(conjuncts: readonly Scalar[]): Scalar | undefined {
  return conjuncts.length > 1 ? { op: 'and', type: 'boolean', args: conjuncts } : conjuncts[0];
}

export function isNotNull(column: Column): Scalar {
  const isNull: Scalar = { op: 'isNull', type: 'boolean', args: [scalarOf(column)] };
  return { op: 'not', type: 'boolean', args: [isNull] };
}

export function readsOnly(scalar: Scalar, has: (id: number) => boolean): boolean {
  return [...columnsOf(scalar)].every(has);
}

/** With other columns in the place of some. */
export function renamed(scalar: Scalar, names: ReadonlyMap<number, Column>): Scalar {
  return mapColumns(scalar, (id, type) => ({ op: 'column', index: names.get(id)?.id ?? id, type }));
}

function isNullWith(scalar: Scalar, nulls: ReadonlySet<number>): boolean {
  if (!('args' in scalar)) return scalar.op === 'column' && nulls.has(scalar.index);
  const isNull = (arg: Scalar): boolean => isNullWith(arg, nulls);
  if (scalar.op === 'isNull' || scalar.op === 'if') return false;
  if (['and', 'or', 'coalesce'].includes(scalar.op)) return scalar.args.every(isNull);
  // A value is outside a range if it is beyond one end, whatever the other.
  const strict = ['between', 'in'].includes(scalar.op) ? scalar.args.slice(0, 1) : scalar.args;
  return strict.some(isNull) && !(scalar.op === 'in' && scalar.args.length === 1);
}

/** Whether it cannot be true of a row in which all these columns are null. */
export function rejectsNulls(predicate: Scalar, nulls: ReadonlySet<number>): boolean {
  const rejects = (arg: Scalar): boolean => rejectsNulls(arg, nulls);
  if (predicate.op === 'and') return predicate.args.some(rejects);
  if (predicate.op === 'or') return predicate.args.every(rejects);
  const denied = predicate.op === 'not' ? predicate.args[0] : undefined;
  return isNullWith(denied?.op === 'isNull' ? (denied.args[0] as Scalar) : predicate, nulls);
}

/** Whether a predicate that cannot fail, and reads none of its own columns, may go below it. */
export function isTransparent(relation: Relation): relation is Relation & { input: Relation } {
  if (relation.op === 'compute')
    return relation.values.every(({ value }) => value.op !== 'position');
  if (relation.op === 'call')
    return ['predicate', 'value', 'transform'].includes(relation.callee.role);
  return relation.op === 'filter' || relation.op === 'sort';
}

function sizeOf(scalar: Scalar): number {
  if (!('args' in scalar)) return 0;
  return scalar.args.reduce((sum, arg) => sum + sizeOf(arg), 1);
}

/** In terms of the columns from which the relation computes those that it reads, where that is safe. */
export function inlined(predicate: Scalar, relation: Relation): Scalar {
  if (!isTransparent(relation)) return predicate;
  if (relation.op !== 'compute') return inlined(predicate, relation.input);
  const own = mapColumns(predicate, (index, type) => {
    const value = relation.values.find(({ column }) => column.id === index)?.value;
    return value && !canFail(value) ? value : { op: 'column', index, type };
  });
  return inlined(sizeOf(own) > mostInlined ? predicate : own, relation.input);
}

/** Lowering computes these as late as it can, and all at once. */
const deferredBy = remembering((relation): readonly { column: Column; value: Scalar }[] => {
  if (!('input' in relation) || relation.op === 'aggregate' || relation.op === 'first') return [];
  return [...deferredBy(relation.input), ...(relation.op === 'compute' ? relation.values : [])];
});

/** Whether testing the relation's rows can fail, by itself or by having their values computed. */
export function isRisky(predicate: Scalar, relation: Relation): boolean {
  const deferred = deferredBy(relation);
  return (
    canFail(predicate) ||
    (deferred.some(({ value }) => canFail(value)) &&
      !readsOnly(predicate, (id) => deferred.every(({ column }) => column.id !== id)))
  );
}

export function withoutRepeats(predicates: readonly Scalar[]): Scalar[] {
  if (predicates.length < 2) return [...predicates];
  return [...new Map(predicates.map((own) => [JSON.stringify(own), own])).values()];
}

/**
 * Applies the conjuncts in turn. One that is risky begins a filter of its own, for `and` would show
 * it the rows for which those before it are null.
 */
export function filtered(input: Relation, conjuncts: readonly Scalar[]): Relation {
  const groups: Scalar[][] = [];
  for (const conjunct of withoutRepeats(conjuncts)) {
    if (groups.length === 0 || isRisky(conjunct, input)) groups.push([]);
    groups.at(-1)?.push(conjunct);
  }
  return groups.reduce<Relation>(
    (below, group) => ({ op: 'filter', input: below, predicate: allOf(group) as Scalar }),
    input,
  );
}
