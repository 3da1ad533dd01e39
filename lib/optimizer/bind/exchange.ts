// Binds an exchange that was placed by hand.
import { type ExpressionNode, lit } from '../../plan/expression.js';
import type { NodeOf, PartitionNode } from '../../plan/query.js';
import type { Route } from '../relation.js';
import { type Binding, type Bound, Extension } from './bound.js';

/** The number of splitters that are not above the value, found by halving. */
function rangeOf(by: string, splitters: readonly ExpressionNode[], first = 0): ExpressionNode {
  if (splitters.length === 0) return lit(first, 'int32').node;
  const middle = splitters.length >> 1;
  return {
    op: 'if',
    args: [
      { op: 'lt', args: [{ op: 'column', name: by }, splitters[middle] as ExpressionNode] },
      rangeOf(by, splitters.slice(0, middle), first),
      rangeOf(by, splitters.slice(middle + 1), first + middle + 1),
    ],
  };
}

function routeOf(below: Extension, partition: PartitionNode): Route {
  if (partition.kind === 'hash') {
    return { kind: 'hash', by: partition.by.map((value) => below.value('a hash', value).column) };
  }
  if (partition.kind === 'range') {
    const { by, splitters } = partition;
    const { column } = below.value(`the range of ${by}`, { expression: rangeOf(by, splitters) });
    return { kind: 'column', column, consumers: splitters.length + 1 };
  }
  if (partition.kind !== 'function') return partition;
  // How many consumers there are is known only when the plan is lowered.
  const callee = { role: 'partitioner', function: partition.function, consumers: 0 } as const;
  return { kind: 'column', column: below.call('the partitioner', callee, 'int32') };
}

export function bindExchange(binding: Binding, node: NodeOf<'exchange'>, bound: Bound): Bound {
  const below = new Extension(binding, bound);
  const merge = node.merge && below.orderings(node.merge);
  const route = routeOf(below, node.partition);
  const { producers, firstProcess, packetRecords, slack } = node;
  const tuning = { producers, firstProcess, packetRecords, slack };
  return { ...bound, relation: { op: 'exchange', input: below.relation, route, merge, ...tuning } };
}
