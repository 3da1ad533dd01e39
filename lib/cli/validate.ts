import { VolcanoError } from '../addon/error.js';
import type { OrderSummary } from '../addon/surface.js';
import { validateRecords } from '../plan/sort-benchmark.js';
import type { Arguments } from './arguments.js';
import type { Command } from './command.js';
import { planOptions, runPlan } from './run-plan.js';
import { printError } from './terminal.js';

export async function validate(
  args: Arguments,
  signal: AbortSignal,
  paths: readonly string[],
): Promise<OrderSummary> {
  const { order } = await runPlan(args, signal, validateRecords(paths));
  if (!order) throw new VolcanoError('INTERNAL', 'internal error: validate gave no summary');
  return order.total;
}

export function formatSummary(summary: OrderSummary): string {
  const totals = `Records: ${summary.records}\nChecksum: ${summary.checksum}\n`;
  if (summary.unordered === 0) {
    return `${totals}Duplicate keys: ${summary.duplicates}\nSUCCESS - all records are in order\n`;
  }
  return (
    `First unordered record is record ${summary.firstUnordered}\n${totals}` +
    `ERROR - there are ${summary.unordered} unordered records\n`
  );
}

export const command: Command = {
  usage: '[OPTION]... [FILE]...',
  description: `Checks the order of Sort Benchmark records and prints their checksum, as valsort does.
Several files are one sequence. Exits 0 if it is sorted, and 1 if not.`,
  options: planOptions,
  examples: ['volcano validate out', 'volcano validate out.0 out.1'],
  async run(args, signal) {
    const summary = await validate(args, signal, args.operands.length > 0 ? args.operands : ['-']);
    printError(formatSummary(summary));
    return summary.unordered === 0 ? 0 : 1;
  },
};
