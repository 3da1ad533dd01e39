// The options that say what a command's input records are.
import { invalidArgument } from '../addon/error.js';
import type { Plan } from '../plan/builder.js';
import type { Column, FixedKey, KeyType } from '../plan/keys.js';
import { isStoredPath } from '../plan/paths.js';
import { fixed, lines, stored } from '../plan/sources.js';
import { type Arguments, type Option, parseCount } from './arguments.js';

export const recordOptions: readonly Option[] = [
  { long: 'format', value: 'lines|fixed', help: "the default is lines, or a stored file's own" },
  { long: 'record-size', value: 'N', help: 'bytes in a fixed-width record' },
  {
    long: 'column',
    value: 'NAME=FIELD',
    help: 'name the field OFFSET:LENGTH[:TYPE]; a stored output keeps it',
  },
];

export function parseField(text: string): FixedKey | undefined {
  const [, offset, length, type] = /^(\d+):(\d+)(?::(\w+))?$/.exec(text) ?? [];
  if (offset === undefined) return undefined;
  return { offset: Number(offset), length: Number(length), type: type as KeyType | undefined };
}

function parseColumn(text: string): Column {
  const [, name, rest = ''] = /^([^=]*)=(.*)$/s.exec(text) ?? [];
  const field = parseField(rest);
  if (name !== undefined && field) return { name, ...field };
  throw invalidArgument(
    `--column takes NAME=OFFSET:LENGTH[:TYPE], such as id=0:8:int, not '${text}'`,
  );
}

export function recordsOf(
  args: Arguments,
  paths: readonly string[],
  fields: readonly Column[] = [],
): Plan {
  const format = args.last('format') ?? (paths.some(isStoredPath) ? undefined : 'lines');
  const recordSize = args.last('record-size');
  if (format === undefined || format === 'lines') {
    const stray = ['record-size', 'column'].find((name) => args.has(name));
    if (stray) throw invalidArgument(`--${stray} needs --format fixed`);
    return format === undefined ? stored(paths) : lines(paths);
  }
  if (format !== 'fixed') throw invalidArgument(`unknown format '${format}'; use lines or fixed`);
  if (recordSize === undefined) throw invalidArgument('--format fixed needs --record-size');
  const columns = [...args.all('column').map(parseColumn), ...fields];
  return fixed(paths, { recordSize: parseCount('--record-size', recordSize), columns });
}
