// Binds relational division. native/operator/divide.h says how its parts work together.
import { invalidArgument } from '../../addon/error.js';
import type { NodeOf } from '../../plan/query.js';
import { castTo } from '../bind-expression.js';
import { type Column, type Relation, scalarOf } from '../relation.js';
import { align, type Binding, type Bound, Extension, outputOf } from './bound.js';
import { firstOfEach } from './group.js';

export function bindDivide(
  binding: Binding,
  node: NodeOf<'divide'>,
  dividend: Bound,
  divisor: Bound,
): Bound {
  const { algorithm, partition } = node;
  const shared = divisor.outputs.map(({ name }) => outputOf(dividend, name));
  const outputs = dividend.outputs
    .filter((output) => !shared.includes(output))
    .map((output) => ({
      ...output,
      text: undefined,
      json: undefined,
      parts: undefined,
      record: undefined,
    }));
  if (outputs.length === 0) {
    throw invalidArgument(
      `${dividend.name} has no columns beside the divisor's, so there is no quotient`,
    );
  }
  const quotient = outputs.map(({ column }) => column);

  const sides = [new Extension(binding, dividend), new Extension(binding, divisor)] as const;
  const keys = divisor.outputs.map((output, at) => {
    const [left, right] = align(sides, [shared[at] as typeof output, output]);
    return { left, right };
  });
  const distinct = firstOfEach(
    binding,
    { ...divisor, relation: sides[1].relation },
    keys.map(({ right }) => right),
    algorithm,
  );
  const [word, bit, bits] = ['word', 'bit', 'bits'].map((name) =>
    binding.column(name, 'int64'),
  ) as [Column, Column, Column];
  const all = binding.column('all bits', 'decimal(38,0)');

  let relation: Relation = {
    op: 'match',
    left:
      partition === 'quotient'
        ? { op: 'repartition', input: sides[0].relation, by: quotient }
        : sides[0].relation,
    right: { op: 'assignBits', input: distinct, word, bit },
    keys,
    merged: [],
    nullsMatch: true,
    pairs: true,
    // They count if the divisor is empty.
    leftAlone: 'unmatched',
    rightAlone: 'none',
    algorithm: algorithm === 'sort' ? 'merge' : 'hash',
    isFixed: true,
    spreading: partition && (partition === 'quotient' ? 'broadcast' : 'partition'),
  };
  const marked = { op: 'keepMarked', divisor: word.id } as const;
  relation = {
    op: 'aggregate',
    input: { ...marked, input: relation, column: bit, wantsAll: false },
    keys: [...quotient, word],
    folds: [{ column: bits, fold: 'or', value: scalarOf(bit) }],
    algorithm,
  };
  relation = {
    op: 'aggregate',
    input: relation,
    keys: quotient,
    folds: [{ column: all, fold: 'sum', value: castTo(scalarOf(bits), all.type) }],
    algorithm,
  };
  const name = `the quotient of ${dividend.name}`;
  return { relation: { ...marked, input: relation, column: all, wantsAll: true }, outputs, name };
}
