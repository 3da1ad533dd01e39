// What a plan can work out for each row, and the types of the results.
import { invalidArgument } from '../addon/error.js';
import type { Expression, TypeOf } from './expression.js';
import { isFunction, type SupportFunction, specOf } from './functions.js';
import type { OrderNode, ValueNode } from './query.js';
import { fields, flag, oneOf, optional } from './shapes.js';
import type { ColumnType, ColumnValue, Row } from './types.js';

export type Name<Columns> = keyof Columns & string;

/** A function of a row, and the type of its result. */
export interface Computed<Input, Type> {
  /** @internal */
  readonly value: ValueNode;
  /** Never present; it carries the types. */
  readonly computes?: (row: Input) => Type;
}

// biome-ignore lint/suspicious/noExplicitAny: it stands for any type, in either variance
export type Whatever = any;

/** A column's name, an expression, or a function from `computed`. */
export type Value<Columns> =
  Name<Columns> | Expression<Name<Columns>, Whatever> | Computed<Row<Columns>, Whatever>;

export type ValueType<Given, Columns> = Given extends keyof Columns
  ? Columns[Given]
  : Given extends Expression<Whatever, Whatever>
    ? TypeOf<Given, Columns>
    : Given extends Computed<Whatever, infer Type>
      ? Type
      : never;

/** A value that a TypeScript function works out, for use as a column or a key. */
export function computed<Input, const Type extends ColumnType>(
  body: SupportFunction<[row: Input], ColumnValue<NoInfer<Type>> | null | undefined>,
  type: Type,
): Computed<Input, Type> {
  return Object.freeze({ value: { function: specOf('a computed value', body), type } });
}

export function valueNodeOf(what: string, given: unknown): ValueNode {
  if (typeof given === 'string') return { column: given };
  if (given instanceof Object && 'node' in given) {
    return { expression: (given as Expression<string, Whatever>).node };
  }
  if (given instanceof Object && 'value' in given) return given.value as ValueNode;
  const advice = isFunction(given)
    ? "; give a function its type, as in computed(f, 'string')"
    : `, not ${given}`;
  throw invalidArgument(`${what} must be a column's name, an expression or computed()${advice}`);
}

/** Nulls come last by default, in either direction. */
export type OrderKey<Columns> =
  | Name<Columns>
  | {
      readonly by: Value<Columns>;
      readonly descending?: boolean;
      readonly nulls?: 'first' | 'last';
    };

const orderKey = fields({
  by: () => {},
  descending: optional(flag),
  nulls: optional(oneOf(['first', 'last'])),
});

export function ordersOf(keys: readonly unknown[]): OrderNode[] {
  if (!Array.isArray(keys)) throw invalidArgument(`expected a list of sort keys, not ${keys}`);
  return keys.map((key) => {
    if (typeof key === 'string') return { value: { column: key } };
    orderKey(key, 'a sort key');
    return {
      value: valueNodeOf("a sort key's by", key.by),
      descending: key.descending,
      nulls: key.nulls,
    };
  });
}
