// `volcano sort` of CSV, TSV and JSON Lines.
import { invalidArgument } from '../addon/error.js';
import type { Arguments, Option } from './arguments.js';
import { dialectOptions } from './table-options.js';

export { isTableFormat } from '../plan/table-options.js';

export const tableOptions: Option[] = [...dialectOptions];

export async function sortTable(
  args: Arguments,
  _signal: AbortSignal,
  _paths: readonly string[],
  _output: string,
): Promise<void> {
  throw invalidArgument(`--format ${args.last('format')} cannot be sorted yet`);
}
