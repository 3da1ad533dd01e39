// Contenders that are whole processes, timed from launch until their output is synced.
import { join } from 'node:path';
import { runSampled } from './memory.js';
import { type Command, run } from './process.js';
import { type Figure, MIB, memoryAtMost } from './report.js';
import type { Contender } from './rounds.js';
import type { Check } from './text-checks.js';
import { expectSpill, parseStats } from './volcano.js';
import { settle, syncSeconds } from './workspace.js';

/** The peers take many seconds a run. */
export const PROGRAM_ROUNDS = 3;

/** What the contenders of one row have in common. */
export class Race {
  readonly output: string;
  readonly #input: string;
  readonly #check: Check;

  constructor(folder: string, input: string, check: Check) {
    this.output = join(folder, input.endsWith('.csv') ? 'output.csv' : 'output');
    this.#input = input;
    this.#check = check;
  }

  /** For a program that leaves its output to the kernel's cache, or syncs it by itself. */
  program(name: string, command: Command): Contender {
    return { name, measure: async () => (await this.#run(name, () => run(command))).seconds };
  }

  /** For a command of Volcano's, which must spill or must not. */
  volcano(name: string, command: Command, spills: boolean): Contender {
    return {
      name,
      measure: async () => {
        const { seconds, stderr } = await this.#run(name, () => run([...command, '--stats']));
        expectSpill(name, spills, parseStats(stderr).spilledBytes);
        return seconds;
      },
    };
  }

  /** The memory bound, for a command of Volcano's that was given this budget. */
  async footprint(work: string, command: Command, budgetMib: number): Promise<Figure> {
    const sampled = await this.#run(work, () => runSampled([...command, '--stats']));
    const { budgetBytes } = parseStats(sampled.stderr);
    // A scaled-down budget may lie below the engine's minimum.
    if (budgetBytes > Math.max(budgetMib, 16) * MIB) {
      throw new Error(`${work} took a budget of ${budgetBytes} bytes`);
    }
    return memoryAtMost(work, sampled, Math.max(budgetMib * MIB, budgetBytes));
  }

  async #run<Outcome extends { seconds: number }>(
    name: string,
    launch: () => Promise<Outcome>,
  ): Promise<Outcome> {
    await settle(this.#input, this.output);
    const outcome = await launch();
    const syncing = await syncSeconds(this.output);
    await this.#check(name, this.output);
    return { ...outcome, seconds: outcome.seconds + syncing };
  }
}

/** A peer at its best: each of its settings gets one trial run. */
export async function fastestOf(candidates: readonly Contender[]): Promise<Contender> {
  const trials: number[] = [];
  for (const { name, measure } of candidates) {
    trials.push(await measure());
    console.log(`  trial of ${name}: ${trials.at(-1)?.toFixed(2)} s`);
  }
  return candidates[trials.indexOf(Math.min(...trials))] as Contender;
}
