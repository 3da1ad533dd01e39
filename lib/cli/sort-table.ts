// `volcano sort` of CSV, TSV and JSON Lines.
import type { TableFormat } from '../plan/table-options.js';
import { printable } from '../profile/format.js';
import type { SettledKey, TableSort, TableSortKey } from '../runtime/tables/sort.js';
import type { Arguments, Option } from './arguments.js';
import { runPlan } from './run-plan.js';
import { dialectOptions, tableOptionsOf } from './table-options.js';
import { printError, printWarning } from './terminal.js';

export { isTableFormat } from '../plan/table-options.js';

export const tableOptions: Option[] = [...dialectOptions];

/** Modifiers are taken from the end, so a column's name may hold colons. */
export function parseKey(text: string): TableSortKey {
  const words = text.split(':');
  const modifiers = [/^(text|number|date)$/, /^(asc|desc)$/, /^nulls-?(first|last)$/];
  const taken: (string | undefined)[] = [];
  while (words.length > 1) {
    const at = modifiers.findIndex((pattern) => pattern.test(words.at(-1) as string));
    if (at < 0 || taken[at]) break;
    taken[at] = words.pop();
  }
  const [kind, direction, nulls] = taken as [TableSortKey['kind'], string?, string?];
  const nullsFirst = nulls?.endsWith('first') === true;
  return { column: words.join(':'), kind, descending: direction === 'desc', nullsFirst };
}

function describeKey({ column, kind, isInferred }: SettledKey): string {
  const { decimalMark, dateOrder } = column.spelling;
  const details = [
    ...(isInferred ? ['inferred'] : []),
    ...(kind === 'number' && decimalMark === ',' ? ['decimal comma'] : []),
    ...(kind === 'date' && dateOrder !== 'unknown' ? [dateOrder] : []),
  ];
  return `key ${column.name}: ${kind}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}

export async function sortTable(
  args: Arguments,
  signal: AbortSignal,
  paths: readonly string[],
  output: string,
): Promise<void> {
  const { TableSorter } = await import('../runtime/tables/sort.js');
  const sort: TableSort = {
    format: args.last('format') as TableFormat,
    paths,
    options: tableOptionsOf(args),
    keys: args.all('by').map(parseKey),
    reverse: args.has('reverse'),
    unique: args.has('unique'),
  };
  let sorter = new TableSorter(sort, false);
  const plannerFor = (thorough: boolean): typeof sorter => {
    if (thorough) sorter = new TableSorter(sort, true);
    return sorter;
  };
  await runPlan(args, signal, plannerFor, output);
  const keys = args.has('stats') ? sorter.keys.map(describeKey) : [];
  for (const line of keys) printError(`${printable(line)}\n`);
  for (const warning of sorter.warnings) printWarning(warning);
}
