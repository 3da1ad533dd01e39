// Opens a query's inputs, finds its columns and checks its types. What passes can be run.
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { FixedKey } from '../../plan/keys.js';
import type { Sort } from '../../plan/logical.js';
import type { NodeOf, QueryNode, SourceNode } from '../../plan/query.js';
import { isText } from '../../plan/types.js';
import { isTime } from '../coercion.js';
import { bindFetch } from '../fetch.js';
import type { Column, Ordering, Scan } from '../relation.js';
import type { Reading, Table } from '../table.js';
import { Binding, type Bound, checkNames, Extension, type Output, outputOf } from './bound.js';
import { bindConcat, bindJoin, bindSet } from './combine.js';
import { bindDivide } from './divide.js';
import { bindExchange } from './exchange.js';
import { bindDistinct, bindGroup } from './group.js';
import { mentionsOf } from './mentions.js';

/** What a query wants of an input. */
export interface Wishes {
  /** A read of fixed-width records gets these as its last fields. */
  readonly unnamed?: readonly FixedKey[];
  /** The names that any operation above it uses, and those that the nearest ones do. */
  readonly mentioned?: readonly string[];
  readonly needed?: readonly string[];
}

/** What binding needs from outside. */
export interface Surroundings {
  readonly parameters: Readonly<Record<string, unknown>>;
  /** Whole rows are duplicates only if their fields are spelt alike. */
  readonly comparesText?: boolean;
  open(node: SourceNode, wishes: Wishes): Promise<Table>;
  /** The index of the plan to use. */
  decide(node: NodeOf<'choose'>): Promise<number>;
}

type UnaryNode = Exclude<
  Extract<QueryNode, { input: unknown }>,
  { other: unknown } | Sort | NodeOf<'fetch'>
>;

/** A plan that uses its parts many times over grows fast. */
const mostNodes = 1000;
const leastSampledBytes = 2 ** 20;
/** Of a field that is not text, in its file. */
const usualNumberBytes = 7;
const keepingColumns = ['filter', 'order', 'sortedBy', 'limit', 'distinct', 'exchange', 'concat'];

function plain(columns: readonly Column[]): Output[] {
  return columns.map((column) => ({ name: column.name, column }));
}

export class Binder {
  readonly binding: Binding;
  readonly #surroundings: Surroundings;
  #nodes = 0;

  constructor(surroundings: Surroundings) {
    this.binding = new Binding(surroundings.parameters);
    this.#surroundings = surroundings;
  }

  async bind(node: QueryNode, wishes: Wishes = {}): Promise<Bound> {
    if (++this.#nodes > mostNodes) {
      throw new VolcanoError(
        'INVALID_PLAN',
        `the plan has more than ${mostNodes} operations; write part of it to a file first`,
      );
    }
    if (node.op === 'choose') {
      return this.bind(node.plans[await this.#surroundings.decide(node)] as QueryNode, wishes);
    }
    if (node.op === 'sort') return this.#bindSortOfRecords(node);
    if (!('input' in node)) return this.#bindTable(await this.#surroundings.open(node, wishes));
    const below = (side: 'left' | 'right'): Wishes => {
      const { mentioned = [], needed = [] } = wishes;
      const own = mentionsOf(node);
      const keys = node.op === 'join' ? node.on.map((key) => key[side]) : undefined;
      return {
        mentioned: [...new Set([...mentioned, ...own, ...(keys ?? [])])],
        needed: keys ?? [...own, ...(keepingColumns.includes(node.op) ? needed : [])],
      };
    };
    const input = await this.bind(node.input, below('left'));
    if (node.op === 'fetch') {
      const table = await this.bind({ op: 'storedTable', paths: node.paths, rid: node.rid });
      return bindFetch(this.binding, node, input, table);
    }
    if (!('other' in node)) return this.#bindUnary(node, input);
    const other = await this.bind(node.other, below('right'));
    if (node.op === 'join') return bindJoin(this.binding, node, input, other);
    if (node.op === 'set') return bindSet(this.binding, node, input, other);
    if (node.op === 'concat') return bindConcat(this.binding, input, other);
    return bindDivide(this.binding, node, input, other);
  }

  #bindTable(table: Table): Bound {
    const { rows, bytes } = table;
    const texts = table.fields.filter(({ type }) => isText(type)).length;
    const otherBytes = usualNumberBytes * (table.fields.length - texts);
    const textBytes =
      rows && bytes && texts ? Math.max(bytes / rows - otherBytes, texts) / texts : undefined;
    const fields: Scan['fields'][number][] = [];
    const all = table.fields.map((field, index): Output => {
      const { name, type, isInferred, isUntyped, isAllNull, doubt, record } = field;
      const add = (asText: Reading): Column => {
        const column = {
          ...this.binding.column(name, asText ? 'string' : type),
          get textBytes(): number | undefined {
            if (!isText(type)) return usualNumberBytes;
            const isWorthSampling = (bytes ?? 0) > leastSampledBytes;
            return (isWorthSampling && table.statistics?.(index)?.textBytes) || textBytes;
          },
        };
        fields.push({ column, index, asText });
        return column;
      };
      const column = add(false);
      const text = isInferred ? (type === 'string' ? column : add(true)) : undefined;
      // JSON has no dates, so there too they keep their text.
      const json = field.json ? add('json') : isTime(type) ? text : undefined;
      const answersTo = (given: string): boolean => table.find(given) === index;
      return {
        name,
        column,
        text,
        json,
        holds: field.json,
        isUntyped,
        isAllNull,
        doubt,
        record,
        answersTo,
      };
    });
    const within = (index: number): Output[] =>
      all.filter((_, at) => table.fields[at]?.within === index);
    const owners = new Set(table.fields.map((field) => field.within));
    const outputs = all.flatMap((output, at) => {
      if (table.fields[at]?.within !== undefined) return [];
      return owners.has(at) ? { ...output, parts: within(at) } : output;
    });
    const { name, isVoid } = table;
    return {
      relation: { op: 'scan', table, fields },
      outputs,
      name,
      voidInput: isVoid ? name : undefined,
    };
  }

  async #bindSortOfRecords({ input, keys }: Sort): Promise<Bound> {
    const unnamed = keys.filter((key): key is FixedKey => key !== 'record' && !('by' in key));
    const all = this.#bindTable(await this.#surroundings.open(input, { unnamed }));
    const count = all.outputs.length - unnamed.length;
    const bound = { ...all, outputs: all.outputs.slice(0, count) };
    const orderings = keys.flatMap((key): Ordering[] => {
      if (key === 'record') return bound.outputs.map(({ column }) => ({ column }));
      const output =
        'by' in key ? outputOf(bound, key.by) : all.outputs[count + unnamed.indexOf(key)];
      return [{ column: (output as Output).column, descending: key.descending }];
    });
    return { ...bound, relation: { op: 'sort', input: bound.relation, keys: orderings } };
  }

  #bindUnary(node: UnaryNode, bound: Bound): Bound {
    const { binding } = this;
    const input = bound.relation;
    const below = new Extension(binding, bound);
    switch (node.op) {
      case 'filter':
        return this.#bindFilter(node, bound);
      case 'apply': {
        const callee = { role: 'apply', function: node.function } as const;
        const calling = binding.calling(bound, 'the applied function', callee);
        return { ...bound, relation: { op: 'call', input, ...calling } };
      }
      case 'select':
      case 'extend': {
        const made = node.values.map(({ name, value }): Output => {
          const output = below.value(name, value);
          const isSame = 'column' in value && value.column === name;
          return isSame
            ? { ...output, name }
            : { ...output, name, answersTo: undefined, record: undefined, parts: undefined };
        });
        const old = node.op === 'select' ? [] : bound.outputs;
        const outputs = [
          ...old.map((output) => made.find(({ name }) => name === output.name) ?? output),
          ...made.filter((output) => !old.some(({ name }) => name === output.name)),
        ];
        return { ...bound, relation: below.relation, outputs: checkNames(outputs) };
      }
      case 'map': {
        const answer = binding.columnsOf(node.columns);
        const callee = { role: 'transform', function: node.function } as const;
        const calling = binding.calling(bound, 'the transform', callee, answer);
        return { ...bound, relation: { op: 'call', input, ...calling }, outputs: plain(answer) };
      }
      case 'through': {
        const answer = binding.columnsOf(node.columns);
        const callee = { role: 'operator', function: node.function } as const;
        const calling = binding.calling(bound, 'the operator', callee, answer);
        const partitionBy = node.partitionBy?.map((name) => outputOf(bound, name).column);
        const relation = { op: 'through', input, ...calling, partitionBy } as const;
        return { ...bound, relation, outputs: plain(answer) };
      }
      case 'order': {
        const keys = below.orderings(node.keys);
        for (const { column, doubt } of bound.outputs.flatMap((own) => [
          own,
          ...(own.parts ?? []),
        ])) {
          if (doubt && keys.some((key) => key.column.id === column.id)) {
            binding.warnings.add(`a sort compares text. ${doubt}`);
          }
        }
        return { ...bound, relation: { op: 'sort', input: below.relation, keys } };
      }
      case 'sortWith': {
        const calling = binding.calling(bound, 'the comparison', {
          role: 'comparison',
          function: node.function,
        });
        const position = below.position();
        return {
          ...bound,
          relation: { op: 'sortWith', input: below.relation, ...calling, position },
        };
      }
      case 'sortedBy': {
        const keys = below.orderings(node.keys);
        return {
          ...bound,
          relation: { op: 'sorted', input: below.relation, keys, name: bound.name },
        };
      }
      case 'limit':
        return {
          ...bound,
          relation: { op: 'limit', input, count: node.count, offset: node.offset },
        };
      case 'distinct':
        return bindDistinct(binding, node, bound, this.#surroundings.comparesText);
      case 'group':
        return bindGroup(binding, node, bound);
      case 'exchange':
        return bindExchange(binding, node, bound);
      case 'asWritten':
        return bound;
    }
  }

  #bindFilter({ predicate: given }: NodeOf<'filter'>, bound: Bound): Bound {
    const input = bound.relation;
    if ('function' in given) {
      const callee = { role: 'predicate', function: given.function } as const;
      const calling = this.binding.calling(bound, 'the predicate', callee);
      return { ...bound, relation: { op: 'call', input, ...calling } };
    }
    const node =
      'column' in given ? ({ op: 'column', name: given.column } as const) : given.expression;
    const predicate = this.binding.expression(node, bound);
    if (predicate.type === 'boolean')
      return { ...bound, relation: { op: 'filter', input, predicate } };
    throw invalidArgument(
      `a filter must be true or false, not ${predicate.type}; compare it with something`,
    );
  }
}
