// Between relations and the search: a region of joins as numbers, and a tree as relations again.
import { columnsOf, type Scalar } from '../../plan/scalar.js';
import { aloneShareOf, factsOf, rowBytesOf, rowsOf, selectivityOf, sharesOf } from '../estimate.js';
import {
  type Column,
  type Match,
  offeredBy,
  type Pair,
  type Relation,
  scalarOf,
} from '../relation.js';
import type { JoinRegion, RegionInput } from './join-region.js';
import { indexOf, type JoinInput, type JoinProblem, type JoinTree } from './join-search.js';
import { allOf, filtered, isTransparent } from './predicates.js';

/** The columns by which its rows ascend, as lowering will find them. */
function orderOf(relation: Relation): readonly Column[] {
  if (relation.op === 'sorted') {
    const end = relation.keys.findIndex(({ descending }) => descending);
    return relation.keys.slice(0, end < 0 ? undefined : end).map(({ column }) => column);
  }
  if (relation.op === 'match') {
    const isMerged = relation.algorithm === 'merge' && relation.rightAlone === 'none';
    return isMerged && orderOf(relation.left).length > 0
      ? relation.keys.map(({ left }) => left)
      : [];
  }
  // A sort below a join is left out.
  return isTransparent(relation) && relation.op !== 'sort' ? orderOf(relation.input) : [];
}

function classesOf(pairs: readonly Pair[]): Column[][] {
  let classes: Column[][] = [];
  for (const { left, right } of pairs) {
    const touched = classes.filter((own) =>
      own.some(({ id }) => id === left.id || id === right.id),
    );
    const members = new Map([...touched.flat(), left, right].map((own) => [own.id, own]));
    classes = [...classes.filter((own) => !touched.includes(own)), [...members.values()]];
  }
  return classes;
}

export class JoinGraph {
  readonly inputs: readonly RegionInput[];
  readonly #region: JoinRegion;
  /** Columns that are equal, directly or through others. */
  readonly #classes: Column[][];
  readonly #masks = new Map<number, number>();

  /** `inputs` are the region's, with the joins within them put in order. */
  constructor(region: JoinRegion, inputs: readonly RegionInput[]) {
    this.#region = region;
    this.#classes = classesOf(region.equalities);
    for (const [at, { relation }] of inputs.entries()) {
      for (const { id } of offeredBy(relation)) this.#masks.set(id, 1 << at);
    }
    // A join compares one column of each side, so those within an input are compared there.
    this.inputs = inputs.map((input, at) => {
      const equal = this.#classes.flatMap((members) => {
        const [first, ...others] = this.#within(members, 1 << at).map(scalarOf);
        return others.map(
          (own): Scalar => ({ op: 'eq', type: 'boolean', args: [first as Scalar, own] }),
        );
      });
      return { ...input, relation: filtered(input.relation, equal) };
    });
  }

  #maskOf(ids: Iterable<number>): number {
    return [...ids].reduce((mask, id) => mask | (this.#masks.get(id) ?? 0), 0);
  }

  #within(columns: readonly Column[], mask: number): Column[] {
    return columns.filter(({ id }) => this.#maskOf([id]) & mask);
  }

  #equalTo(column: Column): Column[] {
    return this.#classes.find((own) => own.some(({ id }) => id === column.id)) ?? [column];
  }

  #inputOf(
    { relation, reduces }: RegionInput,
    at: number,
    carried: ReadonlySet<number>,
  ): JoinInput {
    const classes = orderOf(relation).map((own) => this.#classes.indexOf(this.#equalTo(own)));
    const input = {
      rows: Math.max(rowsOf(relation), 1),
      rowBytes: rowBytesOf(offeredBy(relation).filter(({ id }) => carried.has(id))),
      order: classes.includes(-1) ? classes.slice(0, classes.indexOf(-1)) : classes,
    };
    if (!reduces) return input;
    const { keys, predicate, leftAlone } = reduces;
    const needs = [
      ...keys.map(({ left }) => this.#maskOf(this.#equalTo(left).map(({ id }) => id))),
      ...[...(predicate ? columnsOf(predicate) : [])].map((id) => this.#maskOf([id])),
    ].filter((mask) => mask !== 1 << at);
    return { ...input, needs, keeps: aloneShareOf(leftAlone, sharesOf(reduces).left) };
  }

  problem(carried: ReadonlySet<number>, memoryBytes: number): JoinProblem {
    const relations = this.inputs.map(({ relation }) => relation);
    const inputs = this.inputs.map((input, at) => this.#inputOf(input, at, carried));
    const equalities = this.#classes.map((members) => {
      const mask = this.#maskOf(members.map(({ id }) => id));
      const known = relations.map((relation, at) => {
        const [own] = this.#within(members, 1 << at);
        return (own && factsOf(relation, own.id)?.distinct) ?? 0;
      });
      const sizes = inputs.filter((_, at) => mask & (1 << at)).map(({ rows }) => rows);
      const guess = Math.max(...known) || Math.min(...sizes);
      return { mask, values: known.map((own) => own || guess) };
    });
    const predicates = this.#region.predicates.map((predicate) => ({
      mask: this.#maskOf(columnsOf(predicate)),
      share: selectivityOf([predicate], ...relations),
    }));
    return { inputs, equalities, predicates, memoryBytes };
  }

  /** Each of the predicates is tested by the lowest join that has its columns. */
  #joined(tree: JoinTree, untested: Set<Scalar>): Relation {
    const { mask, left: one, right: other, algorithm, order } = tree;
    if (!one || !other) return (this.inputs[indexOf(mask)] as RegionInput).relation;
    const [left, right] = [this.#joined(one, untested), this.#joined(other, untested)];
    const keyOf = (members: readonly Column[], side: JoinTree, relation: Relation): Column => {
      const own = this.#within(members, side.mask);
      return (
        own.find((key) => orderOf(relation).some(({ id }) => id === key.id)) ?? (own[0] as Column)
      );
    };
    const reduces = other.left ? undefined : this.inputs[indexOf(other.mask)]?.reduces;
    if (reduces) {
      const keys = reduces.keys.map((key) => ({
        ...key,
        left: keyOf(this.#equalTo(key.left), one, left),
      }));
      return { ...reduces, left, right, keys, merged: [] };
    }
    const classes =
      algorithm === 'merge' ? order.map((at) => this.#classes[at] as Column[]) : this.#classes;
    const keys = classes
      .map((members) => ({ left: keyOf(members, one, left), right: keyOf(members, other, right) }))
      .filter((key) => key.left && key.right);
    const due = [...untested].filter((own) => !(this.#maskOf(columnsOf(own)) & ~mask));
    for (const own of due) untested.delete(own);
    const parts = { pairs: true, leftAlone: 'none', rightAlone: 'none' } as const;
    const match: Match = { op: 'match', left, right, keys, merged: [], ...parts, isFixed: true };
    return {
      ...match,
      predicate: allOf(due),
      algorithm: algorithm === 'merge' ? algorithm : undefined,
    };
  }

  relationOf(tree: JoinTree): Relation {
    return this.#region.postponed.reduce<Relation>(
      (input, values) => (values.length > 0 ? { op: 'compute', input, values } : input),
      this.#joined(tree, new Set(this.#region.predicates)),
    );
  }
}
