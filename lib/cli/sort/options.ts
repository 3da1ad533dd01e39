// The options of GNU sort.
import type { Option } from '../arguments.js';

/** They apply to the whole line, or to each key that has none of its own. */
export const orderingOptions: readonly Option[] = [
  { short: 'b', long: 'ignore-leading-blanks', help: 'start a key after its blanks' },
  { short: 'd', long: 'dictionary-order', help: 'compare only letters, digits and blanks' },
  { short: 'f', long: 'ignore-case', help: 'compare small letters as capitals' },
  { short: 'g', long: 'general-numeric-sort', help: 'as floating-point numbers: 1e3, 0x1f, inf' },
  { short: 'h', long: 'human-numeric-sort', help: 'as sizes: 900K, 1.5M, 2G' },
  { short: 'i', long: 'ignore-nonprinting', help: 'compare only what can be printed' },
  { short: 'M', long: 'month-sort', help: 'as the names of months' },
  { short: 'n', long: 'numeric-sort', help: 'as decimal numbers, exactly' },
  { short: 'R', long: 'random-sort', help: 'at random, but with equal keys together' },
  { short: 'r', long: 'reverse', help: 'in descending order' },
  { short: 'V', long: 'version-sort', help: 'as names with version numbers: 1.9, 1.10' },
];

/** Those that mean nothing for other records than lines. */
export const lineOptions: readonly Option[] = [
  ...orderingOptions.filter(({ short }) => short !== 'r'),
  {
    long: 'sort',
    value: 'WORD',
    help: 'general-numeric, human-numeric, month, numeric, random or version',
  },
  {
    short: 'k',
    long: 'key',
    value: 'START[,END]',
    help: 'order by this part of a line; repeatable',
  },
  { short: 'z', long: 'zero-terminated', help: 'lines end with a NUL' },
  { long: 'random-source', value: 'FILE', help: "this file's first bytes decide the order of -R" },
  { long: 'debug', help: 'mark the keys in the output, and warn of doubtful ones' },
];

export const gnuOptions: readonly Option[] = [
  ...lineOptions,
  ...orderingOptions.filter(({ short }) => short === 'r'),
  { short: 't', long: 'field-separator', value: 'BYTE', help: 'what parts fields, for blanks' },
  { short: 's', long: 'stable', help: 'leave lines with equal keys in the order of the input' },
  { short: 'u', long: 'unique', help: 'keep only the first of those with equal keys' },
  { short: 'm', long: 'merge', help: 'merge files that are sorted already' },
  { short: 'c', long: 'check', mayHaveValue: true, help: 'report the first disorder, and exit 1' },
  { short: 'C', long: 'check=quiet', help: 'the same without the report' },
  { long: 'files0-from', value: 'FILE', help: 'read the files named there, each before a NUL' },
  { long: 'batch-size', value: 'N', help: 'merge at most N files at once' },
  {
    long: 'compress-program',
    value: 'PROGRAM',
    help: 'pipe the spill through it, and back with -d',
  },
  { long: 'buffer-size', value: 'SIZE', help: 'the same as --memory' },
];

/** GNU sort has these too. */
export const sharedNames: readonly string[] = [
  'output',
  'parallel',
  'temporary-directory',
  'help',
  'version',
];
