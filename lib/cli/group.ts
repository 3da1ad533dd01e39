import { invalidArgument } from '../addon/error.js';
import {
  type AggregateOf,
  average,
  count,
  countDistinct,
  max,
  min,
  sum,
} from '../plan/aggregates.js';
import type { Whatever } from '../plan/values.js';
import type { Command } from './command.js';
import { choiceOf, columnOf, inputOf, namesOf, queryOptions, runQuery } from './query.js';

type Named = [string, AggregateOf<Whatever>];

const aggregates = new Map<string, (column: string) => Named[1]>([
  ['count', count],
  ['count-distinct', countDistinct],
  ['sum', sum],
  ['min', min],
  ['max', max],
  ['avg', average],
  ['average', average],
]);

function parseAggregate(text: string): Named {
  if (text === 'count') return [text, count()];
  const [given = '', column] = text.split(/:(.*)/s);
  const kind = given.replace('_', '-');
  const make = aggregates.get(kind);
  if (make && column) return [`${kind.replace('-', '_')}_${column}`, make(column)];
  throw invalidArgument(
    `--agg takes count or FUNCTION:COLUMN, not '${text}'; the functions are ${[...aggregates.keys()].join(', ')}`,
  );
}

export const command: Command = {
  usage: '[OPTION]... [FILE]...',
  description: `Writes a row for each group, in no particular order: its keys, then count, sum_quantity and so
on. Without --by all rows are one group. Sums of whole numbers and decimals are exact.`,
  options: [
    { long: 'by', value: 'COLUMN', help: 'a key; repeatable' },
    {
      long: 'agg',
      value: 'FUNCTION[:COLUMN]',
      help: 'count, count-distinct, sum, min, max or avg; repeatable',
    },
    { long: 'algorithm', value: 'hash|sort', help: 'the default is hash' },
    ...queryOptions,
  ],
  examples: [
    'volcano group orders.csv --by customer --agg count --agg sum:quantity',
    'volcano group events.jsonl.gz --by user.country --agg count-distinct:user.id -o users.csv',
  ],
  async run(args, signal) {
    const by = namesOf(args, 'by');
    const named = namesOf(args, 'agg').map(parseAggregate);
    if (by.length + named.length === 0) {
      throw invalidArgument(
        'group takes --by COLUMN, --agg FUNCTION or both; see `volcano group --help`',
      );
    }
    const algorithm = choiceOf(args, 'algorithm', ['hash', 'sort']);
    const plan = inputOf(args, args.operands, by).groupBy(
      by.map(columnOf),
      Object.fromEntries(named),
      { algorithm },
    );
    return runQuery(args, signal, plan);
  },
};
