// The ranges of an index in which all rows lie that satisfy some predicates. They may hold other rows
// too, so the predicates are still tested.
import { textIn } from '../plan/literal.js';
import type { KeyBound, KeyRange } from '../plan/operators/indexes.js';
import type { Scalar } from '../plan/scalar.js';
import type { DataType } from '../plan/types.js';
import { commonType } from './coercion.js';

interface Limit {
  readonly value: Scalar;
  readonly isInclusive: boolean;
}

/** What some predicates allow of one part of a key. */
export interface Restriction {
  readonly points?: readonly Scalar[];
  readonly low?: Limit;
  readonly high?: Limit;
  readonly predicates: readonly Scalar[];
}

/** Lists on several parts multiply. */
const mostCombinations = 4096;

function isSame(a: Scalar, b: Scalar): boolean {
  if (a.op !== b.op || a.type !== b.type) return false;
  if (a.op === 'column') return a.index === (b as typeof a).index;
  if (a.op === 'literal') return a.text === (b as typeof a).text;
  if (a.op === 'position') return false;
  const { args } = b as typeof a;
  return (
    a.args.length === args.length && a.args.every((arg, at) => isSame(arg, args[at] as Scalar))
  );
}

function isConstant(scalar: Scalar): boolean {
  return scalar.op === 'literal' || ('args' in scalar && scalar.args.every(isConstant));
}

/** The same value in a key's type, if it is a constant and that type holds it. */
export function constantIn(type: DataType, scalar: Scalar): Scalar | undefined {
  if (scalar.type === type) return isConstant(scalar) ? scalar : undefined;
  if (scalar.op !== 'literal' || scalar.text === undefined) return undefined;
  const text = scalar.type === 'float64' ? undefined : textIn(type, scalar.text);
  return text === undefined ? undefined : { op: 'literal', type, text };
}

/** Whether it is the key, perhaps in a wider type. */
function standsFor(key: Scalar, scalar: Scalar): boolean {
  const isWidened = scalar.op === 'cast' && commonType(key.type, scalar.type) === scalar.type;
  return isSame(key, scalar) || (isWidened && isSame(key, scalar.args[0] as Scalar));
}

const mirrored = { eq: 'eq', lt: 'gt', le: 'ge', gt: 'lt', ge: 'le' } as const;

/** The least string above all that start with this one, where that is simple. */
function pastPrefix(prefix: Scalar): Limit | undefined {
  const text = prefix.op === 'literal' && prefix.type === 'string' ? (prefix.text ?? '') : '';
  const next = text.charCodeAt(text.length - 1) + 1;
  if (!(next < 0xd800)) return undefined;
  const past = text.slice(0, -1) + String.fromCharCode(next);
  return { value: { op: 'literal', type: 'string', text: past }, isInclusive: false };
}

function limitsOf(key: Scalar, predicate: Scalar): Omit<Restriction, 'predicates'> | undefined {
  if (!('args' in predicate)) return undefined;
  const isMirrored = predicate.op in mirrored && isConstant(predicate.args[0] as Scalar);
  const op = isMirrored ? mirrored[predicate.op as keyof typeof mirrored] : predicate.op;
  const [subject, ...others] = isMirrored ? predicate.args.toReversed() : predicate.args;
  if (!subject || !standsFor(key, subject)) return undefined;
  const values = others.flatMap((other) => constantIn(key.type, other) ?? []);
  if (values.length < others.length) return undefined;
  const [value, second] = values as [Scalar, Scalar];
  switch (op) {
    case 'eq':
    case 'in':
      return { points: values };
    case 'isNull':
      return { points: [{ op: 'literal', type: key.type }] };
    case 'gt':
    case 'ge':
      return { low: { value, isInclusive: op === 'ge' } };
    case 'lt':
    case 'le':
      return { high: { value, isInclusive: op === 'le' } };
    case 'between':
      return { low: { value, isInclusive: true }, high: { value: second, isInclusive: true } };
    case 'startsWith': {
      const high = pastPrefix(value);
      return high && { low: { value, isInclusive: true }, high };
    }
    default:
      return undefined;
  }
}

/** Of several limits on one side, the first is used. */
function restrictionOf(key: Scalar, conjuncts: readonly Scalar[]): Restriction | undefined {
  let found: Restriction | undefined;
  for (const predicate of conjuncts) {
    const limits = limitsOf(key, predicate);
    if (limits?.points) return { ...limits, predicates: [predicate] };
    if (!limits || (limits.low && found?.low) || (limits.high && found?.high)) continue;
    found = { ...found, ...limits, predicates: [...(found?.predicates ?? []), predicate] };
  }
  return found;
}

/** For the key's first parts. All but the last are lists of points. */
export function restrictionsOf(
  keys: readonly Scalar[],
  conjuncts: readonly Scalar[],
): Restriction[] {
  const found: Restriction[] = [];
  let combinations = 1;
  for (const key of keys) {
    const restriction = restrictionOf(key, conjuncts);
    combinations *= restriction?.points?.length ?? 1;
    if (!restriction || (found.length > 0 && combinations > mostCombinations)) break;
    found.push(restriction);
    if (!restriction.points) break;
  }
  return found;
}

export function rangesOf(restrictions: readonly Restriction[]): KeyRange[] {
  let prefixes: Scalar[][] = [[]];
  for (const { points } of restrictions) {
    if (points) prefixes = prefixes.flatMap((prefix) => points.map((point) => [...prefix, point]));
  }
  const { low, high } = restrictions.at(-1) ?? {};
  // Nulls come last, and no comparison is true of them.
  const belowNulls = low && { value: { op: 'literal', type: low.value.type }, isInclusive: false };
  return prefixes.map((prefix) => {
    const bound = (limit: Limit | undefined): KeyBound | undefined => {
      if (limit) return { values: [...prefix, limit.value], isInclusive: limit.isInclusive };
      return prefix.length > 0 ? { values: prefix, isInclusive: true } : undefined;
    };
    return { low: bound(low), high: bound(high ?? (belowNulls as Limit | undefined)) };
  });
}
