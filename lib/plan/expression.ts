// Expressions as users write them: immutable, and plain data underneath.
import { invalidArgument } from '../addon/error.js';
import type { ColumnRecipe, LiteralRecipe, Resolve, Step } from './expression-types.js';
import { type Literal, type LiteralValue, literalOf } from './literal.js';
import type { ScalarFunction } from './scalar.js';
import { type ColumnType, checkType, type DataType } from './types.js';

/** Frozen, and unchanged by a trip through JSON. */
export type ExpressionNode =
  | Literal
  | { readonly op: 'column' | 'parameter'; readonly name: string }
  | {
      readonly op: ScalarFunction;
      readonly args: readonly ExpressionNode[];
      /** Of a cast. */
      readonly type?: DataType;
    };

export type Operand = Expression | LiteralValue;

type NamesOf<O> = O extends { readonly inferred?: { readonly names: infer Names extends string } }
  ? Names
  : never;

type RecipeOf<O> = O extends LiteralValue
  ? LiteralRecipe<O>
  : O extends { readonly inferred?: { readonly type: infer Type } }
    ? Type
    : never;

/** The `ColumnType` of an expression over these columns, or `'unknown'`. */
export type TypeOf<E, Columns> =
  Resolve<RecipeOf<E>, Columns> extends infer Type extends ColumnType ? Type : 'unknown';

type With<Names extends string, Type, Rule, O> = Expression<
  Names | NamesOf<Exclude<O, LiteralValue>>,
  Step<Type, Rule, RecipeOf<O>>
>;

/** By its shape, for the command and the library may each have a copy of this module. */
export function isExpression(value: unknown): value is Expression {
  return typeof (value as Partial<Expression> | null | undefined)?.node?.op === 'string';
}

function nodeOf(operand: unknown): ExpressionNode {
  return isExpression(operand) ? operand.node : Object.freeze(literalOf('an operand', operand));
}

function call(op: ScalarFunction, operands: readonly unknown[]): Expression<never, never> {
  return new Expression({ op, args: Object.freeze(operands.map(nodeOf)) });
}

function notNull(operand: unknown, method: string, instead: string): unknown {
  if (operand !== null) return operand;
  throw invalidArgument(`${method}(null) is true of no row; use ${instead}()`);
}

/**
 * `Names` are the columns that it uses, and `Type` tells `TypeOf` how to find its type. Nulls
 * behave as in SQL: most results are null if an operand is, and a filter drops such rows.
 */
export class Expression<out Names extends string = string, out Type = unknown> {
  readonly node: ExpressionNode;
  /** Only for the compiler. */
  declare readonly inferred?: { readonly names: Names; readonly type: Type };

  constructor(node: ExpressionNode) {
    this.node = Object.freeze(node);
    Object.freeze(this);
  }

  eq<O extends Operand>(other: O): With<Names, Type, 'boolean', O> {
    return call('eq', [this, notNull(other, 'eq', 'isNull')]);
  }

  ne<O extends Operand>(other: O): With<Names, Type, 'boolean', O> {
    return call('ne', [this, notNull(other, 'ne', 'isNotNull')]);
  }

  lt<O extends Operand>(other: O): With<Names, Type, 'boolean', O> {
    return call('lt', [this, other]);
  }

  lte<O extends Operand>(other: O): With<Names, Type, 'boolean', O> {
    return call('le', [this, other]);
  }

  gt<O extends Operand>(other: O): With<Names, Type, 'boolean', O> {
    return call('gt', [this, other]);
  }

  gte<O extends Operand>(other: O): With<Names, Type, 'boolean', O> {
    return call('ge', [this, other]);
  }

  /** Both ends are included. */
  between<L extends Operand, H extends Operand>(
    low: L,
    high: H,
  ): With<Names, Type, 'boolean', L | H> {
    return call('between', [this, low, high]);
  }

  /** Takes a list, or a parameter that holds one. */
  in<O extends Operand = never>(
    list: readonly O[] | Expression<never>,
  ): With<Names, Type, 'boolean', O | true> {
    if (Array.isArray(list)) return call('in', [this, ...list]);
    if (isExpression(list) && list.node.op === 'parameter') return call('in', [this, list]);
    throw invalidArgument('in() takes an array, as in in([1, 2]), or a parameter that holds one');
  }

  isNull(): Expression<Names, 'boolean'> {
    return call('isNull', [this]);
  }

  isNotNull(): Expression<Names, 'boolean'> {
    return call('not', [this.isNull()]);
  }

  and<O extends Operand[]>(...others: O): With<Names, Type, 'boolean', O[number]> {
    return call('and', [this, ...others]);
  }

  or<O extends Operand[]>(...others: O): With<Names, Type, 'boolean', O[number]> {
    return call('or', [this, ...others]);
  }

  not(): Expression<Names, Step<Type, 'boolean'>> {
    return call('not', [this]);
  }

  /** Of numbers, or of a date and a number of days. */
  add<O extends Operand>(other: O): With<Names, Type, 'common', O> {
    return call('add', [this, other]);
  }

  /** As `add`; the difference of two dates is a number of days. */
  sub<O extends Operand>(other: O): With<Names, Type, 'subtract', O> {
    return call('subtract', [this, other]);
  }

  mul<O extends Operand>(other: O): With<Names, Type, 'common', O> {
    return call('multiply', [this, other]);
  }

  /** Always gives a `float64`. */
  div<O extends Operand>(other: O): With<Names, Type, 'float64', O> {
    return call('divide', [this, other]);
  }

  /** The remainder has the sign of this number. */
  mod<O extends Operand>(other: O): With<Names, Type, 'common', O> {
    return call('modulo', [this, other]);
  }

  neg(): Expression<Names, Step<Type, 'same'>> {
    return call('negate', [this]);
  }

  abs(): Expression<Names, Step<Type, 'same'>> {
    return call('abs', [this]);
  }

  /** Halves go away from zero. Negative digits round to tens, hundreds and so on. */
  round(digits = 0): Expression<Names, Step<Type, 'same'>> {
    return call('round', [this, digits]);
  }

  floor(): Expression<Names, Step<Type, 'same'>> {
    return call('floor', [this]);
  }

  ceil(): Expression<Names, Step<Type, 'same'>> {
    return call('ceil', [this]);
  }

  /** This value, or the other where this is null. */
  coalesce<O extends Operand>(other: O): With<Names, Type, 'coalesce', O> {
    return call('coalesce', [this, other]);
  }

  /** Fails the job if a value does not fit. Digits after the point are rounded. */
  cast<To extends ColumnType>(type: To): Expression<Names, Step<Type, To>> {
    const args = Object.freeze([this.node]);
    return new Expression({ op: 'cast', args, type: checkType('a cast', type) });
  }

  /** `%` stands for any characters and `_` for one; a backslash makes the next one plain. */
  like<O extends Operand>(pattern: O): With<Names, Type, 'boolean', O> {
    return call('like', [this, pattern]);
  }

  startsWith<O extends Operand>(part: O): With<Names, Type, 'boolean', O> {
    return call('startsWith', [this, part]);
  }

  endsWith<O extends Operand>(part: O): With<Names, Type, 'boolean', O> {
    return call('endsWith', [this, part]);
  }

  contains<O extends Operand>(part: O): With<Names, Type, 'boolean', O> {
    return call('contains', [this, part]);
  }

  /** In characters for a string, and in bytes for bytes. */
  length(): Expression<Names, Step<Type, 'int32'>> {
    return call('length', [this]);
  }

  /** As in SQL: the first character is number 1. */
  substring<S extends Operand, L extends Operand = 0>(
    start: S,
    length?: L,
  ): With<Names, Type, 'same', S | L> {
    return call('substring', length === undefined ? [this, start] : [this, start, length]);
  }

  lower(): Expression<Names, Step<Type, 'string'>> {
    return call('lower', [this]);
  }

  upper(): Expression<Names, Step<Type, 'string'>> {
    return call('upper', [this]);
  }

  /** Removes ASCII white space from both ends. */
  trim(): Expression<Names, Step<Type, 'string'>> {
    return call('trim', [this]);
  }

  concat<O extends Operand[]>(...others: O): With<Names, Type, 'common', O[number]> {
    return call('concat', [this, ...others]);
  }

  year(): Expression<Names, Step<Type, 'int32'>> {
    return call('year', [this]);
  }

  /** From 1 to 12. */
  month(): Expression<Names, Step<Type, 'int32'>> {
    return call('month', [this]);
  }

  /** Of the month. */
  day(): Expression<Names, Step<Type, 'int32'>> {
    return call('day', [this]);
  }

  addDays<O extends Operand>(days: O): With<Names, Type, 'same', O> {
    return call('addDays', [this, days]);
  }
}

function named(op: 'column' | 'parameter', name: unknown): Expression<never, never> {
  if (typeof name === 'string') return new Expression({ op, name });
  throw invalidArgument(`a ${op}'s name must be a string, not ${String(name)}`);
}

export function col<Name extends string>(name: Name): Expression<Name, ColumnRecipe<Name>> {
  return named('column', name);
}

/** Stands for a value that is given when the plan runs. */
export function param(name: string): Expression<never, 'unknown'> {
  return named('parameter', name);
}

/** Without a type, a constant takes one from what stands beside it. */
export function lit<Value extends LiteralValue>(
  value: Value,
): Expression<never, LiteralRecipe<Value>>;
export function lit<Value extends LiteralValue, To extends ColumnType>(
  value: Value,
  type: To,
): Expression<never, Step<LiteralRecipe<Value>, To>>;
export function lit(value: LiteralValue, type?: ColumnType): Expression<never> {
  const literal = literalOf('a literal', value);
  return new Expression(
    type === undefined ? literal : { ...literal, type: checkType('a literal', type) },
  );
}

/** `otherwise` serves where the condition is false or null. Only the chosen one is evaluated. */
export function when<C extends Operand, T extends Operand, O extends Operand = null>(
  condition: C,
  then: T,
  otherwise?: O,
): With<NamesOf<Exclude<C | T, LiteralValue>>, RecipeOf<T>, 'common', O> {
  return call('if', [condition, then, otherwise ?? null]);
}
