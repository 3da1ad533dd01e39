import { checkInteger, invalidArgument } from '../addon/error.js';
import { addon } from '../addon/load.js';
import { generateRecords } from '../plan/sort-benchmark.js';
import { parseCount } from './arguments.js';
import type { Command } from './command.js';
import { outputOptions, planOptions, runPlan } from './run-plan.js';
import { printError } from './terminal.js';

export function parseRecordCount(text: string): number {
  const most = Math.floor(Number.MAX_SAFE_INTEGER / addon().constants.gensortRecordBytes);
  return checkInteger('the number of records', parseCount('the number of records', text), 0, most);
}

function parseFirst(text: string): bigint {
  if (/^\d+$/.test(text) && BigInt(text) < 1n << 128n) return BigInt(text);
  throw invalidArgument(`-b takes a record number below 2^128, not '${text}'`);
}

export const command: Command = {
  usage: '[OPTION]... COUNT FILE',
  description: `Writes COUNT Sort Benchmark records of 100 bytes, the same bytes as gensort 1.5.
A FILE of - is standard output.`,
  options: [
    { short: 'a', long: 'ascii', help: 'printable records, ending in CR LF' },
    { short: 's', long: 'skewed', help: 'skewed keys' },
    { short: 'c', long: 'checksum', help: "print the records' checksum on standard error" },
    { short: 'b', long: 'begin', value: 'START', help: 'the number of the first record' },
    ...outputOptions,
    ...planOptions,
  ],
  examples: ['volcano gen -c 10000000 in', 'volcano gen -a -b5000000 5000000 second-half'],
  async run(args, signal) {
    const [count, file, extra] = args.operands;
    if (count === undefined || file === undefined || extra !== undefined) {
      throw invalidArgument('gen takes a count and a file; see `volcano gen --help`');
    }
    const node = generateRecords(parseRecordCount(count), {
      first: parseFirst(args.last('begin') ?? '0'),
      ascii: args.has('ascii'),
      skewed: args.has('skewed'),
      checksum: args.has('checksum'),
    });
    const { checksum } = await runPlan(args, signal, node, file);
    if (node.checksum) printError(`${checksum}\n`);
    return 0;
  },
};
