// Binds grouping and duplicate elimination. Every aggregate comes down to sums, minima and maxima,
// which can be folded in any number of steps.
import { invalidArgument } from '../../addon/error.js';
import type { Fold } from '../../plan/operators/algebra.js';
import type { AggregateNode, GroupAlgorithm, NodeOf } from '../../plan/query.js';
import type { Scalar } from '../../plan/scalar.js';
import {
  checkType,
  type DataType,
  decimalOf,
  decimalType,
  maxPrecision,
} from '../../plan/types.js';
import { castTo } from '../bind-expression.js';
import { type Aggregate, type Column, type Relation, scalarOf } from '../relation.js';
import { type Binding, type Bound, checkNames, Extension, type Output, outputOf } from './bound.js';

type Folding = Aggregate['folds'][number];

function literal(type: DataType, text?: string): Scalar {
  return { op: 'literal', type, text };
}

/** 1 where the column is not null. */
function presenceOf(column: Column): Scalar {
  const isNull: Scalar = { op: 'isNull', type: 'boolean', args: [scalarOf(column)] };
  return { op: 'if', type: 'int64', args: [isNull, literal('int64', '0'), literal('int64', '1')] };
}

/** A sum of int64 may pass that type's limits on its way. */
function accumulatorOf(name: string, { column, text, isUntyped, doubt }: Output): DataType {
  if (column.type === 'float64' || isUntyped) return 'float64';
  if (column.type === 'int32') return 'int64';
  const scale = column.type === 'int64' ? 0 : decimalOf(column.type)?.scale;
  if (scale !== undefined) return decimalType(maxPrecision, scale);
  if (doubt) throw invalidArgument(`${name} needs numbers. ${doubt}`);
  const advice =
    text || column.type === 'string'
      ? '; if it holds numbers, give it a type with --type, or name what stands for null with --na (types and nulls in the library)'
      : '';
  throw invalidArgument(
    `${name} needs numbers, but the column '${column.name}' is ${column.type}${advice}`,
  );
}

export function firstOfEach(
  binding: Binding,
  bound: Bound,
  keys: readonly Column[],
  algorithm: GroupAlgorithm | undefined,
): Extract<Relation, { op: 'first' }> {
  const extension = new Extension(binding, bound);
  const position = extension.position();
  return { op: 'first', input: extension.relation, keys, position, algorithm };
}

/** Tells the JSON string "1" from the number 1, which are the same text. */
function kindsOf(below: Extension, outputs: readonly Output[]): Column[] {
  return outputs.flatMap(({ name, json, holds, column }) => {
    if (!json || holds !== 'mixed' || column.type !== 'string') return [];
    const args = [scalarOf(json), literal('string', '"')];
    const isString: Scalar = { op: 'startsWith', type: 'boolean', args };
    const value: Scalar = {
      op: 'coalesce',
      type: 'boolean',
      args: [isString, literal('boolean', 'false')],
    };
    return below.compute(`the kind of ${name}`, value);
  });
}

export function bindDistinct(
  binding: Binding,
  node: NodeOf<'distinct'>,
  bound: Bound,
  comparesText = false,
): Bound {
  const outputs = node.by?.map((name) => outputOf(bound, name)) ?? bound.outputs;
  const below = new Extension(binding, bound);
  const values = outputs.map(({ column, text }) => (comparesText && !node.by && text) || column);
  const keys = [...new Set(values), ...kindsOf(below, outputs)];
  const input = firstOfEach(binding, { ...bound, relation: below.relation }, keys, node.algorithm);
  const order = [{ column: input.position }];
  return { ...bound, relation: { op: 'sort', input, keys: order, isIncidental: true } };
}

class Folds {
  readonly folds: Folding[] = [];
  /** Each counts the distinct values of a column. */
  readonly distincts: { column: Column; of: Column }[] = [];
  readonly #binding: Binding;

  constructor(binding: Binding) {
    this.#binding = binding;
  }

  add(name: string, fold: Fold, value: Scalar, textBytes?: number): Column {
    const text = JSON.stringify(value);
    const same = this.folds.find((own) => own.fold === fold && JSON.stringify(own.value) === text);
    if (same) return same.column;
    const column = this.#binding.column(name, value.type, textBytes);
    this.folds.push({ column, fold, value });
    return column;
  }

  /** Returns its result, in terms of the folded columns. */
  aggregate(name: string, kind: AggregateNode['kind'], of: Output | undefined): Scalar {
    const counted = (column: Column): Scalar => {
      const args = [scalarOf(column), literal('int64', '0')];
      return castTo({ op: 'coalesce', type: 'int64', args }, 'float64');
    };
    if (!of) return counted(this.add(name, 'sum', literal('int64', '1')));
    const value = scalarOf(of.column);
    if (kind === 'min' || kind === 'max') {
      if (of.doubt) throw invalidArgument(`${name} would compare text. ${of.doubt}`);
      return scalarOf(this.add(name, kind, value, of.column.textBytes));
    }
    if (kind === 'countDistinct') {
      const column = this.#binding.column(name, 'int64');
      this.distincts.push({ column, of: of.column });
      return counted(column);
    }
    const count = (): Scalar => counted(this.add(name, 'sum', presenceOf(of.column)));
    if (kind === 'count') return count();
    const sum = scalarOf(this.add(name, 'sum', castTo(value, accumulatorOf(name, of))));
    if (kind === 'sum') return value.type === 'int64' ? castTo(sum, 'int64') : sum;
    return { op: 'divide', type: 'float64', args: [castTo(sum, 'float64'), count()] };
  }
}

/**
 * Groups by the keys and the counted values first, and then by the keys alone. With several counts
 * each row is first repeated, once for each, with nulls in the others' places.
 */
function countingDistinct(binding: Binding, whole: Aggregate, { distincts }: Folds): Aggregate {
  const { keys, folds, algorithm } = whole;
  let { input } = whole;
  let values = distincts.map(({ of }) => of);
  let early = folds.map((own) => ({ ...own, column: binding.like(own.column) }));
  if (distincts.length > 1) {
    const folded = folds.map(({ column }) => binding.like(column));
    const counted = values.map((column) => binding.like(column));
    const alternatives = values.map((_, turn) => [
      ...keys.map(scalarOf),
      ...values.map((column, at) => (at === turn ? scalarOf(column) : literal(column.type))),
      ...folds.map(({ value }) => (turn === 0 ? value : literal(value.type))),
    ]);
    input = { op: 'expand', input, columns: [...keys, ...counted, ...folded], alternatives };
    values = counted;
    early = early.map((own, at) => ({ ...own, value: scalarOf(folded[at] as Column) }));
  }
  const allKeys = [...new Map([...keys, ...values].map((key) => [key.id, key])).values()];
  return {
    ...whole,
    input: { op: 'aggregate', input, keys: allKeys, folds: early, algorithm },
    folds: [
      ...folds.map((own, at) => ({ ...own, value: scalarOf((early[at] as Folding).column) })),
      ...distincts.map(({ column }, at): Folding => {
        return { column, fold: 'sum', value: presenceOf(values[at] as Column) };
      }),
    ],
  };
}

/** A clean file spells whole numbers and dates in only one way. */
function hasOneSpelling(type: DataType): boolean {
  return type === 'int32' || type === 'int64' || type === 'date';
}

function unlessEmpty(column: Column): Scalar {
  const text = scalarOf(column);
  const isEmpty: Scalar = { op: 'eq', type: 'boolean', args: [text, literal('string', '')] };
  return { op: 'if', type: 'string', args: [isEmpty, literal('string'), text] };
}

export function bindGroup(binding: Binding, node: NodeOf<'group'>, bound: Bound): Bound {
  const below = new Extension(binding, bound);
  const folds = new Folds(binding);
  const given = node.by.map((name) => outputOf(bound, name));
  const kinds = kindsOf(below, given);
  const keys = given.map((output): Output => {
    const { name, column, text, json, holds } = output;
    const key = {
      ...output,
      record: undefined,
      parts: undefined,
      text: undefined,
      json: undefined,
    };
    if (hasOneSpelling(column.type)) return key;
    const spelt = (own: Column): Column => folds.add(name, 'min', unlessEmpty(own), own.textBytes);
    const isPlain = column.type === 'string' && holds === 'strings';
    return {
      ...key,
      text: text && (text.id === column.id ? text : spelt(text)),
      json: json && !isPlain ? spelt(json) : undefined,
    };
  });

  const own = node.aggregates.flatMap(({ name, aggregate }) =>
    aggregate.kind === 'own'
      ? [{ ...aggregate, column: binding.column(name, checkType(name, aggregate.type)) }]
      : [],
  );
  const results = node.aggregates.map(({ name, aggregate }): Scalar => {
    if (aggregate.kind === 'own') {
      return scalarOf(own.find(({ column }) => column.name === name)?.column as Column);
    }
    return folds.aggregate(
      name,
      aggregate.kind,
      aggregate.value && below.value(name, aggregate.value),
    );
  });

  let relation: Aggregate = {
    op: 'aggregate',
    input: below.relation,
    keys: [...keys.map(({ column }) => column), ...kinds],
    folds: folds.folds,
    algorithm: node.algorithm,
  };
  if (own.length > 0) {
    const answer = own.map(({ column }) => column);
    const name = `the aggregate ${answer.map((column) => column.name).join(' or ')}`;
    if (folds.distincts.length > 0 || node.algorithm === 'hash') {
      throw invalidArgument(
        `${name} is folded by sorting, so it goes with neither countDistinct nor the hash algorithm; group twice and join`,
      );
    }
    const callee = {
      role: 'aggregates',
      folds: own.map(({ start, step, finish }) => ({ start, step, finish })),
    } as const;
    const calling = { ...binding.calling(bound, name, callee, answer), position: below.position() };
    relation = { ...relation, input: below.relation, own: calling };
  }
  if (folds.distincts.length > 0) relation = countingDistinct(binding, relation, folds);

  const above = new Extension(binding, { ...bound, relation });
  const outputs = node.aggregates.map(({ name, aggregate }, at): Output => {
    const column = above.compute(name, results[at] as Scalar);
    const value =
      aggregate.kind === 'min' || aggregate.kind === 'max' ? aggregate.value : undefined;
    const isAllNull = value && 'column' in value && outputOf(bound, value.column).isAllNull;
    return { name, column, isUntyped: isAllNull, isAllNull };
  });
  const name = `the groups of ${bound.name}`;
  return { relation: above.relation, outputs: checkNames([...keys, ...outputs]), name };
}
