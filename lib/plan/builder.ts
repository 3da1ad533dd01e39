// The builder: each call returns a new plan and leaves the old one as it was.
import { checkInteger, invalidArgument } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { checkKey, type FixedKey } from './keys.js';
import type { Read, RecordFormat, Sort } from './logical.js';

export class Plan {
  /** @internal */
  readonly node: Read | Sort;

  /** @internal */
  constructor(node: Read | Sort) {
    this.node = Object.freeze(node);
    Object.freeze(this);
  }

  /** Sorts stably: by the keys in turn, or without keys by the whole record's bytes. */
  sort(keys: readonly FixedKey[] = []): Plan {
    const { node } = this;
    const input = node.op === 'sort' ? node.input : node;
    if (keys.length === 0) return new Plan({ op: 'sort', input, keys: Object.freeze([]) });
    if (input.format.kind !== 'fixed') {
      throw invalidArgument('lines are sorted whole; keys need fixed-width records');
    }
    const { recordSize } = input.format;
    const fields = keys.map((key) => checkKey(key, recordSize));
    // After a stable sort, the earlier order decides between equal keys.
    if (node.op === 'sort') {
      const whole = checkKey({ offset: 0, length: recordSize }, recordSize);
      fields.push(...(node.keys.length > 0 ? node.keys : [whole]));
    }
    return new Plan({ op: 'sort', input, keys: Object.freeze(fields) });
  }
}

export function read(paths: string | readonly string[], format: RecordFormat): Read {
  const list = typeof paths === 'string' ? [paths] : paths;
  if (!Array.isArray(list) || list.some((path) => typeof path !== 'string')) {
    throw invalidArgument(`expected a path or an array of paths, not ${paths}`);
  }
  return { op: 'read', format: Object.freeze(format), paths: Object.freeze([...list]) };
}

/** The lines of one or more files; `-` is standard input. */
export function lines(paths: string | readonly string[]): Plan {
  return new Plan(read(paths, { kind: 'lines' }));
}

/** The fixed-width records of one or more files; `-` is standard input. */
export function fixed(
  paths: string | readonly string[],
  options: { readonly recordSize: number },
): Plan {
  const most = addon().constants.maxRecordBytes;
  const recordSize = checkInteger('the record size', options?.recordSize, 1, most);
  return new Plan(read(paths, { kind: 'fixed', recordSize }));
}
