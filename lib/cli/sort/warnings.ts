// What --debug says about a command line. Scripts may look for GNU sort's words, so these are they.
import type { LocaleFacts } from '../../addon/surface.js';
import { type KeySpec, type KeySpecs, skipsAnyBlanks } from './keys.js';

export interface Comparison extends KeySpecs {
  readonly separator: number | undefined;
  readonly locale: LocaleFacts;
  /** The whole line settles a tie. */
  readonly hasLastResort: boolean;
}

type Quote = (text: string) => string;

function hasAny({ letters }: KeySpec, some: string): boolean {
  return [...some].some((letter) => letters.includes(letter));
}

function spansFields(key: KeySpec): boolean {
  return hasAny(key, 'ghn') && (!key.end || key.end.field > key.start.field);
}

function* ofKey(key: KeySpec, number: number, byBlanks: boolean, quote: Quote): Generator<string> {
  const { start, end } = key;
  if (key.isObsolete) {
    const last = end && end.field + 1;
    const old = quote(`+${start.field}${end ? ` -${last}` : ''}`);
    const modern = quote(`-k ${start.field + 1}${end ? `,${last}` : ''}`);
    yield `obsolescent key ${old} used; consider ${modern} instead`;
  }
  const isEmpty = end !== undefined && end.field < start.field;
  if (isEmpty) yield `key ${number} has zero width and will be ignored`;
  const countsFromLineStart = end?.field === 0 && end.bytes > 0;
  const startHasBlanks = !start.skipsBlanks && (start.bytes > 0 || !hasAny(key, 'ghMn'));
  const endHasBlanks = end !== undefined && !end.skipsBlanks && end.bytes > 0;
  if (byBlanks && !isEmpty && !countsFromLineStart && (startHasBlanks || endHasBlanks)) {
    yield `leading blanks are significant in key ${number}; consider also specifying 'b'`;
  }
  if (spansFields(key)) yield `key ${number} is numeric and spans multiple fields`;
}

function* ofNumbers(
  { keys, written, separator, locale }: Comparison,
  quote: Quote,
): Generator<string> {
  const spanning = written.filter(spansFields);
  const treated = (byte: number, role: string): string =>
    `field separator ${quote(String.fromCharCode(byte))} is treated as a ${role} in numbers`;
  const { groupSeparator, decimalPoint } = locale;
  const partsGroups =
    spanning.some((key) => hasAny(key, 'hn')) &&
    groupSeparator < 0x80 &&
    groupSeparator === (separator ?? 0x20);
  const partsFraction = spanning.length > 0 && separator === decimalPoint;
  if (partsGroups) yield treated(groupSeparator, 'group separator');
  if (partsFraction) yield treated(decimalPoint, 'decimal point');
  if (spanning.length > 0 && separator === 0x2d) yield treated(separator, 'minus sign');
  if (spanning.some((key) => hasAny(key, 'g')) && separator === 0x2b) {
    yield treated(separator, 'plus sign');
  }
  if (keys.some((key) => hasAny(key, 'ghn')) && !partsGroups && !partsFraction) {
    const point = quote(String.fromCharCode(decimalPoint));
    const opening = separator === decimalPoint ? '' : 'note ';
    yield `${opening}numbers use ${point} as a decimal point in this locale`;
  }
  if (keys.some((key) => hasAny(key, 'hn')) && locale.hasLongGroupSeparator) {
    yield 'the multi-byte number group separator in this locale is not supported';
  }
}

function* ofUnusedOptions({ global, keys, hasLastResort }: Comparison): Generator<string> {
  if (keys.length === 0) return;
  const unused = [...global.letters].filter((letter) => !keys.some((key) => hasAny(key, letter)));
  const usesBlanks =
    keys.includes(global) ||
    (keys.some(({ start }) => start.skipsBlanks) && keys.some(skipsBlanksAtEnd));
  if (skipsAnyBlanks(global) && !usesBlanks) unused.unshift('b');
  const ignored = unused.filter((letter) => letter !== 'r' || !hasLastResort).join('');
  if (ignored.length === 1) yield `option '-${ignored}' is ignored`;
  if (ignored.length > 1) yield `options '-${ignored}' are ignored`;
  if (hasLastResort && unused.includes('r')) {
    yield "option '-r' only applies to last-resort comparison";
  }
}

function skipsBlanksAtEnd({ end, inherits }: KeySpec): boolean {
  return inherits === true || end?.skipsBlanks === true;
}

export function* warningsOf(comparison: Comparison): Generator<string> {
  const { written, locale, separator } = comparison;
  const quote: Quote = (text) => (locale.codeset === 'UTF-8' ? `‘${text}’` : `'${text}'`);
  const { collate } = locale.names;
  yield collate === 'C' || collate === 'POSIX'
    ? 'text ordering performed using simple byte comparison'
    : `text ordering performed using ${quote(collate)} sorting rules`;
  for (const [at, key] of written.entries())
    yield* ofKey(key, at + 1, separator === undefined, quote);
  yield* ofNumbers(comparison, quote);
  yield* ofUnusedOptions(comparison);
}
