import type { Command } from './command.js';
import { choiceOf, inputOf, namesOf, queryOptions, runQuery } from './query.js';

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
    const by = args.has('by') ? namesOf(args, 'by') : undefined;
    const algorithm = choiceOf(args, 'algorithm', ['hash', 'sort']);
    return runQuery(args, signal, inputOf(args, args.operands).distinct(by, { algorithm }));
  },
};
