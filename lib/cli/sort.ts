import { invalidArgument } from '../addon/error.js';
import { keyTypes } from '../plan/keys.js';
import type { Arguments, Option } from './arguments.js';
import type { Command } from './command.js';
import { recordOptions } from './records.js';
import { clusterOption, outputOptions, planOptions, runPlan } from './run-plan.js';
import { inputsOf } from './sort/files.js';
import { onlyValue } from './sort/lines.js';
import { gnuOptions } from './sort/options.js';
import { lineOptionNames, orderingPlanner, refuseOptions } from './sort/planner.js';
import { checkLetterOf, parseSortArguments } from './sort/syntax.js';
import { orStoredTable } from './sort-stored.js';
import { isTableFormat, sortTable, tableOptions } from './sort-table.js';
import { printError } from './terminal.js';

const formatOption: Option = {
  long: 'format',
  value: 'FORMAT',
  help: "lines, fixed, csv, tsv or jsonl; the default is lines, or a stored file's own",
};

/** Their abbreviations yield only to GNU sort's. */
const ownOptions: readonly Option[] = [
  { short: 'o', long: 'output', value: 'FILE', help: 'replace FILE, which may be an input' },
  ...recordOptions.map((option) => (option.long === 'format' ? formatOption : option)),
  {
    long: 'by',
    value: 'KEY',
    help: 'OFFSET:LENGTH[:TYPE][:desc] or COLUMN[:TYPE][:desc]; repeatable',
  },
  ...outputOptions,
  ...planOptions,
];

function checkCombination(args: Arguments, paths: readonly string[]): void {
  const incompatible = (pair: string, reason: string): Error =>
    invalidArgument(`options '-${pair}' are incompatible; ${reason}`);
  const check = checkLetterOf(args);
  if (args.has('check') && args.has('check=quiet')) throw incompatible('cC', 'choose one');
  if (args.has('debug') && (check || args.has('output'))) {
    throw incompatible(`${check ?? 'o'} --debug`, 'the marks go to standard output');
  }
  if (check && paths.length > 1) {
    throw invalidArgument(`extra operand '${paths[1]}' not allowed with -${check}; name one file`);
  }
  if (check && args.has('output')) throw incompatible(`${check}o`, 'a check has no output');
}

async function check(
  args: Arguments,
  signal: AbortSignal,
  paths: readonly string[],
): Promise<number> {
  const planner = orderingPlanner(args, paths, printError);
  const report = args.has('check') ? '/dev/stderr' : undefined;
  // The report shares standard error with the progress bar, and is not worth a wait for the disk.
  const defaults = report ? ['no-progress', 'no-sync'] : [];
  args.given.unshift(...defaults.map((name) => ({ name, value: '' })));
  const { disorder } = await runPlan(args, signal, planner, report);
  return disorder ? 1 : 0;
}

export const command: Command = {
  usage: '[OPTION]... [FILE]...',
  description: `Sorts the lines, rows or records of the files. No file, or -, is standard input.

Lines are ordered as by GNU sort, in the locale's order; LC_ALL=C gives that of the bytes. START and
END are FIELD[.CHARACTER][LETTERS], counted from 1, where the letters are ordering options for that
key alone. Without END, a key runs to the end of the line.

Tables and fixed-width records are ordered by each --by in turn, stably. A TYPE is text, number or
date for a table, and for a record one of
  ${keyTypes.join(', ')}
where a number is little-endian unless its type ends in be.`,
  options: [...gnuOptions, ...ownOptions, clusterOption, ...tableOptions],
  examples: [
    'volcano sort words.txt -o sorted.txt',
    'volcano sort -t: -k3,3n -u a.txt b.txt',
    'volcano sort --format csv --by amount:number:desc --by name orders.csv',
    'volcano sort --format fixed --record-size 100 --by 0:10 -S1G in -o out',
    'volcano sort --format fixed --record-size 16 --by 8:8:float:desc --by 0:4:intbe in -o out',
    'volcano sort vol:/dev/a,/dev/b:input --by 0:10 -o vol:/dev/a,/dev/b:sorted -T /dev/a -T /dev/b',
  ],
  parse: (options, words) => parseSortArguments(options, ownOptions, words),
  async run(args, signal) {
    const output = onlyValue(args, 'output', '-o names more than one output') ?? '-';
    const paths = await inputsOf(args, signal);
    const format = args.last('format');
    if (isTableFormat(format)) {
      const forLines = [...lineOptionNames, 'merge', 'check', 'check=quiet'];
      refuseOptions(args, forLines, `is not for --format ${format}, which is ordered with --by`);
      refuseOptions(args, ['record-size', 'column'], 'needs --format fixed');
      await sortTable(args, signal, paths, output);
      return 0;
    }
    const forTables = tableOptions.map(({ long }) => long);
    refuseOptions(args, forTables, 'needs --format csv, tsv or jsonl');
    checkCombination(args, paths);
    if (checkLetterOf(args)) return check(args, signal, paths);
    const planner = orStoredTable(orderingPlanner(args, paths, printError), args, output);
    await runPlan(args, signal, planner, output);
    return 0;
  },
};
