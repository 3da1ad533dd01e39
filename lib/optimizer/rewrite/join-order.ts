// Puts a query's joins in order. Trees are kept for the plan's later runs, and where parameters bear
// on them there are several, of which each run chooses one: Graefe and Ward's choose-plan.
import { basename } from 'node:path';
import { columnsOf, type Scalar } from '../../plan/scalar.js';
import { rowsOf } from '../estimate.js';
import {
  idsOf,
  type Match,
  offeredBy,
  type Relation,
  relationsOf,
  withInputs,
} from '../relation.js';
import { JoinGraph } from './join-graph.js';
import { isMovable, JoinRegion } from './join-region.js';
import {
  describeTree,
  type JoinProblem,
  JoinSearch,
  type JoinTree,
  type Strategy,
} from './join-search.js';

export interface JoinOrdering {
  readonly strategy: Strategy;
  readonly memoryBytes: number;
  /** Columns that are tested beside a parameter. */
  readonly varying: ReadonlySet<number>;
  /** Stands for the plan from one run to the next. */
  readonly identity: object;
  /** Receives a line for each choose-plan. */
  readonly choices: string[];
}

/** The shares of its rows for which an input that depends on a parameter is planned. */
const trialShares = [1, 1e-1, 1e-2, 1e-4, 0];
const mostKept = 64;

const kept = new WeakMap<object, Map<string, readonly JoinTree[]>>();

function readBy(scalars: readonly (Scalar | undefined)[]): number[] {
  return scalars.flatMap((scalar) => (scalar ? [...columnsOf(scalar)] : []));
}

/** The columns that it reads to give those that are needed. They matter only for costs. */
function usedBy(relation: Relation, needed: ReadonlySet<number>): number[] {
  const readFor = (made: readonly { column: { id: number }; value: Scalar }[]): number[] =>
    readBy(made.filter(({ column }) => needed.has(column.id)).map(({ value }) => value));
  switch (relation.op) {
    case 'filter':
      return readBy([relation.predicate]);
    case 'compute':
      return readFor(relation.values);
    case 'aggregate':
      return [
        ...idsOf([...relation.keys, ...(relation.own?.argument ?? [])]),
        ...readFor(relation.folds),
      ];
    case 'match':
      return [
        ...idsOf(relation.keys.flatMap(({ left, right }) => [left, right])),
        ...readBy([relation.predicate]),
      ];
    case 'concat':
      return idsOf(relation.parts.flatMap(({ columns }) => columns));
    case 'sort':
    case 'sorted':
      return relation.keys.map(({ column }) => column.id);
    case 'first':
      return idsOf(relation.keys);
    case 'scan':
    case 'limit':
      return [];
    default:
      return idsOf('argument' in relation ? relation.argument : offeredBy(relation.input));
  }
}

/** The most rows that an input is planned for, if parameters bear on it. */
function ceilingOf(relation: Relation, varying: ReadonlySet<number>): number | undefined {
  const all = varying.size > 0 ? relationsOf(relation) : [];
  const tested = readBy(all.map((own) => (own.op === 'filter' ? own.predicate : undefined)));
  if (!tested.some((id) => varying.has(id))) return undefined;
  return Math.max(1, ...all.map((own) => ('fields' in own ? (own.table.rows ?? rowsOf(own)) : 0)));
}

/** The problem as it is, and with each input that varies, and all of them, at each trial size. */
function trialsOf(problem: JoinProblem, ceilings: readonly (number | undefined)[]): JoinProblem[] {
  const varying = ceilings.flatMap((ceiling, at) => (ceiling ? [at] : []));
  const groups = [...varying.map((at) => [at]), ...(varying.length > 1 ? [varying] : [])];
  const resized = (group: number[], share: number): JoinProblem => ({
    ...problem,
    inputs: problem.inputs.map((input, at) => {
      if (!group.includes(at)) return input;
      const rows = Math.max(1, (ceilings[at] as number) * share);
      return {
        ...input,
        rows,
        keeps: input.keeps && Math.min(1, (input.keeps * rows) / input.rows),
      };
    }),
  });
  return [problem, ...groups.flatMap((group) => trialShares.map((share) => resized(group, share)))];
}

/** The same for the same joins, while the inputs' sizes, but for parameters, stay much the same. */
function signatureOf(problem: JoinProblem, ceilings: readonly (number | undefined)[]): string {
  const roughly = (size: number): number => Math.round(2 * Math.log2(size));
  return JSON.stringify([
    problem.inputs.map(({ rows, order, needs }, at) => [
      roughly(ceilings[at] ?? rows),
      order,
      needs,
    ]),
    [problem.equalities, problem.predicates].map((list) => list.map(({ mask }) => mask)),
    roughly(problem.memoryBytes),
  ]);
}

function nameOf(relation: Relation): string {
  const tables = relationsOf(relation).flatMap((own) => ('fields' in own ? [own.table.name] : []));
  return basename(tables[0] ?? '') + (tables.length > 1 ? ' etc.' : '');
}

function chooseTree(graph: JoinGraph, problem: JoinProblem, ordering: JoinOrdering): JoinTree {
  const { strategy, identity, varying, choices } = ordering;
  const relations = graph.inputs.map(({ relation }) => relation);
  const ceilings = relations.map((relation) => ceilingOf(relation, varying));
  const known = kept.get(identity) ?? new Map<string, readonly JoinTree[]>();
  kept.set(identity, known);
  const firstColumns = relations.map((relation) => offeredBy(relation)[0]?.id);
  const signature = `${strategy} ${firstColumns} ${signatureOf(problem, ceilings)}`;
  const earlier = known.get(signature);
  const found =
    earlier ?? trialsOf(problem, ceilings).map((own) => new JoinSearch(own).best(strategy));
  const alternatives = [
    ...new Map(found.map((tree) => [describeTree(tree, String), tree])).values(),
  ];
  if (known.size >= mostKept) known.clear();
  known.set(signature, alternatives);

  const search = new JoinSearch(problem);
  const trees = alternatives.map((tree) => search.recost(tree));
  const chosen = trees.reduce((best, tree) => (tree.cost < best.cost ? tree : best));
  if (trees.length > 1) {
    const listed = trees.map((tree) => {
      const text = describeTree(tree, (at) => nameOf(relations[at] as Relation));
      return tree === chosen ? `${text} [chosen]` : text;
    });
    choices.push(
      `joins, planned in ${earlier ? 'an earlier' : 'this'} run: ${listed.join(' or ')}`,
    );
  }
  return chosen;
}

function orderRegion(root: Match, needed: ReadonlySet<number>, ordering: JoinOrdering): Relation {
  const region = new JoinRegion(root);
  const carried = new Set([...needed, ...region.tested]);
  for (const values of region.postponed.toReversed()) {
    for (const id of usedBy({ op: 'compute', input: root, values }, carried)) carried.add(id);
  }
  const graph = new JoinGraph(
    region,
    region.inputs.map((own) => ({ ...own, relation: orderJoins(own.relation, carried, ordering) })),
  );
  return graph.relationOf(
    chooseTree(graph, graph.problem(carried, ordering.memoryBytes), ordering),
  );
}

/** `needed` are the columns that are used above it. */
export function orderJoins(
  relation: Relation,
  needed: ReadonlySet<number>,
  ordering: JoinOrdering,
): Relation {
  if (isMovable(relation)) return orderRegion(relation, needed, ordering);
  const below = new Set([...needed, ...usedBy(relation, needed)]);
  return withInputs(relation, (input) => orderJoins(input, below, ordering));
}
