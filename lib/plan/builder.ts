// The builder: each call returns a new plan and leaves the old one as it was.
import { invalidArgument } from '../addon/error.js';
import type { AggregateOf, AggregateType } from './aggregates.js';
import { checkNode, frozen } from './check-query.js';
import { type ExchangeOptions, exchangeArguments } from './exchanges.js';
import type { Expression } from './expression.js';
import type { Flat, Inferred } from './flat.js';
import { isFunction, type SupportFunction, specOf } from './functions.js';
import { type Joined, type JoinKeys, type JoinOptions, joinArguments } from './joins.js';
import type { SortKey } from './keys.js';
import {
  type DivisionTuning,
  type GroupAlgorithm,
  type JoinKind,
  nodesOf,
  type QueryNode,
  type SetKind,
  type Types,
} from './query.js';
import { sortOfRecords } from './records.js';
import type { FetchOptions } from './stored.js';
import type { InputRow, Row } from './types.js';
import {
  type Name,
  type OrderKey,
  ordersOf,
  type Value,
  type ValueType,
  valueNodeOf,
  type Whatever,
} from './values.js';

export interface Algorithm {
  /** By default the engine chooses. */
  readonly algorithm?: GroupAlgorithm;
}

/** An operator of your own. `next` returns some rows, perhaps none, or undefined at its end. */
export interface UserOperator<Output> {
  open?(): void;
  next(): readonly Output[] | undefined;
  close?(): void;
}

/** `next` returns some rows, or undefined at the end. */
export interface OperatorInput<Input> {
  next(): Input[] | undefined;
}

type OperatorMaker<Input, Output> =
  | SupportFunction<[input: OperatorInput<Input>], UserOperator<Output>>
  | (new (
      input: OperatorInput<Input>,
    ) => UserOperator<Output>);

type Values<Columns> = Readonly<Record<string, Value<Columns>>>;
type Selected<Given, Columns> = { -readonly [New in keyof Given]: ValueType<Given[New], Columns> };
type Without<Columns, Names> = {
  [Column in keyof Columns as Column extends Names ? never : Column]: Columns[Column];
};
/** What any plan that may be one of opaque records can be sorted by. */
type RecordKey<Columns> = 'line' extends keyof Columns ? SortKey : never;
/** Nothing if the names are all among the others, as far as is known; or else what no plan is. */
type Among<Names, Others> = string extends Names
  ? unknown
  : [Names] extends [Others]
    ? unknown
    : { readonly unmatchedColumns: Exclude<Names, Others> };
type Alike<Columns, Other> = Plan<Other> &
  Among<keyof Columns, keyof Other> &
  Among<keyof Other, keyof Columns>;

/** The type of a plan's rows. */
export type RowOf<Given> = Given extends Plan<infer Columns> ? Row<Columns> : never;

const brand = Symbol.for('volcano.plan');

/** The command and the library can be two copies of this module, so `instanceof` will not do. */
export function isPlan(given: unknown): given is Plan {
  return given instanceof Object && brand in given;
}

export function nodeOf(given: unknown): QueryNode {
  if (isPlan(given)) return given.node;
  throw invalidArgument(`expected a plan, not ${given}`);
}

function namedValues(given: object): { name: string; value: ReturnType<typeof valueNodeOf> }[] {
  if (!(given instanceof Object)) throw invalidArgument(`expected columns, not ${given}`);
  const entries = Array.isArray(given) ? given.map((name) => [name, name]) : Object.entries(given);
  return entries.map(([name, value]) => ({
    name,
    value: valueNodeOf(`the column '${name}'`, value),
  }));
}

function copyOf<T>(list: readonly T[] | undefined): readonly T[] | undefined {
  return Array.isArray(list) ? [...list] : list;
}

export class Plan<Columns = Whatever> {
  /** @internal */
  readonly node: QueryNode;
  /** Never present; it carries the type of the rows. */
  declare readonly columns?: Columns;

  /** @internal */
  constructor(node: QueryNode) {
    checkNode(node, node.op);
    this.node = frozen(node);
    Object.defineProperty(this, brand, { value: true });
    Object.freeze(this);
  }

  /** Keeps the rows for which an expression, or a function, is true. */
  filter(
    predicate: Expression<Name<Columns>, Whatever> | SupportFunction<[row: Row<Columns>], unknown>,
  ): Plan<Columns> {
    return this.#then('filter', {
      predicate: isFunction(predicate)
        ? { function: specOf('a predicate', predicate), type: 'boolean' }
        : valueNodeOf('a predicate', predicate),
    });
  }

  /** Gives these columns and no others. */
  select<const Given extends Values<Columns>>(columns: Given): Plan<Flat<Selected<Given, Columns>>>;
  select<const Names extends readonly Name<Columns>[]>(
    columns: Names,
  ): Plan<Flat<Pick<Columns, Names[number]>>>;
  select(columns: object): Plan {
    return this.#then('select', { values: namedValues(columns) });
  }

  /** Adds columns, or replaces them where they stand. */
  extend<const Given extends Values<Columns>>(
    columns: Given,
  ): Plan<Flat<Without<Columns, keyof Given> & Selected<Given, Columns>>> {
    return this.#then('extend', { values: namedValues(columns) });
  }

  /** Makes a new row of each. */
  map<const Output extends Types>(
    transform: SupportFunction<[row: Row<Columns>], InputRow<NoInfer<Output>>>,
    options: { readonly columns: Output },
  ): Plan<Output> {
    const columns = options?.columns && { ...options.columns };
    return this.#then('map', { ...options, function: specOf('a transform', transform), columns });
  }

  /** Calls a function on each row, for its side effects in the worker. */
  apply(effect: SupportFunction<[row: Row<Columns>], unknown>): Plan<Columns> {
    return this.#then('apply', { function: specOf('what apply() takes', effect) });
  }

  /**
   * Passes the rows through an operator of your own. One instance gets them all, in order, unless
   * `partitionBy` lets several share them: rows that agree in those columns go to the same one.
   */
  through<const Output extends Types>(
    make: OperatorMaker<Row<Columns>, InputRow<NoInfer<Output>>>,
    options: { readonly columns: Output; readonly partitionBy?: readonly Name<Columns>[] },
  ): Plan<Output> {
    return this.#then('through', {
      ...options,
      function: specOf('an operator', make),
      columns: options?.columns && { ...options.columns },
      partitionBy: copyOf(options?.partitionBy),
    });
  }

  /** Sorts stably: by the keys in turn, or without keys by a record's bytes or all the columns. */
  sort(keys: readonly (OrderKey<Columns> | RecordKey<Columns>)[] = []): Plan<Columns> {
    const records = sortOfRecords(this.node, keys);
    return records ? new Plan(records) : this.#then('order', { keys: ordersOf(keys) });
  }

  /** Sorts stably by a comparison, as `Array.prototype.sort` does. Keys are much faster. */
  sortWith(compare: SupportFunction<[a: Row<Columns>, b: Row<Columns>], number>): Plan<Columns> {
    return this.#then('sortWith', { function: specOf('a comparison', compare) });
  }

  /** Says that the rows are sorted already, which spares a merge join its sort. It is checked. */
  sortedBy(keys: readonly OrderKey<Columns>[]): Plan<Columns> {
    return this.#then('sortedBy', { keys: ordersOf(keys) });
  }

  limit(count: number, options: { readonly offset?: number } = {}): Plan<Columns> {
    return this.#then('limit', { ...options, count, offset: options.offset ?? 0 });
  }

  /** The first of the rows that agree in these columns, or in all, in the order of the input. */
  distinct(by?: readonly Name<Columns>[], options: Algorithm = {}): Plan<Columns> {
    return this.#then('distinct', { ...options, by: copyOf(by) });
  }

  /** A row for each group, in no order. Without keys, all rows are one group, even if there is none. */
  groupBy<
    const Keys extends readonly Name<Columns>[],
    const Given extends Readonly<Record<string, AggregateOf<Columns>>> = Record<never, never>,
  >(
    by: Keys,
    aggregates?: Given,
    options: Algorithm = {},
  ): Plan<
    Flat<
      Pick<Columns, Keys[number]> & {
        -readonly [New in keyof Given]: AggregateType<Given[New], Columns>;
      }
    >
  > {
    const named = Object.entries(aggregates ?? {}).map(([name, given]) => {
      if (given?.aggregate) return { name, aggregate: given.aggregate };
      throw invalidArgument(`'${name}' must be an aggregate, such as count() or sum('x')`);
    });
    return this.#then('group', { ...options, by: copyOf(by), aggregates: named });
  }

  /** Gives the left columns, then the right ones without the keys, in no order of rows. */
  join<
    Right,
    const On extends JoinKeys<Columns, Right> = never,
    const Kind extends JoinKind = 'inner',
  >(
    right: Plan<Right>,
    options: JoinOptions<Columns, Right, On, Kind>,
  ): Plan<Joined<Columns, Right, On, Kind>> {
    return this.#then('join', { ...joinArguments(options), other: nodeOf(right) });
  }

  /** Every row beside every row of `right`. */
  product<Right>(
    right: Plan<Right>,
    options: { readonly algorithm?: 'hash' | 'merge' | 'loops' } = {},
  ): Plan<Joined<Columns, Right, never, 'inner'>> {
    return this.#then('join', { ...options, kind: 'inner', on: [], other: nodeOf(right) });
  }

  /** These rows and then the other's, which has the same columns. */
  concat<Other>(other: Alike<Columns, Other>): Plan<Columns> {
    return this.#then('concat', { other: nodeOf(other) });
  }

  /** The distinct rows that are in either. In the set operations, null equals null. */
  union<Other>(other: Alike<Columns, Other>, options: Algorithm = {}): Plan<Columns> {
    return this.#set('union', other, options);
  }

  intersection<Other>(other: Alike<Columns, Other>, options: Algorithm = {}): Plan<Columns> {
    return this.#set('intersection', other, options);
  }

  difference<Other>(other: Alike<Columns, Other>, options: Algorithm = {}): Plan<Columns> {
    return this.#set('difference', other, options);
  }

  /** The distinct rows that are in just one of the two. */
  antiDifference<Other>(other: Alike<Columns, Other>, options: Algorithm = {}): Plan<Columns> {
    return this.#set('antiDifference', other, options);
  }

  /** The values of the other columns that occur here beside every row of the divisor. */
  divide<Divisor>(
    divisor: Plan<Divisor> & Among<keyof Divisor, keyof Columns>,
    options: DivisionTuning = {},
  ): Plan<string extends keyof Divisor ? Inferred : Flat<Without<Columns, keyof Divisor>>> {
    return this.#then('divide', { ...options, other: nodeOf(divisor) });
  }

  /** Functional join: the rows of a stored table whose RIDs are in the column `$rid`. */
  fetch<Table = Inferred>(path: string, options: FetchOptions = {}): Plan<Table> {
    return this.#then('fetch', { ...options, paths: [path] });
  }

  /** Places an exchange by hand. A plan that has one runs as it is written. */
  exchange(options: ExchangeOptions<Columns> = {}): Plan<Columns> {
    return this.#then('exchange', exchangeArguments(options));
  }

  /** Has the plan run as it is written, with no exchanges but its own. */
  asWritten(): Plan<Columns> {
    return this.#then('asWritten', {});
  }

  /** What `volcano run plan.json` reads. */
  toJSON(): object {
    if (nodesOf(this.node).some((node) => 'held' in node)) {
      throw invalidArgument("a plan that reads the program's own data has no form in JSON");
    }
    return this.node;
  }

  #set(kind: SetKind, other: unknown, options: Algorithm): Plan {
    return this.#then('set', { ...options, kind, other: nodeOf(other) });
  }

  #then(op: QueryNode['op'], parts: object): Plan {
    return new Plan({ ...parts, op, input: this.node } as QueryNode);
  }
}

/**
 * Choose-plan: each run calls `decide` with its parameters, and uses the plan with the index that it
 * returns. The others open no file.
 */
export function choose<Columns>(
  decide: SupportFunction<[parameters: Record<string, Whatever>], number>,
  plans: readonly Plan<Columns>[],
): Plan<Columns> {
  if (!Array.isArray(plans)) throw invalidArgument(`expected a list of plans, not ${plans}`);
  return new Plan({
    op: 'choose',
    function: specOf('a decision', decide),
    plans: plans.map(nodeOf),
  });
}
