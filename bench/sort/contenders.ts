// The programs that are compared, each as a whole process from launch to synced output.
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Footprint, runSampled } from '../harness/memory.js';
import { type Command, capture, run } from '../harness/process.js';
import { MIB } from '../harness/report.js';
import type { Contender } from '../harness/rounds.js';
import { expectSpill, parseStats, type Stats, volcano } from '../harness/volcano.js';
import { settle, syncSeconds } from '../harness/workspace.js';
import { peerScript, quoteForChdb } from '../peers/commands.js';
import { type Dataset, FORMAT_FLAGS, RECORD_BYTES } from './records.js';
import { crossCheck, validateCopy, validateSort } from './validate.js';

export interface Budget {
  /** As `-S` takes it. */
  size: string;
  bytes: number;
  /** Whether the sort must spill, or must not. */
  spills: boolean;
  /** Whether it was scaled down, and so may lie below the engine's minimum. */
  scaled: boolean;
}

/** Where a sort reads, writes and spills; by default in the input's folder. */
export interface Places {
  from?: string;
  to?: string;
  spill?: string;
}

export const IN_MEMORY: Budget = { size: '2G', bytes: 2048 * MIB, spills: false, scaled: false };

/** Shrinks with the data, so that a smoke run still spills. */
export function spillingBudget(fullMib: number, scale: number): Budget {
  const mib = Math.ceil(fullMib * scale);
  return { size: `${mib}M`, bytes: mib * MIB, spills: true, scaled: scale < 1 };
}

/** The same file for all inputs of a row, so that only one output takes disk space. */
export function outputOf(input: Dataset): string {
  return join(dirname(input.path), 'output');
}

export function volcanoSort(input: Dataset, budget: Budget): Contender {
  return {
    name: `Volcano -S${budget.size}, ${input.name}`,
    measure: async () => {
      await settle(input.path, outputOf(input));
      const { seconds, stderr } = await run([...sortCommand(input, budget), '--stats']);
      await checkVolcano(input, budget, parseStats(stderr));
      return seconds;
    },
  };
}

/** Also puts the first output of `contender` through the independent check. */
export function crossChecked(contender: Contender, input: Dataset): Contender {
  let checked = false;
  return {
    name: contender.name,
    measure: async () => {
      const seconds = await contender.measure();
      if (!checked) await crossCheck(contender.name, input, outputOf(input));
      checked = true;
      return seconds;
    },
  };
}

export async function volcanoFootprint(input: Dataset, budget: Budget): Promise<Footprint & Stats> {
  await settle(input.path, outputOf(input));
  const { peakBytes, processes, stderr } = await runSampled([
    ...sortCommand(input, budget),
    '--stats',
  ]);
  const stats = parseStats(stderr);
  await checkVolcano(input, budget, stats);
  return { peakBytes, processes, ...stats };
}

export function durableCopy(input: Dataset): Contender {
  const output = outputOf(input);
  const operands = [`if=${input.path}`, `of=${output}`, 'bs=4M', 'oflag=direct', 'conv=fsync'];
  return {
    name: 'dd',
    measure: async () => {
      await settle(input.path, output);
      const { seconds } = await run(['dd', ...operands]);
      await validateCopy('dd', input, output);
      return seconds;
    },
  };
}

export function chdbSort(input: Dataset, budget: Budget): Contender {
  const name = budget.spills ? 'chDB spilling' : 'chDB';
  const output = outputOf(input);
  const session = join(dirname(output), 'chdb');
  const settings = [
    // A threshold, not a budget: chDB takes several times as much memory.
    `max_bytes_before_external_sort = ${budget.spills ? budget.bytes : 0}`,
    // By default it also spills at half of the machine's memory.
    'max_bytes_ratio_before_external_sort = 0',
    // Random bytes do not compress.
    "temporary_files_codec = 'NONE'",
    // Both spare it page faults: on the mapped input, and on each formatting thread's buffer.
    "storage_file_read_method = 'pread'",
    'output_format_parallel_formatting = 0',
  ];
  const command = peerScript(
    'chdb',
    session,
    `SELECT * FROM file(${quoteForChdb(input.path)}, RowBinary, 'key FixedString(10), value FixedString(90)')
     ORDER BY key
     INTO OUTFILE ${quoteForChdb(output)} FORMAT RowBinary
     SETTINGS ${settings.join(', ')}`,
  );
  return {
    name,
    measure: async () => {
      await rm(session, { recursive: true, force: true });
      await settle(input.path, output);
      const { seconds, stdout } = await run(command);
      const syncing = await syncSeconds(output);
      expectSpill(name, budget.spills, Number(capture(stdout, /^spilled: (\d+) bytes/m)));
      await validateSort(name, input, output);
      return seconds + syncing;
    },
  };
}

export function sortCommand(
  input: Dataset,
  budget: Budget,
  { from = input.path, to = outputOf(input), spill = dirname(input.path) }: Places = {},
): Command {
  return volcano(
    'sort',
    ...[...FORMAT_FLAGS, '--by', `0:${input.keyBytes}`, `-S${budget.size}`],
    ...['-T', spill, from, '-o', to],
  );
}

export async function checkVolcano(
  input: Dataset,
  budget: Budget,
  stats: Stats,
  output: string = outputOf(input),
): Promise<void> {
  const name = `Volcano -S${budget.size}`;
  if (stats.budgetBytes > budget.bytes && !budget.scaled) {
    throw new Error(`${name} took a budget of ${stats.budgetBytes} bytes`);
  }
  // A scaled budget is rounded up, or raised to the engine's minimum, and may then hold the input.
  const mayFit = budget.scaled && input.records * RECORD_BYTES <= stats.budgetBytes;
  if (!mayFit) expectSpill(`${name} on ${input.name}`, budget.spills, stats.spilledBytes);
  await validateSort(name, input, output);
}
