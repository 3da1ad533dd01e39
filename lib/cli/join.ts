import { invalidArgument } from '../addon/error.js';
import type { Plan } from '../plan/builder.js';
import { type JoinKind, type JoinTuning, joinKinds } from '../plan/query.js';
import type { Command } from './command.js';
import { choiceOf, columnOf, inputOf, namesOf, queryOptions, runQuery } from './query.js';
import { tableOptionsOf } from './table-options.js';

const kinds = new Map(
  joinKinds.map((kind): [string, JoinKind] => [
    kind.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`),
    kind,
  ]),
);

function parseKey(text: string): { left: string; right: string } {
  const [left = '', right = left] = text.split(/=(.*)/s);
  return { left, right };
}

export const command: Command = {
  usage: '[OPTION]... LEFT RIGHT --on COLUMN',
  description: `Joins two tables. It writes the left columns, then the right ones without the key, in no
particular order of rows. An empty field is null, and null keys match nothing. One input may be -.`,
  options: [
    {
      long: 'on',
      value: 'COLUMN[=COLUMN]',
      help: "the key, and the right side's name for it; repeatable",
    },
    { long: 'kind', value: 'KIND', help: `${[...kinds.keys()].join(', ')}` },
    { long: 'algorithm', value: 'hash|merge', help: 'the default is hash' },
    {
      long: 'sorted',
      help: 'both inputs are sorted by the key: merge them as they are, and check',
    },
    ...queryOptions,
  ],
  examples: [
    'volcano join orders.csv customers.csv --on customer -o joined.csv',
    'volcano join orders.csv customers.jsonl --on customer=id --kind left',
  ],
  async run(args, signal) {
    const keys = namesOf(args, 'on').map(parseKey);
    const on = keys.map(({ left, right }) => ({ left: columnOf(left), right: columnOf(right) }));
    if (args.operands.length !== 2 || on.length === 0) {
      throw invalidArgument('join takes two inputs and --on COLUMN; see `volcano join --help`');
    }
    const [left, right] = (['left', 'right'] as const).map((side, at) => {
      const input = inputOf(
        args,
        args.operands.slice(at, at + 1),
        keys.map((key) => key[side]),
      );
      return args.has('sorted') ? input.sortedBy(on.map((key) => key[side])) : input;
    }) as [Plan, Plan];
    const kind = kinds.get(choiceOf(args, 'kind', [...kinds.keys()]) ?? 'inner');
    const algorithm: JoinTuning['algorithm'] = choiceOf(args, 'algorithm', ['hash', 'merge']);
    const sharedTypes = Object.keys(tableOptionsOf(args).types ?? {});
    return runQuery(args, signal, left.join(right, { on, kind, algorithm }), { sharedTypes });
  },
};
