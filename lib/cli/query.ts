// What the commands on tables have in common: their inputs, their options, and running their plan.

import { invalidArgument } from '../addon/error.js';
import type { OutputFormat } from '../optimizer/query.js';
import type { Plan } from '../plan/builder.js';
import { isStoredPath } from '../plan/paths.js';
import { table } from '../plan/sources.js';
import { formatOfPath, isTableFormat, type TableFormat } from '../plan/table-options.js';
import { QueryPlanner, type QueryRequest } from '../runtime/query.js';
import type { Arguments, Option } from './arguments.js';
import { parseField, recordsOf } from './records.js';
import { clusterOption, outputOptions, planOptions, runPlan } from './run-plan.js';
import { dialectOptions, tableOptionsOf } from './table-options.js';
import { printWarning } from './terminal.js';

export const resultOptions: readonly Option[] = [
  { short: 'o', long: 'output', value: 'FILE', help: 'write there; it may be an input' },
  {
    long: 'output-format',
    value: 'csv|tsv|jsonl',
    help: "the default goes by the output's extension, or is the first input's",
  },
  ...outputOptions,
  ...planOptions,
  clusterOption,
];

export const queryOptions: readonly Option[] = [
  {
    long: 'format',
    value: 'FORMAT',
    help: 'of the inputs: csv, tsv, jsonl, lines or fixed; the default goes by the extension',
  },
  { long: 'record-size', value: 'N', help: 'bytes in a fixed-width record' },
  { long: 'column', value: 'NAME=FIELD', help: 'name its field OFFSET:LENGTH[:TYPE]' },
  ...dialectOptions,
  ...resultOptions,
];

/** A name without a known extension takes the format of another operand. */
function formatOf(args: Arguments, paths: readonly string[]): TableFormat {
  const formats = new Set(paths.map(formatOfPath).filter((format) => format !== undefined));
  if (formats.size > 1) {
    throw invalidArgument(`the inputs are ${[...formats].join(' and ')}, but must have one format`);
  }
  const format =
    [...formats][0] ?? args.operands.map(formatOfPath).find((own) => own !== undefined);
  if (format) return format;
  const name = paths[0] === '-' ? 'standard input' : paths[0];
  throw invalidArgument(
    `the name of ${name} does not tell its format; add --format csv, tsv, jsonl or lines`,
  );
}

const asText = /:text$/;

/** A key is a column, or COLUMN:text, or in fixed-width records OFFSET:LENGTH[:TYPE]. */
export function columnOf(key: string): string {
  return key.replace(asText, '');
}

export function inputOf(
  args: Arguments,
  given: readonly string[],
  keys: readonly string[] = [],
): Plan {
  const paths = given.length > 0 ? given : ['-'];
  if (paths.some(isStoredPath)) return recordsOf(args.without('format'), paths);
  const format = args.last('format') ?? formatOf(args, paths);
  if (format === 'lines' || format === 'fixed') {
    const fields = [...new Set(keys)].flatMap((name) => {
      const field = parseField(name);
      return field ? { name, ...field } : [];
    });
    return recordsOf(args, paths, fields);
  }
  if (isTableFormat(format)) {
    const { types, ...options } = tableOptionsOf(args);
    const texts = keys.filter((key) => asText.test(key)).map((key) => [columnOf(key), 'string']);
    return table(format, paths, { ...options, types: { ...Object.fromEntries(texts), ...types } });
  }
  throw invalidArgument(`unknown format '${format}'; use csv, tsv, jsonl, lines or fixed`);
}

/** `--by a,b` is two columns, and `a\,b` one. */
export function namesOf(args: Arguments, option: string): string[] {
  return args
    .all(option)
    .flatMap((list) => list.split(/(?<!\\),/))
    .map((name) => name.replaceAll('\\,', ','));
}

export async function runQuery(
  args: Arguments,
  signal: AbortSignal,
  plan: Plan,
  request: Partial<QueryRequest> = {},
): Promise<number> {
  const outputs = new Set(args.all('output'));
  if (outputs.size > 1) throw invalidArgument('-o names more than one output');
  const [path = '-'] = outputs;
  const format = args.last('output-format') as OutputFormat | undefined;
  if (format === 'rows') throw invalidArgument("unknown format 'rows'; use csv, tsv or jsonl");
  await runPlan(
    args,
    signal,
    (thorough) =>
      new QueryPlanner(plan.node, {
        parameters: {},
        ...request,
        format,
        path,
        thorough,
        warn: printWarning,
      }),
    path,
  );
  return 0;
}

export function choiceOf<const Choice extends string>(
  args: Arguments,
  option: string,
  choices: readonly Choice[],
): Choice | undefined {
  const given = args.last(option) as Choice | undefined;
  if (given === undefined || choices.includes(given)) return given;
  throw invalidArgument(`--${option} cannot be '${given}'; use ${choices.join(', ')}`);
}
