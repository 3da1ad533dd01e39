// The programs that are compared, each as a whole process from launch to synced output.
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Footprint, runSampled } from '../harness/memory.js';
import { type Command, capture, run } from '../harness/process.js';
import { MIB } from '../harness/report.js';
import type { Contender } from '../harness/rounds.js';
import { parseStats, type Stats, volcano } from '../harness/volcano.js';
import { settle } from '../harness/workspace.js';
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

const CHDB_SCRIPT = fileURLToPath(new URL('chdb.js', import.meta.url));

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
  const spillAfter = String(budget.spills ? budget.bytes : 0);
  const command: Command = [process.execPath, CHDB_SCRIPT, input.path, output, session, spillAfter];
  return {
    name,
    measure: async () => {
      await rm(session, { recursive: true, force: true });
      await settle(input.path, output);
      const { seconds, stdout } = await run(command);
      expectSpill(name, budget.spills, Number(capture(stdout, /^spilled: (\d+) bytes/m)));
      await validateSort(name, input, output);
      return seconds;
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

function expectSpill(name: string, spills: boolean, spilledBytes: number): void {
  if (spills && spilledBytes === 0) throw new Error(`${name} was meant to spill, but did not`);
  if (!spills && spilledBytes > 0) {
    throw new Error(`${name} was meant to sort in memory, but spilled ${spilledBytes} bytes`);
  }
}
