// Where GNU sort's command line is more than getopt_long's.
import { readFileSync } from 'node:fs';
import { invalidArgument } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { Arguments, type Option, parseArguments, type Syntax } from '../arguments.js';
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

/** Node decodes its arguments as UTF-8, and loses a byte that is not. */
function rawWords(count: number): string[] {
  return readFileSync('/proc/self/cmdline', 'latin1')
    .split('\0')
    .slice(-count - 1, -1);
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
  const precedence = [
    [...gnuOptions.map(({ long }) => long), ...sharedNames],
    [...older.map(({ long }) => long), ...sharedNames],
  ];
  const parse = (some: readonly string[]): Arguments =>
    parseArguments('sort', options, some, { precedence, intercept: obsoleteKeys() });
  const parsed = parse(words);
  const args = new Arguments();
  for (const operand of parsed.operands) args.operands.push(operand);
  for (const [at, option] of parsed.given.entries()) {
    const isLostByte = option.name === 'field-separator' && option.value === '\ufffd';
    const value = isLostByte ? parse(rawWords(words.length)).given[at]?.value : option.value;
    const isText = option.name === 'field-separator' && !isLostByte;
    const bytes = isText ? Buffer.from(option.value).toString('latin1') : value;
    args.given.push(...canonical({ name: option.name, value: bytes ?? option.value }));
  }
  return args;
}
