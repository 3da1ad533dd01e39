// The options that say how CSV, TSV and JSON Lines are read.
import { invalidArgument } from '../addon/error.js';
import { checkTableOptions, type TableOptions } from '../plan/table-options.js';
import { type Arguments, type Option, parseCount } from './arguments.js';

export const dialectOptions: readonly Option[] = [
  { long: 'delimiter', value: 'CHAR', help: "what parts a table's fields; found by default" },
  { long: 'no-header', help: 'the first row is data; columns go by number' },
  { long: 'skip', value: 'N', help: 'lines above the header; found by default' },
  { long: 'no-quotes', help: 'a quote is a character like any other' },
  { long: 'encoding', value: 'NAME', help: 'utf-8, utf-16le, utf-16be or windows-1252' },
  { long: 'decimal-mark', value: '.|,', help: 'settles numbers such as 1,234' },
  { long: 'date-order', value: 'dmy|mdy|ymd', help: 'settles dates such as 03/04/2026' },
  { long: 'na', value: 'TEXT', help: 'a field that stands for null, such as NA; repeatable' },
  {
    long: 'type',
    value: 'COLUMN=TYPE',
    help: "a column's type, such as string, int64 or decimal(18,2); repeatable",
  },
];

const encodingAliases: Record<string, string> = {
  utf8: 'utf-8',
  utf16: 'utf-16le',
  utf16le: 'utf-16le',
  utf16be: 'utf-16be',
  cp1252: 'windows-1252',
  windows1252: 'windows-1252',
  latin1: 'windows-1252',
  iso88591: 'windows-1252',
};

function parseType(text: string): [string, string] {
  const [, name, type] = /^(.+)=([^=]+)$/s.exec(text) ?? [];
  if (name && type) return [name, type];
  throw invalidArgument(`--type takes COLUMN=TYPE, such as zip=string, not '${text}'`);
}

function parseDelimiter(text: string): string {
  if (text === '\\t' || text === 'tab') return '\t';
  return text === '\\0' ? '\0' : text;
}

/** GNU sort's `field-separator` is another name for `delimiter`. */
export function tableOptionsOf(args: Arguments): TableOptions {
  const delimiter = args.last('delimiter') ?? args.last('field-separator');
  const [skip, encoding] = [args.last('skip'), args.last('encoding')];
  return checkTableOptions({
    types: args.has('type') ? Object.fromEntries(args.all('type').map(parseType)) : undefined,
    delimiter: delimiter && parseDelimiter(delimiter),
    header: args.has('no-header') ? false : undefined,
    skip: skip === undefined ? undefined : parseCount('--skip', skip),
    quotes: args.has('no-quotes') ? false : undefined,
    encoding:
      encoding && (encodingAliases[encoding.toLowerCase().replace(/[-_]/g, '')] ?? encoding),
    decimalMark: args.last('decimal-mark'),
    dateOrder: args.last('date-order')?.toLowerCase(),
    nulls: args.has('na') ? args.all('na') : undefined,
  } as TableOptions);
}
