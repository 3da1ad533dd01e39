import type { Command } from './command.js';
import { choiceOf, columnOf, inputOf, namesOf, queryOptions, runQuery } from './query.js';

export const command: Command = {
  usage: '[OPTION]... [FILE]...',
  description: 'Writes the first of the rows that are alike, in the order of the input.',
  options: [
    {
      long: 'by',
      value: 'COLUMN',
      help: 'what must be alike; repeatable; the default is every column',
    },
    { long: 'algorithm', value: 'hash|sort', help: 'the default is hash' },
    ...queryOptions,
  ],
  examples: [
    'volcano distinct orders.csv --by customer',
    'volcano distinct --format lines urls.txt -o unique.txt',
  ],
  async run(args, signal) {
    const keys = namesOf(args, 'by');
    const by = keys.length > 0 ? keys.map(columnOf) : undefined;
    const algorithm = choiceOf(args, 'algorithm', ['hash', 'sort']);
    const plan = inputOf(args, args.operands, keys).distinct(by, { algorithm });
    return runQuery(args, signal, plan, { comparesText: true });
  },
};
