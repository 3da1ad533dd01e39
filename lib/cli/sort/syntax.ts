// Where GNU sort's command line is more than getopt_long's.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { invalidArgument } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { Arguments, type Option, parseArguments, type Syntax } from '../arguments.js';
import { inputPath } from './files.js';
import { isObsoleteStart } from './keys.js';
import { gnuOptions, orderingOptions, sharedNames } from './options.js';

export function checkLetterOf(args: Arguments): 'c' | 'C' | undefined {
  if (args.has('check')) return 'c';
  return args.has('check=quiet') ? 'C' : undefined;
}

/** The edition of POSIX from 2001 alone reads `+1` as a file's name. */
function obsoleteKeys(): NonNullable<Syntax['intercept']> {
  const isStrict = process.env.POSIXLY_CORRECT !== undefined;
  const edition = Number(process.env._POSIX2_VERSION);
  let isTraditional = !(edition >= 200112 && edition < 200809);
  return (word, rest, args) => {
    const [next] = rest;
    if (isStrict && args.operands.length > 0) {
      const isOutput = word.startsWith('-o') && (word !== '-o' || next !== undefined);
      if (isOutput && isTraditional && !checkLetterOf(args)) return false;
      args.operands.push(word);
      return true;
    }
    if (word.startsWith('-y') && (word !== '-y' || next !== undefined)) {
      // Solaris took an amount of memory here.
      if (word === '-y' && /^\d*$/.test(next ?? '')) rest.shift();
      return true;
    }
    const hasEnd = word.startsWith('+') && /^-\d/.test(next ?? '');
    isTraditional ||= hasEnd && !isStrict;
    if (!isTraditional || !isObsoleteStart(word)) return false;
    args.given.push({ name: 'obsolete-key', value: hasEnd ? `${word},${rest.shift()}` : word });
    return true;
  };
}

/** The one of the words that starts so; those in one list mean the same. */
function complete(option: string, start: string, meanings: readonly string[][]): string {
  const found = meanings.filter((words) => words.some((word) => word.startsWith(start)));
  if (found.length === 1 && found[0]?.[0]) return found[0][0];
  throw invalidArgument(`--${option} takes one of ${meanings.flat().join(', ')}, not '${start}'`);
}

/** Gives each meaning one name, and each value a form that the other commands take too. */
function canonical({ name, value }: Arguments['given'][number]): Arguments['given'] {
  if (name === 'sort') {
    const kinds = orderingOptions.flatMap(({ long }) => /^(.*)-sort$/.exec(long)?.[1] ?? []);
    const meanings = kinds.map((kind) => [kind]);
    return [{ name: `${complete(name, value, meanings)}-sort`, value: '' }];
  }
  if (name === 'check' && value !== '') {
    const isQuiet = complete(name, value, [['quiet', 'silent'], ['diagnose-first']]) === 'quiet';
    return [{ name: isQuiet ? 'check=quiet' : name, value: '' }];
  }
  if (name === 'buffer-size' || name === 'memory') {
    return [{ name: 'memory', value: /^[kKmMgGtTPEZY]$/.test(value) ? `1${value}` : value }];
  }
  if (name !== 'parallel' && name !== 'batch-size') return [{ name, value }];
  const count = value.replace(/^\s*\+?(?=\d+$)/, '');
  // GNU sort takes any number as a limit on its threads.
  const isNoLimit = name === 'parallel' && Number(count) > addon().constants.maxProcesses;
  return isNoLimit && /^\d+$/.test(count) ? [] : [{ name, value: count }];
}

/** Node decodes its arguments as UTF-8, and loses any byte that is not. */
function rawWords(count: number): string[] {
  const words = readFileSync('/proc/self/cmdline', 'latin1').split('\0');
  return words.slice(-count - 1, -1);
}

/**
 * An abbreviation means what it does to GNU sort; failing that, what it does among the `older`
 * options; and only then may it stand for any other. The value of -t has a character for each byte.
 */
export function parseSortArguments(
  options: readonly Option[],
  older: readonly Option[],
  words: readonly string[],
): Arguments {
  const precedence = [gnuOptions, older].map((some) => [
    ...some.map(({ long }) => long),
    ...sharedNames,
  ]);
  const parse = (some: readonly string[]): Arguments =>
    parseArguments('sort', options, some, { precedence, intercept: obsoleteKeys() });
  const parsed = parse(words);
  const raw = words.some((word) => word.includes('\ufffd'))
    ? parse(rawWords(words.length))
    : undefined;
  const bytesOf = (text: string, original: string | undefined): Buffer =>
    original === undefined ? Buffer.from(text) : Buffer.from(original, 'latin1');

  const args = new Arguments();
  for (const [at, operand] of parsed.operands.entries()) {
    args.operands.push(inputPath(bytesOf(operand, raw?.operands[at])));
  }
  for (const [at, { name, value }] of parsed.given.entries()) {
    const bytes = bytesOf(value, raw?.given[at]?.value);
    if (name === 'output' && !isUtf8(bytes)) {
      throw invalidArgument(`the name of the output ${value} is not UTF-8; redirect to it with >`);
    }
    const text = name === 'field-separator' ? bytes.toString('latin1') : value;
    args.given.push(...canonical({ name, value: text }));
  }
  return args;
}
