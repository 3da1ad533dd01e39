// GNU sort's keys: -k, the obsolete +POS -POS, and what they inherit from the global options.
import { invalidArgument } from '../../addon/error.js';
import type { LineKey, LinePosition } from '../../plan/operators/lines.js';
import type { Arguments } from '../arguments.js';
import { orderingOptions } from './options.js';

/** A key as it was written. Its letters are those of the ordering options but `b`, in their order. */
export interface KeySpec {
  readonly start: LinePosition;
  readonly end?: LinePosition;
  readonly letters: string;
  readonly isObsolete?: boolean;
  /** It has no options of its own, and so takes the global ones. */
  readonly inherits?: boolean;
}

const letterOrder = 'dfghiMnRrV';
const types: Record<string, LineKey['type']> = {
  n: 'number',
  g: 'float',
  h: 'size',
  M: 'month',
  R: 'random',
  V: 'version',
};

export const wholeLine: KeySpec = {
  start: { field: 0, bytes: 0, skipsBlanks: false },
  letters: '',
};

/** Whatever -i would leave out, -d does too. */
function normalise(letters: string): string {
  const kept = letters.includes('d') ? letters.replaceAll('i', '') : letters;
  return [...letterOrder].filter((letter) => kept.includes(letter)).join('');
}

/** `FIELD[.BYTES][LETTERS]`. No line has as many of either as the largest safe integer. */
function parsePosition(
  text: string,
): { field: number; bytes?: number; letters: string } | undefined {
  const [, field, bytes, letters = ''] =
    /^\s*\+?(\d+)(?:\.\s*\+?(\d+))?([bdfghiMnRrV]*)$/.exec(text) ?? [];
  if (field === undefined) return undefined;
  const count = (digits: string): number => Math.min(Number(digits), Number.MAX_SAFE_INTEGER);
  return { field: count(field), bytes: bytes === undefined ? undefined : count(bytes), letters };
}

function parseKey(text: string): KeySpec {
  const refuse = (reason: string): Error =>
    invalidArgument(`invalid key '${text}': ${reason}; -k2,2n is the second field, as a number`);
  const parts = text.split(',').map(parsePosition);
  const [start, end] = parts;
  if (!start || parts.length > 2 || parts.includes(undefined)) {
    throw refuse('a key is FIELD[.CHARACTER][bdfghiMnRrV], and perhaps a comma and another');
  }
  if (start.field === 0 || end?.field === 0) throw refuse('fields are numbered from 1');
  if (start.bytes === 0) throw refuse('characters are numbered from 1');
  return {
    start: {
      field: start.field - 1,
      bytes: (start.bytes ?? 1) - 1,
      skipsBlanks: start.letters.includes('b'),
    },
    end: end && {
      field: end.field - 1,
      bytes: end.bytes ?? 0,
      skipsBlanks: end.letters.includes('b'),
    },
    letters: normalise(start.letters + (end?.letters ?? '')),
  };
}

export function isObsoleteStart(word: string): boolean {
  return word.startsWith('+') && parsePosition(word.slice(1)) !== undefined;
}

/** `+START` or `+START,-END`, which count from 0 and exclude the end. */
function parseObsoleteKey(text: string): KeySpec {
  const [, first = '', last] = /^\+([^,]*)(?:,-(.*))?$/s.exec(text) ?? [];
  const [start, end] = [parsePosition(first), last === undefined ? last : parsePosition(last)];
  if (!start || (last !== undefined && !end)) {
    throw invalidArgument(`invalid key '+${first} -${last}'; -k2,2 is the second field`);
  }
  return {
    start: {
      field: start.field,
      bytes: start.bytes ?? 0,
      skipsBlanks: start.letters.includes('b'),
    },
    end: end && {
      field: end.bytes ? end.field : Math.max(end.field - 1, 0),
      bytes: end.bytes ?? 0,
      skipsBlanks: end.letters.includes('b'),
    },
    letters: normalise(start.letters + (end?.letters ?? '')),
    isObsolete: true,
  };
}

export function skipsAnyBlanks({ start, end }: KeySpec): boolean {
  return start.skipsBlanks || end?.skipsBlanks === true;
}

function checkLetters({ letters }: KeySpec): void {
  const kinds = ['n', 'g', 'h', 'M', 'diRV'].filter((kind) =>
    [...kind].some((letter) => letters.includes(letter)),
  );
  if (kinds.length < 2) return;
  throw invalidArgument(
    `options '-${letters.replace('r', '')}' are incompatible; give each key one kind of order`,
  );
}

export interface KeySpecs {
  /** The options outside any key, as a key of the whole line. */
  readonly global: KeySpec;
  /** Those that were written, with what they inherit. */
  readonly written: readonly KeySpec[];
  /** Those, or else the global one if it does more than reverse. */
  readonly keys: readonly KeySpec[];
}

export function keySpecsOf(args: Arguments): KeySpecs {
  const given = orderingOptions.filter(({ long }) => args.has(long)).map(({ short }) => short);
  const skipsBlanks = given.includes('b');
  const global = { start: { ...wholeLine.start, skipsBlanks }, letters: normalise(given.join('')) };
  const written = args.given
    .filter(({ name }) => name === 'key' || name === 'obsolete-key')
    .map(({ name, value }) => (name === 'key' ? parseKey(value) : parseObsoleteKey(value)))
    .map((key) => {
      if (key.letters !== '' || skipsAnyBlanks(key)) return key;
      const [start, end] = [{ ...key.start, skipsBlanks }, key.end && { ...key.end, skipsBlanks }];
      return { ...key, start, end, letters: global.letters, inherits: true };
    });
  const isKey = skipsBlanks || global.letters.replace('r', '') !== '';
  const keys = written.length === 0 && isKey ? [global] : written;
  keys.forEach(checkLetters);
  return { global, written, keys };
}

export function lineKeyOf({ start, end, letters }: KeySpec): LineKey {
  const has = (letter: string): boolean => letters.includes(letter);
  const unprintable = has('i') ? 'unprintable' : 'nothing';
  return {
    start,
    end,
    type: Object.entries(types).find(([letter]) => has(letter))?.[1] ?? 'text',
    ignored: has('d') ? 'outsideDictionary' : unprintable,
    foldsCase: has('f'),
    descending: has('r'),
  };
}
