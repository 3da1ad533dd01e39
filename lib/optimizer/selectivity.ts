// The share of the rows that a predicate keeps. Different columns are taken to be independent.
import type { Scalar, ScalarFunction } from '../plan/scalar.js';
import { isNumber } from './coercion.js';
import type { SampledValue } from './statistics.js';
import type { ColumnStatistics } from './table.js';

/** What is known of a column at some place in a plan. */
export interface Facts {
  /** The values from which its rows are drawn. After a filter there may be fewer rows than that. */
  readonly distinct: number;
  readonly nullShare: number;
  /** Of the table's column, if this is still that. */
  readonly source?: ColumnStatistics;
}

export type FactsOf = (id: number) => Facts | undefined;

export const unknownShare = 1 / 3;
const unknownEqualShare = 1 / 10;

const mirrors: Partial<Record<string, ScalarFunction>> = { lt: 'gt', le: 'ge', gt: 'lt', ge: 'le' };

export function conjunctsOf(predicate: Scalar | undefined): Scalar[] {
  if (predicate?.op === 'and') return predicate.args.flatMap(conjunctsOf);
  return predicate ? [predicate] : [];
}

/** The column that it is, but for casts between numbers. */
export function plainColumnOf(scalar: Scalar): number | undefined {
  if (scalar.op === 'column') return scalar.index;
  const from = scalar.op === 'cast' && isNumber(scalar.type) ? scalar.args[0] : undefined;
  return from && isNumber(from.type) ? plainColumnOf(from) : undefined;
}

/** A literal as a sample holds it. */
export function sampledAs(scalar: Scalar | undefined): SampledValue | undefined {
  if (scalar?.op !== 'literal' || scalar.text === undefined) return undefined;
  const { type, text } = scalar;
  if (type === 'string') return text;
  if (type === 'bytes') return Buffer.from(text, 'hex').toString('latin1');
  if (type === 'boolean') return Number(text === 'true');
  const value = isNumber(type) ? Number(text) : Date.parse(text);
  if (Number.isNaN(value)) return undefined;
  return type === 'date' ? value / 86_400_000 : value;
}

/** How many of the sample are below the value, or not above it. */
function rankOf(sample: readonly SampledValue[], value: SampledValue, orEqual: boolean): number {
  let [low, high] = [0, sample.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const own = sample[middle] as SampledValue;
    if (own < value || (orEqual && own === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The same as a share, which between two numbers of the sample rises evenly. */
function shareBelow(
  sample: readonly SampledValue[],
  value: SampledValue,
  orEqual: boolean,
): number {
  const rank = rankOf(sample, value, orEqual);
  const [before, after] = [sample[rank - 1], sample[rank]];
  const isBetween = typeof before === 'number' && typeof after === 'number';
  if (!isBetween || before === value || after === value) return rank / sample.length;
  return (rank - 0.5 + ((value as number) - before) / (after - before)) / sample.length;
}

/** A pattern's plain pieces in turn. It takes `_` for `%`, which is near enough. */
function resembles(text: string, pieces: readonly string[]): boolean {
  if (pieces.length === 1) return text === pieces[0];
  let at = 0;
  for (const piece of pieces) {
    at = text.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return text.startsWith(pieces[0] as string) && text.endsWith(pieces.at(-1) as string);
}

function piecesOf(op: string, pattern: string): string[] {
  if (op === 'like') return pattern.split(/(?<!\\)[%_]/).map((own) => own.replace(/\\(.)/g, '$1'));
  return [...(op === 'startsWith' ? [] : ['']), pattern, ...(op === 'endsWith' ? [] : [''])];
}

interface Range {
  readonly id: number;
  /** Shares of the values, counted from the least. */
  readonly low: number;
  readonly high: number;
}

export class Selectivity {
  readonly #factsOf: FactsOf;

  constructor(factsOf: FactsOf) {
    this.#factsOf = factsOf;
  }

  /** From 0 to 1. The bounds on one column make one range. */
  ofAll(conjuncts: readonly Scalar[]): number {
    const ranges = new Map<number, Range>();
    let share = 1;
    for (const conjunct of conjuncts) {
      const range = this.#rangeOf(conjunct);
      if (!range) share *= this.#of(conjunct);
      else {
        const { id, low, high } = ranges.get(range.id) ?? range;
        ranges.set(id, { id, low: Math.max(low, range.low), high: Math.min(high, range.high) });
      }
    }
    for (const { id, low, high } of ranges.values()) {
      const { distinct, nullShare, source } = this.#factsOf(id) as Required<Facts>;
      const unseen = Math.min(1 / distinct, 0.5 / source.sample.length);
      share *= (1 - nullShare) * Math.max(high - low, unseen);
    }
    return share >= 0 ? Math.min(share, 1) : unknownShare;
  }

  #facts(scalar: Scalar | undefined): Facts | undefined {
    const id = scalar && plainColumnOf(scalar);
    return id === undefined ? undefined : this.#factsOf(id);
  }

  #sample(scalar: Scalar | undefined): readonly SampledValue[] | undefined {
    const sample = this.#facts(scalar)?.source?.sample;
    return sample?.length ? sample : undefined;
  }

  #rangeOf(predicate: Scalar): Range | undefined {
    const mirror = mirrors[predicate.op];
    if (!('args' in predicate) || !(mirror || predicate.op === 'between')) return undefined;
    const isTurned = mirror && predicate.args[0]?.op === 'literal';
    const op = isTurned ? mirror : predicate.op;
    const [subject, ...limits] = isTurned ? predicate.args.toReversed() : predicate.args;
    const [first, last] = [sampledAs(limits[0]), sampledAs(limits.at(-1))];
    if (first === undefined || last === undefined) return undefined;
    const sample = this.#sample(subject);
    return (
      sample && {
        id: plainColumnOf(subject as Scalar) as number,
        low: op === 'lt' || op === 'le' ? 0 : shareBelow(sample, first, op === 'gt'),
        high: op === 'gt' || op === 'ge' ? 1 : shareBelow(sample, last, op !== 'lt'),
      }
    );
  }

  #equal(a: Scalar, b: Scalar): number {
    if (a.op === 'literal' && b.op !== 'literal') return this.#equal(b, a);
    const [own, other] = [this.#facts(a), this.#facts(b)];
    if (!own && !other) return unknownEqualShare;
    const usual = 1 / Math.max(own?.distinct ?? 1, other?.distinct ?? 1);
    const value = sampledAs(b);
    const sample = value === undefined ? undefined : this.#sample(a);
    if (!sample || value === undefined) return this.#known([a, b]) * usual;
    // A value that the sample has often is a common one, and one that it lacks is not.
    const count = rankOf(sample, value, true) - rankOf(sample, value, false);
    const share = count > 1 ? count / sample.length : Math.min(usual, 1 / sample.length);
    return this.#known([a]) * share;
  }

  /** The share in which none of them is null. */
  #known(operands: readonly Scalar[]): number {
    return operands.reduce((share, own) => share * (1 - (this.#facts(own)?.nullShare ?? 0)), 1);
  }

  #matching(op: string, subject: Scalar, pattern: SampledValue | undefined): number {
    const sample = this.#sample(subject);
    if (!sample || typeof pattern !== 'string') return unknownEqualShare;
    const pieces = piecesOf(op, pattern);
    const count = sample.filter((text) => resembles(String(text), pieces)).length;
    return (this.#known([subject]) * Math.max(count, 0.5)) / sample.length;
  }

  #of(predicate: Scalar): number {
    if (predicate.op === 'literal') return Number(predicate.text === 'true');
    if (!('args' in predicate)) {
      const truth: Scalar = { op: 'literal', type: 'boolean', text: 'true' };
      return this.#facts(predicate) ? this.#equal(predicate, truth) : 1 / 2;
    }
    const { op, args } = predicate;
    const [first, second] = args as [Scalar, Scalar];
    switch (op) {
      case 'or':
        return 1 - args.reduce((rest, arg) => rest * (1 - this.ofAll(conjunctsOf(arg))), 1);
      case 'not': {
        const isOnValues = 'args' in first && !['isNull', 'and', 'or'].includes(first.op);
        const known = isOnValues ? this.#known(first.args) : 1;
        return Math.max(known - this.ofAll(conjunctsOf(first)), known / 1000);
      }
      case 'isNull':
        return Math.max(this.#facts(first)?.nullShare ?? unknownEqualShare, 1 / 2000);
      case 'eq':
        return this.#equal(first, second);
      case 'ne':
        return this.#of({ op: 'not', type: 'boolean', args: [{ ...predicate, op: 'eq' }] });
      case 'in': {
        const some = args.slice(1, 101);
        const share = some.reduce((sum, item) => sum + this.#equal(first, item), 0);
        return Math.min((share * (args.length - 1)) / (some.length || 1), this.#known([first]));
      }
      case 'like':
      case 'startsWith':
      case 'endsWith':
      case 'contains':
        return this.#matching(op, first, sampledAs(second));
      default:
        return unknownShare;
    }
  }
}
