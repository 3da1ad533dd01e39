// From GNU sort's options and the locale to an order of lines.

import { closeSync, openSync, readSync } from 'node:fs';
import { invalidArgument } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import type { LocaleFacts } from '../../addon/surface.js';
import { fromSystem } from '../../addon/system-error.js';
import type { LineOrder } from '../../plan/operators/lines.js';
import type { Arguments } from '../arguments.js';
import { keySpecsOf, lineKeyOf, wholeLine } from './keys.js';
import { warningsOf } from './warnings.js';

const saltBytes = 16;

const cLocale: LocaleFacts = {
  names: { collate: 'C', ctype: 'C', numeric: 'C', time: 'C' },
  ordersByBytes: true,
  codeset: 'ASCII',
  decimalPoint: 0x2e,
  groupSeparator: -1,
  hasLongGroupSeparator: false,
};

/** The value of an option that may be repeated, but not changed. */
export function onlyValue(args: Arguments, name: string, complaint: string): string | undefined {
  const [value, other] = new Set(args.all(name));
  if (other === undefined) return value;
  throw invalidArgument(complaint);
}

function separatorOf(args: Arguments): number | undefined {
  const text = onlyValue(args, 'field-separator', '-t names more than one separator');
  if (text === '\\0') return 0;
  if (text === undefined || text.length === 1) return text?.charCodeAt(0);
  const shown = Buffer.from(text, 'latin1').toString();
  throw invalidArgument(`-t takes one byte, not '${shown}'; in bash a tab is $'\\t'`);
}

function readSalt(path: string): string {
  const salt = Buffer.alloc(saltBytes);
  let filled = 0;
  try {
    const descriptor = openSync(path, 'r');
    for (let count = -1; count !== 0 && filled < saltBytes; filled += count) {
      count = readSync(descriptor, salt, filled, saltBytes - filled, null);
    }
    closeSync(descriptor);
  } catch (error) {
    throw fromSystem(error, 'read', path);
  }
  if (filled === saltBytes) return salt.toString('hex');
  throw invalidArgument(`the random source ${path} has ${filled} bytes; it needs ${saltBytes}`);
}

/** `warn` hears what --debug has to say. */
export function lineOrderOf(
  args: Arguments,
  warn: (text: string) => void,
): { order: LineOrder; ordersByBytes: boolean } {
  const specs = keySpecsOf(args);
  const separator = separatorOf(args);
  const source = onlyValue(args, 'random-source', '--random-source names more than one file');
  // As with setlocale, one category that cannot be had leaves all of them as in C.
  const installed = addon().inspectLocale();
  const locale = installed ?? cLocale;
  const hasLastResort = specs.keys.length === 0 || !(args.has('stable') || args.has('unique'));
  if (args.has('debug')) {
    const warnings = [...warningsOf({ ...specs, separator, locale, hasLastResort })];
    if (!installed) warnings.unshift('failed to set locale');
    warn(warnings.map((warning) => `volcano: ${warning}\n`).join(''));
  }
  const lastResort = { ...wholeLine, letters: args.has('reverse') ? 'r' : '' };
  const keys = [...specs.keys, ...(hasLastResort ? [lastResort] : [])].map(lineKeyOf);
  const isRandom = keys.some(({ type }) => type === 'random');
  const salt = isRandom ? readSalt(source ?? '/dev/urandom') : undefined;
  return {
    order: { keys, separator, locale: locale.names, salt },
    ordersByBytes: locale.ordersByBytes,
  };
}
