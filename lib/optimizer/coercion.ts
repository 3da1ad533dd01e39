// Which types go together, and what a literal becomes beside each.
import { invalidArgument } from '../addon/error.js';
import { decimalTypeOf, type Literal, textIn } from '../plan/literal.js';
import type { Scalar } from '../plan/scalar.js';
import { type DataType, decimalOf, decimalType, maxPrecision } from '../plan/types.js';

export interface Digits {
  /** Before the point. */
  readonly whole: number;
  readonly scale: number;
}

export function isInteger(type: DataType): boolean {
  return type === 'int32' || type === 'int64';
}

export function isNumber(type: DataType): boolean {
  return isInteger(type) || type === 'float64' || decimalOf(type) !== undefined;
}

export function isTime(type: DataType): boolean {
  return type === 'date' || type === 'timestamp';
}

/** Of an integer or a decimal. */
export function digitsOf(type: DataType): Digits {
  const { precision = type === 'int32' ? 10 : 19, scale = 0 } = decimalOf(type) ?? {};
  return { whole: precision - scale, scale };
}

/** Past the most digits that a decimal has, it is those before the point that are lost. */
export function decimalWith(whole: number, scale: number): DataType {
  return decimalType(Math.min(whole + scale, maxPrecision), scale);
}

/** The type in which values of the two can be compared or mixed. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (a === b) return a;
  if (isTime(a) && isTime(b)) return 'timestamp';
  if (!isNumber(a) || !isNumber(b)) return undefined;
  if (a === 'float64' || b === 'float64') return 'float64';
  if (isInteger(a) && isInteger(b)) return 'int64';
  const [first, second] = [digitsOf(a), digitsOf(b)];
  return decimalWith(Math.max(first.whole, second.whole), Math.max(first.scale, second.scale));
}

export function canCast(from: DataType, to: DataType): boolean {
  const counts = (type: DataType): boolean => type === 'boolean' || isNumber(type);
  if (from === 'string' || to === 'string' || (counts(from) && counts(to))) return true;
  return commonType(from, to) !== undefined;
}

export function castTo(scalar: Scalar, type: DataType): Scalar {
  if (scalar.type === type) return scalar;
  if (scalar.op === 'literal') {
    if (scalar.text === undefined) return { op: 'literal', type };
    // A float's text is only the shortest of many, and so not the integer that it stands for.
    const keepsValue = scalar.type !== 'float64' && commonType(scalar.type, type) !== undefined;
    const text = keepsValue ? textIn(type, scalar.text) : undefined;
    if (text !== undefined) return { op: 'literal', type, text };
  }
  if (canCast(scalar.type, type)) return { op: 'cast', type, args: [scalar] };
  throw invalidArgument(`${scalar.type} cannot be cast to ${type}`);
}

function literalIn(type: DataType | undefined, { kind, text }: Literal): Scalar | undefined {
  if (type === undefined) return undefined;
  if (kind === 'null') return { op: 'literal', type };
  const isHex = kind === 'bytes';
  const converted = isHex ? (type === 'bytes' ? text : undefined) : textIn(type, text);
  return converted === undefined ? undefined : { op: 'literal', type, text: converted };
}

/** The first of the types that holds the literal exactly. */
function firstFit(literal: Literal, types: readonly (DataType | undefined)[]): Scalar {
  for (const type of types) {
    const scalar = literalIn(type, literal);
    if (scalar) return scalar;
  }
  const type = types.findLast((type) => type !== undefined) ?? 'decimal';
  const hint = isTime(type as DataType)
    ? "; write it like '2024-02-29' or '2024-02-29T13:05:00Z'"
    : '';
  const shown = literal.kind === 'string' ? `'${literal.text}'` : literal.text;
  throw invalidArgument(`${shown} is not a value of the type ${type}${hint}`);
}

/**
 * Gives a literal its type: the one that it states, or the nearest to its neighbour's that holds
 * it. Beside a decimal that is the narrowest one, so that products gain no needless digits.
 */
export function settleLiteral(literal: Literal, beside?: DataType): Scalar {
  const firstOf = (...types: (DataType | undefined)[]): Scalar => firstFit(literal, types);
  if (literal.type !== undefined) return firstOf(literal.type);
  const isBesideDecimal = beside !== undefined && decimalOf(beside) !== undefined;
  const decimal = (): DataType | undefined => decimalTypeOf(literal.text);
  const time = (): Scalar => firstOf(beside === 'date' ? beside : undefined, 'timestamp');
  switch (literal.kind) {
    case 'null':
      return firstOf(beside ?? 'string');
    case 'number':
      if (isBesideDecimal) return firstOf(decimal(), 'float64');
      return firstOf(beside === 'int64' || beside === 'float64' ? beside : 'int32', 'float64');
    case 'bigint':
      return firstOf(isBesideDecimal ? undefined : 'int64', decimal(), 'float64');
    case 'string':
      if (isBesideDecimal) return firstOf(decimal());
      if (beside !== undefined && isTime(beside)) return time();
      return firstOf(beside === 'bytes' ? beside : 'string');
    case 'Date':
      return time();
    case 'boolean':
    case 'bytes':
      return firstOf(literal.kind);
    default:
      throw invalidArgument(`a literal cannot be of the kind '${literal.kind}'`);
  }
}
