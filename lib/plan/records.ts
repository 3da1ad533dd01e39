// Reads and sorts of records that are opaque bytes.
import { invalidArgument } from '../addon/error.js';
import { type Column, resolveKeys, type SortKey } from './keys.js';
import type { Read, RecordFormat, Sort } from './logical.js';
import { isStoredPath } from './paths.js';
import type { QueryNode } from './query.js';

export function pathsOf(paths: string | readonly string[]): string[] {
  const list = typeof paths === 'string' ? [paths] : paths;
  if (Array.isArray(list) && list.every((path) => typeof path === 'string')) return [...list];
  throw invalidArgument(`expected a path or an array of paths, not ${paths}`);
}

export function read(
  paths: string | readonly string[],
  format?: RecordFormat,
  columns: readonly Column[] = [],
): Read {
  return { op: 'read', format, columns, paths: pathsOf(paths) };
}

export function sortRecords(node: Read | Sort, keys: readonly SortKey[]): Sort {
  const input = node.op === 'sort' ? node.input : node;
  const own = keys.map((key): SortKey => {
    const descending = key.descending === true;
    if ('by' in key) return { by: key.by, descending };
    return { offset: key.offset, length: key.length, type: key.type, descending };
  });
  // After a stable sort, the earlier order decides between equal keys.
  const all = [
    ...(own.length > 0 ? own : ['record' as const]),
    ...(node.op === 'sort' ? node.keys : []),
  ];
  // What a stored file holds is known only when the plan runs.
  if (input.format && !input.paths.some(isStoredPath))
    resolveKeys(all, input.format, input.columns);
  return { op: 'sort', input, keys: all };
}

/** Undefined unless the records can be sorted as they stand, without being made rows. */
export function sortOfRecords(node: QueryNode, keys: readonly unknown[]): Sort | undefined {
  if ((node.op !== 'read' && node.op !== 'sort') || !Array.isArray(keys)) return undefined;
  const isField = (key: Record<string, unknown>): boolean =>
    !('by' in key) ||
    (typeof key.by === 'string' && !['line', 'record'].includes(key.by) && !('nulls' in key)) ||
    (node.op === 'sort' ? node.input : node).columns.some(({ name }) => name === key.by);
  const areFields = keys.every((key) => key instanceof Object && isField(key));
  return areFields ? sortRecords(node, keys) : undefined;
}
