// `volcano sort` of stored tables.

import type { Plan } from '../plan/builder.js';
import { col } from '../plan/expression.js';
import { read } from '../plan/records.js';
import { stored } from '../plan/sources.js';
import { isText } from '../plan/types.js';
import { readsTables } from '../runtime/source.js';
import type { Planner, Site } from '../runtime/task.js';
import type { Arguments } from './arguments.js';
import { lineOptionNames, refuseOptions } from './sort/planner.js';
import { parseKey } from './sort-table.js';
import { printWarning } from './terminal.js';

async function sortOf(args: Arguments, paths: readonly string[], site: Site): Promise<Plan> {
  const forLines = [...lineOptionNames, 'merge', 'field-separator'];
  refuseOptions(args, forLines, 'is not for a table, which is ordered with --by');
  const { openStoredTable } = await import('../runtime/stored/open.js');
  const table = await openStoredTable({ op: 'storedTable', paths }, site, {});
  const given = args.has('by') ? args.all('by') : table.fields.map(({ name }) => name);
  const parse = args.has('by') ? parseKey : (column: string) => ({ ...parseKey(''), column });
  const keys = given.map(parse).map(({ column, kind, descending, nullsFirst }) => {
    const field =
      table.fields.find(({ name }) => name === column) ?? table.fields[table.find(column) ?? -1];
    const holdsText = field !== undefined && isText(field.type);
    const casts = {
      text: 'string',
      number: 'float64',
      date: 'timestamp',
      boolean: 'boolean',
    } as const;
    return {
      by: kind && holdsText !== (kind === 'text') ? col(column).cast(casts[kind]) : col(column),
      descending: descending !== args.has('reverse'),
      nulls: nullsFirst ? ('first' as const) : undefined,
    };
  });
  const rows: Plan = stored(paths, {});
  if (!args.has('unique')) return rows.sort(keys);
  const named = Object.fromEntries(keys.map(({ by }, at) => [`$key ${at}`, by]));
  const firsts: Plan = rows.extend(named).distinct(Object.keys(named));
  return firsts.sort(keys).select(table.fields.map(({ name }) => name));
}

/** What a stored file holds is known only once its devices are open. */
export function orStoredTable(records: Planner, args: Arguments, path: string): Planner {
  const { paths } = records;
  return {
    paths,
    async plan(site) {
      await site.spill();
      const isTable = !args.has('format') && (await readsTables(read(paths), site));
      if (!isTable) return records.plan(site);
      const { QueryPlanner } = await import('../runtime/query.js');
      const { node } = await sortOf(args, paths, site);
      return new QueryPlanner(node, { parameters: {}, path, warn: printWarning }).plan(site);
    },
  };
}
