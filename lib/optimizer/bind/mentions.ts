// The names of columns that a query uses, which tell an input what to look for before it is read.
import type { QueryNode } from '../../plan/query.js';

/** The fields of a node, at any depth, whose strings are names of its inputs' columns. */
const naming = ['column', 'by', 'partitionBy'];
const opaque = ['input', 'other', 'plans', 'held', 'columns', 'options', 'on'];

/** Those that the node itself uses, apart from a join's keys. */
export function mentionsOf(node: QueryNode): string[] {
  const names = new Set<string>();
  const parts = new Set<object>([node]);
  for (const part of parts) {
    const isColumn = 'op' in part && part.op === 'column';
    for (const [key, value] of Object.entries(part)) {
      if (opaque.includes(key)) continue;
      if (value instanceof Object) parts.add(value);
      if (!naming.includes(key) && !(isColumn && key === 'name')) continue;
      for (const name of [value].flat()) if (typeof name === 'string') names.add(name);
    }
  }
  return [...names];
}
