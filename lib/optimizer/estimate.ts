// Guesses at how many rows a relation has, and how large they are.
import { columnsOf, type Scalar } from '../plan/scalar.js';
import { isText, slotBytes } from '../plan/types.js';
import { type Column, type Match, type Relation, remembering } from './relation.js';
import {
  conjunctsOf,
  type Facts,
  plainColumnOf,
  Selectivity,
  unknownShare,
} from './selectivity.js';

/** An input of unknown size is taken to be large. */
const unknownRows = 1e8;
/** Products of estimates stay finite. */
export const mostRows = 1e18;
const groupShare = 1 / 4;
const usualTextBytes = 16;
const valuesOfFunction: Partial<Record<Scalar['op'], number>> = { literal: 1, month: 12, day: 31 };

/** In a hash match: a table's entry and buckets, a reference, and a key of a few bytes. */
export const bytesBesideBuiltRow = 56;

export function rowBytesOf(columns: readonly Column[]): number {
  const textOf = (column: Column): number =>
    isText(column.type) ? (column.textBytes ?? usualTextBytes) : 0;
  return columns.reduce((sum, column) => sum + slotBytes(column.type) + textOf(column), 0);
}

/** Filters that stand on each other, as one. */
function filtersOf(relation: Relation): { input: Relation; conjuncts: Scalar[] } {
  if (relation.op !== 'filter') return { input: relation, conjuncts: [] };
  const { input, conjuncts } = filtersOf(relation.input);
  return { input, conjuncts: [...conjuncts, ...conjunctsOf(relation.predicate)] };
}

/** Of rows with the columns of these inputs. */
export function selectivityOf(conjuncts: readonly Scalar[], ...inputs: Relation[]): number {
  const find = (id: number): Facts | undefined =>
    inputs.reduce<Facts | undefined>((found, input) => found ?? factsOf(input, id), undefined);
  return new Selectivity(find).ofAll(conjuncts);
}

function factsOfValue(input: Relation, value: Scalar): Facts | undefined {
  const plain = plainColumnOf(value);
  if (plain !== undefined) return factsOf(input, plain);
  const most = value.type === 'boolean' ? 2 : valuesOfFunction[value.op];
  if (most) return { distinct: most, nullShare: 0 };
  const [only, ...others] = columnsOf(value);
  const facts = only === undefined || others.length > 0 ? undefined : factsOf(input, only);
  const shrinking = value.op === 'year' ? 365 : 1;
  return facts && { distinct: Math.ceil(facts.distinct / shrinking), nullShare: facts.nullShare };
}

function factsOfMatched(match: Match, given: number): Facts | undefined {
  const id = match.merged.find(({ column }) => column.id === given)?.left.id ?? given;
  const key = match.keys.find(({ left, right }) => left.id === id || right.id === id);
  const own = factsOf(match.left, id) ?? factsOf(match.right, id);
  if (!key || match.leftAlone === 'unmatched' || match.rightAlone === 'unmatched') return own;
  const both = [factsOf(match.left, key.left.id), factsOf(match.right, key.right.id)];
  const distinct = Math.min(...both.map((facts) => facts?.distinct ?? Infinity));
  return distinct < Infinity ? { source: own?.source, distinct, nullShare: 0 } : undefined;
}

function findFacts(relation: Relation, id: number): Facts | undefined {
  if ('fields' in relation) {
    const field = relation.fields.find(({ column }) => column.id === id);
    const source = field && relation.table.statistics?.(field.index);
    if (!source) return undefined;
    const distinct = source.distinct >= 1 ? Math.min(source.distinct, mostRows) : 1;
    return {
      distinct,
      nullShare: source.nullShare || 0,
      source: field.asText ? undefined : source,
    };
  }
  switch (relation.op) {
    case 'match':
      return factsOfMatched(relation, id);
    case 'concat': {
      const at = relation.columns.findIndex((column) => column.id === id);
      const each = relation.parts.map(({ input, columns }) =>
        factsOf(input, columns[at]?.id ?? -1),
      );
      if (each.includes(undefined)) return undefined;
      const distinct = (each as Facts[]).reduce((sum, facts) => sum + facts.distinct, 0);
      return { ...(each[0] as Facts), distinct };
    }
    case 'compute': {
      const made = relation.values.find(({ column }) => column.id === id);
      return made ? factsOfValue(relation.input, made.value) : factsOf(relation.input, id);
    }
    case 'filter': {
      const { input, conjuncts } = filtersOf(relation);
      const facts = factsOf(input, id);
      const own = facts && conjuncts.filter((each) => String([...columnsOf(each)]) === String(id));
      if (!facts || !own?.length) return facts;
      const distinct = Math.max(1, facts.distinct * selectivityOf(own, input));
      return { ...facts, distinct, nullShare: own.some(({ op }) => op === 'isNull') ? 1 : 0 };
    }
    default:
      return factsOf(relation.input, id);
  }
}

const knownFacts = remembering(() => new Map<number, Facts | undefined>());

/** Undefined if there are no statistics for the column, or the relation has no such column. */
export function factsOf(relation: Relation, id: number): Facts | undefined {
  const known = knownFacts(relation);
  if (!known.has(id)) known.set(id, findFacts(relation, id));
  return known.get(id);
}

/**
 * One pair of rows in so many agrees in all keys, given the values that each key has. Keys go
 * together more often than not, so their combinations are no more than the rows.
 */
export function combinationsOf(values: readonly number[], rows: number): number {
  const product = values.reduce((all, own) => all * own, 1);
  return Math.max(1, ...values, Math.min(product, rows));
}

/** The shares of all pairs that match, and of each side's rows that have a partner. */
export function sharesOf(match: Match): { pairs: number; left: number; right: number } {
  const { left, right, keys, predicate, nullsMatch } = match;
  const rows = { left: Math.max(rowsOf(left), 1), right: Math.max(rowsOf(right), 1) };
  const facts = keys.map((key) => ({
    left: factsOf(left, key.left.id),
    right: factsOf(right, key.right.id),
  }));
  // Without statistics, the key is taken to be that of the smaller side.
  const values = facts.map(
    (own) =>
      Math.max(own.left?.distinct ?? 0, own.right?.distinct ?? 0) ||
      Math.min(rows.left, rows.right),
  );
  const combinations = combinationsOf(values, Math.max(rows.left, rows.right));
  const passing = selectivityOf(conjunctsOf(predicate), left, right);
  const keyed = (side: 'left' | 'right'): number =>
    nullsMatch ? 1 : facts.reduce((share, own) => share * (1 - (own[side]?.nullShare ?? 0)), 1);
  const matched = (side: 'left' | 'right', other: 'left' | 'right'): number => {
    const offered = facts.reduce((all, own) => all * (own[other]?.distinct ?? Infinity), 1);
    const share = Math.min(offered, rows[other] * keyed(other) * passing) / combinations;
    return keyed(side) * Math.min(share, 1);
  };
  return {
    pairs: (keyed('left') * keyed('right') * passing) / combinations,
    left: matched('left', 'right'),
    right: matched('right', 'left'),
  };
}

/** A sample cannot show that every row has a partner. */
export function aloneShareOf(alone: Match['leftAlone'], matched: number): number {
  if (alone === 'none') return 0;
  return alone === 'matched' ? matched : Math.max(1 - matched, 1 / 10);
}

function matchRows(match: Match): number {
  const [left, right] = [rowsOf(match.left), rowsOf(match.right)];
  const shares = sharesOf(match);
  return (
    (match.pairs ? left * right * shares.pairs : 0) +
    left * aloneShareOf(match.leftAlone, shares.left) +
    right * aloneShareOf(match.rightAlone, shares.right)
  );
}

function groupsOf(input: Relation, keys: readonly Column[]): number {
  const rows = rowsOf(input);
  let groups = 1;
  for (const { id } of keys) {
    if (groups >= rows) break;
    const facts = factsOf(input, id);
    if (!facts) return Math.max(groups, rows * groupShare);
    groups *= facts.distinct + Math.ceil(facts.nullShare);
  }
  return Math.min(groups, rows);
}

function filteredRows(relation: Relation): number {
  const { input, conjuncts } = filtersOf(relation);
  // Rows that come through an index have met some of the conjuncts already.
  const all = 'fields' in input ? (input.table.rows ?? unknownRows) : rowsOf(input);
  return Math.min(rowsOf(input), all * selectivityOf(conjuncts, input));
}

function estimate(relation: Relation): number {
  switch (relation.op) {
    case 'scan':
      return relation.table.rows ?? unknownRows;
    case 'match':
      return matchRows(relation);
    case 'concat':
      return relation.parts.reduce((sum, { input }) => sum + rowsOf(input), 0);
    case 'aggregate':
    case 'first':
      return groupsOf(relation.input, relation.keys);
    case 'filter':
      return filteredRows(relation);
    case 'call':
      return rowsOf(relation.input) * (relation.callee.role === 'predicate' ? unknownShare : 1);
    case 'expand':
      return rowsOf(relation.input) * relation.alternatives.length;
    case 'limit':
      return Math.min(rowsOf(relation.input), relation.count);
    default:
      return rowsOf(relation.input);
  }
}

/** Finite, and but for an empty table at least one. */
export const rowsOf = remembering((relation): number => {
  const rows = estimate(relation);
  if (Number.isNaN(rows)) return unknownRows;
  return Math.min(Math.max(rows, relation.op === 'scan' ? 0 : 1), mostRows);
});
