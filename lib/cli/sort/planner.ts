// From a command line to the plan that sorts, merges or checks lines or fixed-width records.
import { invalidArgument } from '../../addon/error.js';
import {
  keyedLines,
  type Ordering,
  planCheck,
  planMerge,
  planOrderedSort,
} from '../../optimizer/ordering.js';
import { keyedRecords } from '../../optimizer/sort.js';
import { type Source, spread } from '../../optimizer/source.js';
import { type KeyField, resolveKeys, type SortKey } from '../../plan/keys.js';
import type { Read } from '../../plan/logical.js';
import type { Settings } from '../../plan/settings.js';
import { printable } from '../../profile/format.js';
import type { Planner } from '../../runtime/task.js';
import type { Arguments } from '../arguments.js';
import { parseField, recordsOf } from '../records.js';
import { batchSizeOf, spareDescriptors } from './files.js';
import { lineOrderOf, onlyValue } from './lines.js';
import { lineOptions } from './options.js';
import { checkLetterOf } from './syntax.js';

type Keying = Pick<Ordering, 'format' | 'keyed' | 'annotations'>;

/** Throws if one of the options was given. */
export function refuseOptions(args: Arguments, names: readonly string[], reason: string): void {
  const stray = args.given.find(({ name }) => names.includes(name.replace('obsolete-', '')));
  if (stray) throw invalidArgument(`--${stray.name.replace('obsolete-', '')} ${reason}`);
}

export const lineOptionNames = lineOptions.map(({ long }) => long);

function parseKey(text: string): SortKey {
  const rest = text.replace(/:desc$/, '');
  return { ...(parseField(rest) ?? { by: rest }), descending: rest !== text };
}

function fieldsOf(
  args: Arguments,
  { format, columns }: Pick<Source, 'format' | 'columns'>,
): KeyField[] {
  const keys = args.all('by').map(parseKey);
  if (format.kind !== 'fixed') {
    if (keys.length === 0) return [];
    throw invalidArgument('--by needs --format fixed, csv, tsv or jsonl; the keys of lines are -k');
  }
  const names = [...lineOptionNames, 'field-separator'];
  refuseOptions(args, names, 'is for lines; fixed-width records are ordered with --by');
  const whole = { offset: 0, length: format.recordSize };
  return resolveKeys(keys.length > 0 ? keys : [whole], format, columns).map((field) => ({
    ...field,
    descending: field.descending !== args.has('reverse'),
  }));
}

export function orderingPlanner(
  args: Arguments,
  paths: readonly string[],
  warn: (text: string) => void,
): Planner {
  const read = recordsOf(args, paths).node as Read;
  const batchSize = batchSizeOf(args);
  const compressProgram = onlyValue(
    args,
    'compress-program',
    '--compress-program names more than one program',
  );
  const isChecking = checkLetterOf(args) !== undefined;
  // Whatever can be wrong with a command line is said before any input is awaited.
  if (read.format) fieldsOf(args, { ...read, format: read.format });
  const { order, ordersByBytes } = lineOrderOf(args, warn);

  const keyingOf = (source: Source, settings: Settings): Keying => {
    const fields = fieldsOf(args, source);
    const records: Keying['keyed'] = (part, processes) =>
      keyedRecords(part, fields, processes, settings);
    if (source.format.kind === 'fixed') return { format: source.format, keyed: records };
    const format: Keying['format'] = args.has('zero-terminated')
      ? { kind: 'lines', terminator: 0 }
      : source.format;
    const keyed: Keying['keyed'] = (part, processes) => {
      const input = spread({ ...part, format }, processes, settings);
      return keyedLines({ ...records(part, processes), input }, order, ordersByBytes);
    };
    return { format, keyed, annotations: args.has('debug') ? order : undefined };
  };

  return {
    paths,
    async plan(site) {
      const { resources, sink } = site;
      const spill = isChecking ? [] : await site.spill();
      // A NUL ends a record whatever it holds, and a check writes none.
      const fitsAnySink = isChecking || args.has('zero-terminated');
      const source = await (fitsAnySink ? site.source(read) : site.sourceToWrite(read));
      const keying = keyingOf(source, resources.settings);
      const ordering = { ...keying, source, sink, spill, resources, unique: args.has('unique') };
      if (isChecking) return planCheck(ordering, `volcano: ${printable(paths[0] ?? '')}:`);
      if (!args.has('merge')) return planOrderedSort(ordering, compressProgram);
      return planMerge(ordering, Math.min(batchSize, spareDescriptors(spill.length)));
    },
  };
}
