import { invalidArgument } from '../addon/error.js';
import type { Read } from '../plan/logical.js';
import { isStoredPath } from '../plan/paths.js';
import { isTableFormat } from '../plan/table-options.js';
import type { Command } from './command.js';
import { recordOptions, recordsOf } from './records.js';
import { outputOptions, planOptions, runPlan } from './run-plan.js';
import { refuseOptions } from './sort/planner.js';
import { dialectOptions } from './table-options.js';

export const command: Command = {
  usage: '[OPTION]... SOURCE... DESTINATION',
  description: `Copies records onto devices, off them, or between them. A stored file is named
vol:DEVICE:NAME, or vol:DEVICE,DEVICE:NAME if it is partitioned, and knows its format. The
destination is replaced whole or not at all. --set clusterSize gives a stored file's cluster size.

With --format csv, tsv or jsonl a file is stored as a table of typed rows. A table is copied out in
that format, or in the one that the destination's extension names, or as CSV.`,
  options: [
    ...recordOptions.map((option) =>
      option.long === 'format' ? { ...option, value: 'lines|fixed|csv|tsv|jsonl' } : option,
    ),
    ...dialectOptions,
    ...outputOptions,
    ...planOptions,
  ],
  examples: [
    'volcano cp in vol:/dev/nvme1n1:input --format fixed --record-size 100',
    'volcano cp vol:/dev/a,/dev/b:sorted out',
    'volcano cp orders.csv vol:shop.vol:orders --format csv',
  ],
  async run(args, signal) {
    const sources = args.operands.slice(0, -1);
    if (sources.length === 0)
      throw invalidArgument('cp takes a source and a destination; see `volcano cp --help`');
    const path = args.operands.at(-1) as string;
    const given = args.last('format');
    const isStored = sources.every(isStoredPath);
    if (!isTableFormat(given) || isStored) {
      const forTables = dialectOptions.map(({ long }) => long);
      refuseOptions(args, forTables, 'is for reading a file with --format csv, tsv or jsonl');
    }
    if (!isTableFormat(given) && (given || !isStored)) {
      await runPlan(args, signal, recordsOf(args, sources).node as Read, path);
      return 0;
    }
    const { inputOf } = await import('./query.js');
    const { QueryPlanner } = await import('../runtime/query.js');
    const { node } = inputOf(args, sources);
    const format = isStored && !isStoredPath(path) && isTableFormat(given) ? given : undefined;
    const request = { parameters: {}, format, path, sharesTypes: true };
    await runPlan(
      args,
      signal,
      (thorough) => new QueryPlanner(node, { ...request, thorough }),
      path,
    );
    return 0;
  },
};
