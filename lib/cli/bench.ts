import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { invalidArgument } from '../addon/error.js';
import { fromSystem } from '../addon/system-error.js';
import { generateRecords, isSortOf, sortRecords } from '../plan/sort-benchmark.js';
import { formatBytes } from '../profile/format.js';
import type { Outcome } from '../runtime/executor.js';
import type { Arguments } from './arguments.js';
import type { Command } from './command.js';
import { parseRecordCount } from './gen.js';
import { planOptions, runPlan } from './run-plan.js';
import { print, printError } from './terminal.js';
import { formatSummary, validate } from './validate.js';

function describeSort(count: number, outcome: Outcome): string {
  const { seconds, processes, progress } = outcome;
  const where =
    progress.spilledBytes > 0 ? `${formatBytes(progress.spilledBytes)} spilled` : 'in memory';
  return (
    `Sorted in ${seconds.toFixed(2)} s, to a synced file ` +
    `(${processes} ${processes === 1 ? 'process' : 'processes'}, ${where})\n` +
    `Throughput: ${(progress.writtenBytes / seconds / 1e6).toFixed(0)} MB/s, ` +
    `${(count / seconds / 1e6).toFixed(2)} million records/s\n`
  );
}

async function benchIn(folder: string, args: Arguments, signal: AbortSignal): Promise<number> {
  const count = parseRecordCount(args.last('records') ?? '10000000');
  const [input, output] = [join(folder, 'input'), join(folder, 'output')];
  // Reports are of the sort.
  const quietly = args.without('stats', 'profile', 'trace');
  const generated = await runPlan(
    quietly,
    signal,
    generateRecords(count, { checksum: true }),
    input,
  );
  const size = formatBytes(generated.progress.writtenBytes);
  print(`Generated ${count} records, ${size}, with checksum ${generated.checksum}\n`);

  print(describeSort(count, await runPlan(args, signal, sortRecords(input), output)));

  const summary = await validate(quietly, signal, [output]);
  if (!isSortOf(summary, count, generated.checksum)) {
    printError(`volcano: the output is not the input in order\n${formatSummary(summary)}`);
    return 1;
  }
  print(`Validated: all ${count} records are in order, with the same checksum\n`);
  return 0;
}

export const command: Command = {
  usage: '[OPTION]...',
  description: `Generates Sort Benchmark records, sorts them, validates the result and prints the
throughput. The files go in the first -T folder, or in TMPDIR, and are removed afterwards.`,
  options: [
    { long: 'records', value: 'N', help: 'how many; the default is 10000000, or 1 GB' },
    ...planOptions,
  ],
  examples: ['volcano bench', 'volcano bench --records 100000000 -S1G -T /mnt/fast'],
  async run(args, signal) {
    if (args.operands.length > 0) throw invalidArgument('bench takes no file; -T names its folder');
    const [parent = tmpdir()] = args.all('temporary-directory');
    let folder: string;
    try {
      folder = mkdtempSync(join(parent, 'volcano-bench-'));
    } catch (error) {
      throw fromSystem(error, 'create a folder in', parent);
    }
    try {
      return await benchIn(folder, args, signal);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};
