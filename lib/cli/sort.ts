import { invalidArgument } from '../addon/error.js';
import { fixed, lines, type Plan } from '../plan/builder.js';
import { type FixedKey, type KeyType, keyTypes } from '../plan/keys.js';
import { type Arguments, parseCount } from './arguments.js';
import type { Command } from './command.js';
import { outputOptions, planOptions, runPlan } from './run-plan.js';

function parseKey(text: string): FixedKey {
  const [, offset, length, type, descending] =
    /^(\d+):(\d+)(?::(?!desc$)(\w+))?(:desc)?$/.exec(text) ?? [];
  if (offset === undefined) {
    throw invalidArgument(`--by takes OFFSET:LENGTH[:TYPE][:desc], such as 0:10, not '${text}'`);
  }
  return {
    offset: Number(offset),
    length: Number(length),
    type: type as KeyType | undefined,
    descending: descending !== undefined,
  };
}

function planOf(args: Arguments): Plan {
  const paths = args.operands.length > 0 ? args.operands : ['-'];
  const format = args.last('format') ?? 'lines';
  const recordSize = args.last('record-size');
  if (format === 'lines') {
    const stray = ['record-size', 'by'].find((name) => args.has(name));
    if (stray) throw invalidArgument(`--${stray} needs --format fixed`);
    return lines(paths).sort();
  }
  if (format !== 'fixed') throw invalidArgument(`unknown format '${format}'; use lines or fixed`);
  if (recordSize === undefined) throw invalidArgument('--format fixed needs --record-size');
  const records = fixed(paths, { recordSize: parseCount('--record-size', recordSize) });
  return records.sort(args.all('by').map(parseKey));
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
    { long: 'format', value: 'lines|fixed', help: 'the default is lines' },
    { long: 'record-size', value: 'N', help: 'bytes in a fixed-width record' },
    { long: 'by', value: 'KEY', help: 'OFFSET:LENGTH[:TYPE][:desc]; repeat for more keys' },
    ...outputOptions,
    ...planOptions,
  ],
  examples: [
    'volcano sort words.txt -o sorted.txt',
    'volcano sort --format fixed --record-size 100 --by 0:10 -S1G in -o out',
    'volcano sort --format fixed --record-size 16 --by 8:8:float:desc --by 0:4:intbe in -o out',
  ],
  async run(args, signal) {
    const outputs = new Set(args.all('output'));
    if (outputs.size > 1) throw invalidArgument('-o names more than one output');
    const [output = '-'] = outputs;
    await runPlan(args, signal, planOf(args).node, output);
    return 0;
  },
};
