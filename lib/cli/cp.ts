import { invalidArgument } from '../addon/error.js';
import type { Read } from '../plan/logical.js';
import type { Command } from './command.js';
import { recordOptions, recordsOf } from './records.js';
import { outputOptions, planOptions, runPlan } from './run-plan.js';

export const command: Command = {
  usage: '[OPTION]... SOURCE... DESTINATION',
  description: `Copies records onto devices, off them, or between them. A stored file is named
vol:DEVICE:NAME, or vol:DEVICE,DEVICE:NAME if it is partitioned, and knows its format. The
destination is replaced whole or not at all. --set clusterSize gives a stored file's cluster size.`,
  options: [...recordOptions, ...outputOptions, ...planOptions],
  examples: [
    'volcano cp in vol:/dev/nvme1n1:input --format fixed --record-size 100',
    'volcano cp vol:/dev/a,/dev/b:sorted out',
  ],
  async run(args, signal) {
    const sources = args.operands.slice(0, -1);
    if (sources.length === 0)
      throw invalidArgument('cp takes a source and a destination; see `volcano cp --help`');
    await runPlan(args, signal, recordsOf(args, sources).node as Read, args.operands.at(-1));
    return 0;
  },
};
