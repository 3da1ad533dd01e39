// The optimizer's first phase: from a query as it was written to the best sequential plan.
import type { Binding, Bound } from './bind/bound.js';
import type { PlannedJob } from './job.js';
import { idsOf, relationsOf } from './relation.js';
import type { Resources } from './resources.js';
import type { Pushing } from './rewrite/pushdown.js';

type Rewritten = Bound & Pick<PlannedJob, 'choices'>;

/** `identity` stands for the plan from one run to the next. Each step is loaded only if it has work. */
export async function rewrite(
  bound: Bound,
  binding: Binding,
  { settings, budgetBytes }: Resources,
  identity: object,
): Promise<Rewritten> {
  const all = relationsOf(bound.relation);
  const hasJoins = all.some(({ op }) => op === 'match');
  const hasWork = hasJoins || all.some(({ op }) => op === 'filter');
  const choices: string[] = [];
  if (!hasWork || settings.optimizer === 'off') return { ...bound, choices };

  const hasStored = all.some((own) => own.op === 'scan' && 'members' in own.table);
  const paths = hasStored ? await import('./rewrite/access-path.js') : undefined;
  const access: Pushing['access'] = (scan, conjuncts) =>
    paths?.accessPathOf(scan, conjuncts, binding, choices) ?? scan;
  const { pushDown } = await import('./rewrite/pushdown.js');
  const relation = pushDown(bound.relation, { binding, access });
  const strategy = settings.joinOrder;
  if (!hasJoins || strategy === 'written') return { ...bound, relation, choices };

  const { orderJoins } = await import('./rewrite/join-order.js');
  const needed = new Set(idsOf(bound.outputs.map(({ column }) => column)));
  const { varying } = binding;
  const ordering = { strategy, memoryBytes: budgetBytes, varying, identity, choices };
  return { ...bound, relation: orderJoins(relation, needed, ordering), choices };
}
