// Index or scan, for the predicates that have reached a stored table.
import { basename } from 'node:path';
import { columnsOf, type Scalar } from '../../plan/scalar.js';
import { chooseAccess } from '../access.js';
import type { Binding } from '../bind/bound.js';
import { selectivityOf } from '../estimate.js';
import type { Relation, Scan } from '../relation.js';
import { conjunctsOf } from '../selectivity.js';
import { StoredTable } from '../stored-table.js';

/** Gives at least the rows that satisfy the conjuncts. A choice that parameters bear on is noted. */
export function accessPathOf(
  scan: Scan,
  conjuncts: readonly Scalar[],
  binding: Binding,
  choices: string[],
): Relation {
  const { table } = scan;
  const shareOf = (predicate: Scalar): number => selectivityOf(conjunctsOf(predicate), scan);
  const chosen = chooseAccess(scan, conjuncts, binding, shareOf);
  const isIndexed =
    table instanceof StoredTable && table.members.some(({ indexes }) => indexes.length > 0);
  if (
    isIndexed &&
    conjuncts.some((own) => [...columnsOf(own)].some((id) => binding.varying.has(id)))
  ) {
    const alternatives = chosen ? 'index [chosen] or scan' : 'index or scan [chosen]';
    choices.push(`${basename(table.name)}: ${alternatives}`);
  }
  return chosen?.op === 'filter' ? chosen.input : (chosen ?? scan);
}
