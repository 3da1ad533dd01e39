// Command lines as GNU's getopt_long reads them: clustered letters, attached values, abbreviated
// long names, and options among the operands. node:util's parseArgs has no abbreviations.
import { invalidArgument } from '../addon/error.js';

export interface Option {
  readonly long: string;
  readonly short?: string;
  /** The name of its value in the help; missing if it takes none. */
  readonly value?: string;
  /** It takes a value only as `--name=VALUE`. */
  readonly mayHaveValue?: boolean;
  readonly help: string;
}

export interface Syntax {
  /** Lists of long names. The first in which an abbreviation fits just one gives its meaning. */
  readonly precedence?: readonly (readonly string[])[];
  /** Sees each word before `--` that is no option's value, and says whether it has dealt with it. */
  intercept?(word: string, rest: string[], parsed: Arguments): boolean;
}

export class Arguments {
  readonly operands: string[] = [];
  /** By long name, in order. An option without a value has an empty one. */
  readonly given: { readonly name: string; readonly value: string }[] = [];

  has(name: string): boolean {
    return this.given.some((option) => option.name === name);
  }

  all(name: string): string[] {
    return this.given.filter((option) => option.name === name).map(({ value }) => value);
  }

  without(...names: readonly string[]): Arguments {
    const rest = new Arguments();
    for (const operand of this.operands) rest.operands.push(operand);
    rest.given.push(...this.given.filter(({ name }) => !names.includes(name)));
    return rest;
  }

  last(name: string): string | undefined {
    return this.all(name).at(-1);
  }
}

function findLong(
  options: readonly Option[],
  name: string,
  { precedence = [] }: Syntax,
): Option | undefined {
  // A name with `=` in it only spells out what a letter means.
  const matches = options.filter(({ long }) => long.startsWith(name) && !long.includes('='));
  const exact = matches.find(({ long }) => long === name);
  if (exact || matches.length < 2) return exact ?? matches[0];
  for (const names of precedence) {
    const [only, other] = matches.filter(({ long }) => names.includes(long));
    if (only && !other) return only;
  }
  const names = matches.map(({ long }) => `--${long}`).join(', ');
  throw invalidArgument(`the option --${name} is ambiguous; it could be ${names}`);
}

export function parseArguments(
  command: string,
  options: readonly Option[],
  words: readonly string[],
  syntax: Syntax = {},
): Arguments {
  const parsed = new Arguments();
  const rest = [...words];
  const add = (
    option: Option | undefined,
    spelling: string,
    attached: string | undefined,
  ): void => {
    if (!option)
      throw invalidArgument(`unknown option ${spelling}; see \`volcano ${command} --help\``);
    if (!option.value && !option.mayHaveValue && attached !== undefined)
      throw invalidArgument(`${spelling} takes no value`);
    const value = attached ?? (option.value ? rest.shift() : '');
    if (value === undefined) throw invalidArgument(`${spelling} needs a value, ${option.value}`);
    parsed.given.push({ name: option.long, value });
  };

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (syntax.intercept?.(word, rest, parsed)) continue;
    if (word === '--') {
      for (const operand of rest.splice(0)) parsed.operands.push(operand);
    } else if (word.startsWith('--')) {
      const [, name = '', value] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      add(findLong(options, name, syntax), `--${name}`, value);
    } else if (word.startsWith('-') && word !== '-') {
      for (let at = 1; at < word.length; at++) {
        const option = options.find(({ short }) => short === word[at]);
        add(option, `-${word[at]}`, (option?.value && word.slice(at + 1)) || undefined);
        if (option?.value) break;
      }
    } else {
      parsed.operands.push(word);
    }
  }
  return parsed;
}

export function parseCount(what: string, text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw invalidArgument(`${what} must be a whole number, not '${text}'`);
}
