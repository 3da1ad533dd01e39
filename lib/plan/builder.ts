// The builder: each call returns a new plan and leaves the old one as it was.
import { checkInteger, invalidArgument } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { type Column, checkColumns, resolveKeys, type SortKey } from './keys.js';
import type { Read, RecordFormat, Sort } from './logical.js';
import { isStoredPath } from './paths.js';

export class Plan {
  /** @internal */
  readonly node: Read | Sort;

  /** @internal */
  constructor(node: Read | Sort) {
    this.node = Object.freeze(node);
    Object.freeze(this);
  }

  /** Sorts stably: by the keys in turn, or without keys by the whole record's bytes. */
  sort(keys: readonly SortKey[] = []): Plan {
    const { node } = this;
    const input = node.op === 'sort' ? node.input : node;
    const own =
      keys.length > 0 ? keys.map((key) => Object.freeze({ ...key })) : ['record' as const];
    // After a stable sort, the earlier order decides between equal keys.
    const all = Object.freeze([...own, ...(node.op === 'sort' ? node.keys : [])]);
    // What a stored file holds is known only when the plan runs.
    if (input.format && !input.paths.some(isStoredPath))
      resolveKeys(all, input.format, input.columns);
    return new Plan({ op: 'sort', input, keys: all });
  }
}

export function read(
  paths: string | readonly string[],
  format?: RecordFormat,
  columns: readonly Column[] = [],
): Read {
  const list = typeof paths === 'string' ? [paths] : paths;
  if (!Array.isArray(list) || list.some((path) => typeof path !== 'string')) {
    throw invalidArgument(`expected a path or an array of paths, not ${paths}`);
  }
  return {
    op: 'read',
    format: Object.freeze(format),
    columns: Object.freeze(columns),
    paths: Object.freeze([...list]),
  };
}

/** The lines of one or more files; `-` is standard input. */
export function lines(paths: string | readonly string[]): Plan {
  return new Plan(read(paths, { kind: 'lines' }));
}

/** The fixed-width records of one or more files; `-` is standard input. */
export function fixed(
  paths: string | readonly string[],
  options: { readonly recordSize: number; readonly columns?: readonly Column[] },
): Plan {
  const most = addon().constants.maxRecordBytes;
  const recordSize = checkInteger('the record size', options?.recordSize, 1, most);
  return new Plan(
    read(paths, { kind: 'fixed', recordSize }, checkColumns(options.columns ?? [], recordSize)),
  );
}

/** The records of files named `vol:DEVICE[,DEVICE]...:NAME`, in the format that they know. */
export function stored(paths: string | readonly string[]): Plan {
  const node = read(paths);
  if (node.paths.some(isStoredPath)) return new Plan(node);
  throw invalidArgument(`expected a path of the form vol:DEVICE:NAME, not ${paths}`);
}
