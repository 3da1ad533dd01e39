// The aggregates of `groupBy`. All but `count()` pass over nulls, and are null for a group of nulls.
import type { Expression } from './expression.js';
import { type SupportFunction, specOf } from './functions.js';
import type { AggregateNode, aggregateKinds } from './query.js';
import type { ColumnType, ColumnValue, DecimalType, Row } from './types.js';
import { type Computed, type Value, type ValueType, valueNodeOf, type Whatever } from './values.js';

type Kind = (typeof aggregateKinds)[number];

export interface Aggregate<Own extends Kind, Of> {
  /** @internal */
  readonly aggregate: AggregateNode;
  /** Never present; it carries the types. */
  readonly folds?: { readonly kind: Own; readonly of: Of };
}

export interface OwnAggregate<Input, Type> {
  /** @internal */
  readonly aggregate: AggregateNode;
  /** Never present; it carries the types. */
  readonly folds?: (row: Input) => Type;
}

export type AggregateOf<Columns> =
  Aggregate<Kind, Value<Columns>> | OwnAggregate<Row<Columns>, Whatever>;

type SumType<Type> = Type extends `${infer Base}?`
  ? `${SumType<Base> & string}?`
  : Type extends 'int32' | 'int64'
    ? 'int64'
    : Type extends DecimalType
      ? DecimalType
      : Type;

export type AggregateType<Given, Columns> =
  Given extends Aggregate<infer Own, infer Of>
    ? Own extends 'count' | 'countDistinct' | 'average'
      ? 'float64'
      : Own extends 'sum'
        ? SumType<ValueType<Of, Columns>>
        : ValueType<Of, Columns>
    : Given extends OwnAggregate<Whatever, infer Type>
      ? Type
      : never;

type Operand = string | Expression<Whatever, Whatever> | Computed<Whatever, Whatever>;

function folding<Own extends Kind>(
  kind: Own,
): <const Of extends Operand>(of: Of) => Aggregate<Own, Of> {
  return (of) =>
    Object.freeze({ aggregate: { kind, value: valueNodeOf(`what ${kind}() takes`, of) } });
}

/** The number of rows, or of those in which the value is not null. */
export function count(): Aggregate<'count', never>;
export function count<const Of extends Operand>(of: Of): Aggregate<'count', Of>;
export function count(of?: Operand): Aggregate<'count', Operand> {
  return of === undefined
    ? Object.freeze({ aggregate: { kind: 'count' as const } })
    : folding('count')(of);
}

export const countDistinct = folding('countDistinct');
/** Of integers it is an `int64`, and of decimals a decimal. Both are exact, or an error. */
export const sum = folding('sum');
export const min = folding('min');
export const max = folding('max');
export const average = folding('average');

export interface Fold<Input, State, Type> {
  /** Of the result. */
  readonly type: Type;
  readonly start: SupportFunction<[], State>;
  /** Gets a group's rows in the order of the input. It may change the state and return it. */
  readonly step: SupportFunction<[state: NoInfer<State>, row: Input], NoInfer<State>>;
  /** Without it the result is the state. */
  readonly finish?: SupportFunction<[state: NoInfer<State>], ColumnValue<NoInfer<Type>> | null>;
}

/** An aggregate of your own. */
export function aggregate<Input, State, const Type extends ColumnType>({
  type,
  start,
  step,
  finish,
}: Fold<Input, State, Type>): OwnAggregate<Input, Type> {
  return Object.freeze({
    aggregate: {
      kind: 'own' as const,
      type,
      start: specOf("an aggregate's start", start),
      step: specOf("an aggregate's step", step),
      finish: finish && specOf("an aggregate's finish", finish),
    },
  });
}
