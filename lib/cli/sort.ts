import { invalidArgument } from '../addon/error.js';
import { keyTypes, type SortKey } from '../plan/keys.js';
import type { Command } from './command.js';
import { parseField, recordOptions, recordsOf } from './records.js';
import { outputOptions, planOptions, runPlan } from './run-plan.js';

function parseKey(text: string): SortKey {
  const rest = text.replace(/:desc$/, '');
  return { ...(parseField(rest) ?? { by: rest }), descending: rest !== text };
}

export const command: Command = {
  usage: '[OPTION]... [FILE]...',
  description: `Sorts the records of the files, stably. No file, or -, is standard input.
Lines are ordered by their bytes. Fixed-width records are ordered by each --by in turn, or else by
all their bytes. A key's TYPE is one of
  ${keyTypes.join(', ')}
and a number is little-endian unless its type ends in be.`,
  options: [
    { short: 'o', long: 'output', value: 'FILE', help: 'replace FILE, which may be an input' },
    ...recordOptions,
    { long: 'by', value: 'KEY', help: 'OFFSET:LENGTH[:TYPE][:desc] or COLUMN[:desc]; repeatable' },
    ...outputOptions,
    ...planOptions,
  ],
  examples: [
    'volcano sort words.txt -o sorted.txt',
    'volcano sort --format fixed --record-size 100 --by 0:10 -S1G in -o out',
    'volcano sort --format fixed --record-size 16 --by 8:8:float:desc --by 0:4:intbe in -o out',
    'volcano sort vol:/dev/a,/dev/b:input --by 0:10 -o vol:/dev/a,/dev/b:sorted -T /dev/a -T /dev/b',
  ],
  async run(args, signal) {
    const outputs = new Set(args.all('output'));
    if (outputs.size > 1) throw invalidArgument('-o names more than one output');
    const [output = '-'] = outputs;
    const records = recordsOf(args, args.operands.length > 0 ? args.operands : ['-']);
    await runPlan(args, signal, records.sort(args.all('by').map(parseKey)).node, output);
    return 0;
  },
};
