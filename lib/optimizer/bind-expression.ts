// Finds an expression's columns and parameters, checks its types and inserts the casts it needs.
import { invalidArgument } from '../addon/error.js';
import type { ExpressionNode } from '../plan/expression.js';
import { type Literal, literalOf } from '../plan/literal.js';
import { describeScalar, type Scalar, type ScalarFunction } from '../plan/scalar.js';
import { checkType, type DataType } from '../plan/types.js';
import { castTo, settleLiteral } from './coercion.js';
import { type Argument, Call, typingRules } from './typing-rules.js';

export { castTo, commonType } from './coercion.js';

export interface Scope {
  /** Throws if there is none. */
  column(name: string): {
    readonly index: number;
    readonly type: DataType;
    readonly castTo?: DataType;
  };
  readonly parameters: Readonly<Record<string, unknown>>;
  /** Receives the columns of an expression that has a parameter. */
  readonly varying?: Set<number>;
}

/** A chain of these becomes one node, so that its length adds no depth. */
const associative: readonly string[] = ['and', 'or', 'concat'];

function malformed(reason: string): Error {
  return invalidArgument(`${reason}; build expressions with col(), lit(), param() and when()`);
}

function operandsOf(node: ExpressionNode & { op: ScalarFunction }): ExpressionNode[] {
  const operands: ExpressionNode[] = [];
  for (const pending: ExpressionNode[] = [node]; pending.length > 0; ) {
    const next = pending.pop() as typeof node;
    if (next === node || (next?.op === node.op && associative.includes(node.op))) {
      if (!Array.isArray(next.args)) throw malformed(`'${node.op}' has no list of args`);
      for (const arg of next.args.toReversed()) pending.push(arg);
    } else {
      operands.push(next);
    }
  }
  return operands;
}

/** With the operators above it, the addon refuses a plan that is much deeper. */
const maxDepth = 200;

export function bindExpression(root: ExpressionNode, scope: Scope): Scalar {
  const names = new Map<number, string>();
  const describe = (scalar: Scalar): string =>
    describeScalar(scalar, (index) => names.get(index) as string);

  let hasParameter = false;
  const parameter = (name: string): unknown => {
    hasParameter = true;
    const value = Object.hasOwn(scope.parameters, name) ? scope.parameters[name] : undefined;
    if (value !== undefined) return value;
    throw invalidArgument(`the parameter '${name}' has no value; give it one in \`parameters\``);
  };

  const bindList = (node: ExpressionNode, depth: number): Argument[] => {
    const list = node?.op === 'parameter' ? parameter(node.name) : undefined;
    if (!Array.isArray(list)) return [bind(node, depth)];
    return list.map((item) => literalOf(`each item of '${(node as { name: string }).name}'`, item));
  };

  const bind = (node: ExpressionNode, depth: number): Argument => {
    if (depth > maxDepth) {
      throw invalidArgument(
        `an expression is nested more than ${maxDepth} deep; use in() for a list, or a join for a table of cases`,
      );
    }
    switch (node?.op) {
      case 'column': {
        if (typeof node.name !== 'string') throw malformed('a column has no name');
        const { index, type, castTo: wanted = type } = scope.column(node.name);
        names.set(index, node.name);
        return castTo({ op: 'column', index, type }, wanted);
      }
      case 'parameter':
        return literalOf(`the parameter '${node.name}'`, parameter(node.name));
      case 'literal':
        if (typeof node.text !== 'string') throw malformed('a literal has no text');
        if (node.type === undefined) return node;
        return settleLiteral({ ...node, type: checkType('a literal', node.type) });
    }
    if (!Object.hasOwn(typingRules, node?.op)) {
      throw malformed(`an expression has no operation '${node?.op}'`);
    }
    const { op, type } = node as ExpressionNode & { op: ScalarFunction };
    const args = operandsOf(node as ExpressionNode & { op: ScalarFunction }).flatMap((arg, at) =>
      op === 'in' && at > 0 ? bindList(arg, depth + 1) : bind(arg, depth + 1),
    );
    const [least, most, rule] = typingRules[op];
    if (args.length < least || args.length > most) {
      throw malformed(`'${op}' cannot have ${args.length} operands`);
    }
    return rule(new Call(op, args, describe), type);
  };

  const bound = bind(root, 0);
  for (const index of hasParameter ? names.keys() : []) scope.varying?.add(index);
  return 'kind' in bound ? settleLiteral(bound as Literal) : bound;
}
