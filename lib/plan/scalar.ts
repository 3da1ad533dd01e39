// Expressions once their columns have been found and their types settled, as the addon reads them.
import type { DataType } from './types.js';

/** native/job/signatures.cc has the types that each takes and gives. */
export type ScalarFunction =
  | ('eq' | 'ne' | 'lt' | 'le' | 'gt' | 'ge' | 'between' | 'in' | 'isNull')
  | ('and' | 'or' | 'not' | 'if' | 'coalesce' | 'cast')
  | ('add' | 'subtract' | 'multiply' | 'divide' | 'modulo')
  | ('negate' | 'abs' | 'round' | 'floor' | 'ceil')
  | ('like' | 'startsWith' | 'endsWith' | 'contains')
  | ('length' | 'substring' | 'lower' | 'upper' | 'trim' | 'concat')
  | ('year' | 'month' | 'day' | 'addDays');

export type Scalar = { readonly type: DataType } & (
  | /** In a physical plan the index counts the input's columns; before that it names one. */
  { readonly op: 'column'; readonly index: number }
  /** In the type's canonical text, or hex for bytes. Without it, null. */
  | { readonly op: 'literal'; readonly text?: string }
  /** A `decimal(38,0)` that rises in the order of the input, across all processes. */
  | { readonly op: 'position' }
  | { readonly op: ScalarFunction; readonly args: readonly Scalar[] }
);

export function columnsOf(scalar: Scalar): Set<number> {
  const found = new Set<number>();
  const visit = (node: Scalar): void => {
    if (node.op === 'column') found.add(node.index);
    else if ('args' in node) node.args.forEach(visit);
  };
  visit(scalar);
  return found;
}

/** Replaces each column by a scalar of the same type. */
export function mapColumns(
  scalar: Scalar,
  replace: (index: number, type: DataType) => Scalar,
): Scalar {
  if (scalar.op === 'column') return replace(scalar.index, scalar.type);
  if (!('args' in scalar)) return scalar;
  return { ...scalar, args: scalar.args.map((arg) => mapColumns(arg, replace)) };
}

const comparing = 4;

/** Each with its precedence; a higher one binds more tightly. */
const infixes: Partial<Record<ScalarFunction, readonly [string, number]>> = {
  or: ['or', 1],
  and: ['and', 2],
  eq: ['=', comparing],
  ne: ['<>', comparing],
  lt: ['<', comparing],
  le: ['<=', comparing],
  gt: ['>', comparing],
  ge: ['>=', comparing],
  like: ['like', comparing],
  add: ['+', 5],
  subtract: ['-', 5],
  multiply: ['*', 6],
  divide: ['/', 6],
  modulo: ['%', 6],
};

function describeLiteral(type: DataType, text: string | undefined): string {
  if (text === undefined) return 'null';
  if (type === 'bytes') return `x'${text}'`;
  if (type === 'date' || type === 'timestamp') return `${type} '${text}'`;
  if (type !== 'string') return text;
  return `'${text.replaceAll("'", "''").replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1))}'`;
}

/** On one line, much as SQL would have it. */
export function describeScalar(scalar: Scalar, nameOf: (index: number) => string): string {
  const describe = (node: Scalar, around = 0): string => {
    if (node.op === 'column') return nameOf(node.index);
    if (node.op === 'literal') return describeLiteral(node.type, node.text);
    if (node.op === 'position') return 'position()';
    const enclose = (text: string, own: number): string => (own < around ? `(${text})` : text);
    const all = (own: number): string[] => node.args.map((arg) => describe(arg, own));
    const [mark, own = comparing] = infixes[node.op] ?? [];
    if (mark) {
      const parts = node.args.map((arg, at) =>
        describe(arg, at === 0 && own !== comparing ? own : own + 1),
      );
      return enclose(parts.join(` ${mark} `), own);
    }
    if (node.op === 'cast') return `cast(${all(0)} as ${node.type})`;
    if (node.op === 'not') return enclose(`not ${all(own + 1)}`, own - 1);
    if (node.op === 'isNull') return enclose(`${all(own + 1)} is null`, own);
    if (node.op !== 'between' && node.op !== 'in') return `${node.op}(${all(0).join(', ')})`;
    const [first, ...rest] = all(own + 1);
    const others = node.op === 'in' ? `(${rest.join(', ')})` : rest.join(' and ');
    return enclose(`${first} ${node.op} ${others}`, own);
  };
  return describe(scalar);
}
