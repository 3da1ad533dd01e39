// A relation together with the names by which a user knows its columns.
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { ExpressionNode } from '../../plan/expression.js';
import type { FunctionSpec } from '../../plan/functions.js';
import type { RecordFormat } from '../../plan/logical.js';
import type { Callee } from '../../plan/operators/calls.js';
import type { OrderNode, Types, ValueNode } from '../../plan/query.js';
import type { Scalar } from '../../plan/scalar.js';
import { checkType, type DataType } from '../../plan/types.js';
import { bindExpression, castTo, commonType, type Scope } from '../bind-expression.js';
import { type Calling, type Column, type Ordering, type Relation, scalarOf } from '../relation.js';
import type { TableField } from '../table.js';

export interface Output {
  readonly name: string;
  readonly column: Column;
  /** The same field as its file spells it, which is what is written if it has only passed through. */
  readonly text?: Column;
  /** The same for JSON Lines: its JSON, which is empty where a row lacked the key. */
  readonly json?: Column;
  readonly holds?: TableField['json'];
  /** No value of it has been seen, so it takes the type that its use calls for. */
  readonly isUntyped?: boolean;
  /** And all its rows have been seen. */
  readonly isAllNull?: boolean;
  readonly doubt?: TableField['doubt'];
  /** Paths within its JSON, which can be named as long as it is there. */
  readonly parts?: readonly Output[];
  /** It is a whole opaque record, or a field of one. */
  readonly record?: RecordFormat | 'field';
  /** Whether a user means this column by another name, which differs in case, say. */
  readonly answersTo?: (name: string) => boolean;
}

export interface Bound {
  readonly relation: Relation;
  readonly outputs: readonly Output[];
  /** Its first input, for messages. */
  readonly name: string;
  /** An input below it that has not even a header, and so may be why a column is missing. */
  readonly voidInput?: string;
}

export function findOutput({ outputs }: Bound, name: string): Output | undefined {
  const among = (list: readonly Output[]): Output | undefined =>
    list.find((own) => own.name === name) ?? list.find((own) => own.answersTo?.(name));
  return among(outputs) ?? among(outputs.flatMap(({ parts }) => parts ?? []));
}

export function outputOf(bound: Bound, name: string): Output {
  const found = findOutput(bound, name);
  if (found) return found;
  const names = bound.outputs.map((output) => output.name);
  const listed = names.slice(0, 100).join(', ') + (names.length > 100 ? ' and more' : '');
  const problem = `${bound.name} has no column '${name}'; its columns are ${listed || 'none'}`;
  throw invalidArgument(
    bound.voidInput === undefined
      ? problem
      : `${bound.voidInput} is empty, without even a header, and ${problem}; give the empty input a header, or declare its columns`,
  );
}

export function checkNames(outputs: readonly Output[]): readonly Output[] {
  const seen = new Set<string>();
  for (const { name } of outputs) {
    if (seen.has(name)) throw invalidArgument(`two columns are called '${name}'; rename one`);
    seen.add(name);
  }
  return outputs;
}

/** What binding one query shares: its parameters, and the numbering of its columns. */
export class Binding {
  readonly parameters: Readonly<Record<string, unknown>>;
  /** The columns that an expression reads beside a parameter. */
  readonly varying = new Set<number>();
  /** What the user should know about an order that was guessed. */
  readonly warnings = new Set<string>();
  #columns = 0;

  constructor(parameters: Readonly<Record<string, unknown>>) {
    this.parameters = parameters;
  }

  column(name: string, type: DataType, textBytes?: number): Column {
    return { id: this.#columns++, name, type, textBytes };
  }

  like(column: Column): Column {
    return this.column(column.name, column.type, column.textBytes);
  }

  columnsOf(types: Types): Column[] {
    return Object.entries(types).map(([name, type]) => this.column(name, checkType(name, type)));
  }

  /** Untyped columns take the first type with which the expression makes sense. */
  expression(node: ExpressionNode, bound: Bound): Scalar {
    let refusal: unknown;
    let doubt: string | undefined;
    for (const guess of ['string', 'float64', 'timestamp', 'boolean'] as const) {
      const column: Scope['column'] = (name) => {
        const { column, isUntyped, doubt: own } = outputOf(bound, name);
        doubt ??= own;
        return { index: column.id, type: column.type, castTo: isUntyped ? guess : undefined };
      };
      try {
        return bindExpression(node, { column, parameters: this.parameters, varying: this.varying });
      } catch (error) {
        refusal ??= error;
      }
    }
    throw doubt && refusal instanceof VolcanoError
      ? invalidArgument(`${refusal.message}. ${doubt}`)
      : refusal;
  }

  calling(bound: Bound, name: string, callee: Callee, answer: readonly Column[] = []): Calling {
    const argument = bound.outputs.map((output) => ({ ...output.column, name: output.name }));
    return { callee, name, argument, answer };
  }
}

/** Adds columns to a relation, without giving them names. */
export class Extension {
  readonly #binding: Binding;
  readonly #bound: Bound;
  relation: Relation;

  constructor(binding: Binding, bound: Bound) {
    this.#binding = binding;
    this.#bound = bound;
    this.relation = bound.relation;
  }

  compute(name: string, value: Scalar): Column {
    const column = this.#binding.column(name, value.type);
    this.relation = { op: 'compute', input: this.relation, values: [{ column, value }] };
    return column;
  }

  position(): Column {
    return this.compute('position', { op: 'position', type: 'decimal(38,0)' });
  }

  cast(column: Column, type: DataType): Column {
    return column.type === type
      ? column
      : this.compute(column.name, castTo(scalarOf(column), type));
  }

  call(name: string, callee: Callee, type: DataType): Column {
    const column = this.#binding.column('value', type);
    const calling = this.#binding.calling(this.#bound, name, callee, [column]);
    this.relation = { op: 'call', input: this.relation, ...calling };
    return column;
  }

  /** `name` is for messages, and for the column if it is new. */
  value(name: string, node: ValueNode): Output {
    if ('column' in node) return outputOf(this.#bound, node.column);
    if ('function' in node) {
      const callee = { role: 'value', function: node.function as FunctionSpec } as const;
      const column = this.call(`the function for ${name}`, callee, checkType(name, node.type));
      return { name, column: { ...column, name } };
    }
    const { expression } = node;
    if (expression.op === 'column' && typeof expression.name === 'string')
      return outputOf(this.#bound, expression.name);
    const value = this.#binding.expression(expression, this.#bound);
    return { name, column: this.compute(name, value) };
  }

  /** Without keys, all the columns. */
  orderings(keys: readonly OrderNode[]): Ordering[] {
    if (keys.length === 0) return this.#bound.outputs.map(({ column }) => ({ column }));
    return keys.map(({ value, descending, nulls }, at) => ({
      column: this.value(`key ${at + 1}`, value).column,
      descending,
      nullsFirst: nulls === 'first',
    }));
  }
}

/**
 * Gives two columns that are to be compared, or to become one, the same type. Fields whose types were
 * inferred and disagree are taken as the text that they are.
 */
export function align(
  [left, right]: readonly [Extension, Extension],
  [a, b]: readonly [Output, Output],
): [Column, Column] {
  const type = commonType(a.column.type, b.column.type);
  if (type) return [left.cast(a.column, type), right.cast(b.column, type)];
  if (a.isAllNull || (a.isUntyped && !b.text))
    return [left.cast(a.column, b.column.type), b.column];
  if (b.isAllNull || (b.isUntyped && !a.text))
    return [a.column, right.cast(b.column, a.column.type)];
  const [first, second] = [a.text ?? a.column, b.text ?? b.column];
  if (first.type === second.type) return [first, second];
  throw invalidArgument(
    `the column '${a.name}' is ${a.column.type} on the left, but '${b.name}' is ${b.column.type} on the right; give them one type with --type (types or cast in the library)`,
  );
}
