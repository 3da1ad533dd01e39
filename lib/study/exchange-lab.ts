// Times the exchange programs. What they vary lies in their plans, so they share one set of workers.
import type { Profile } from '../profile/types.js';
import { Executor } from '../runtime/executor.js';
import { type EngineOptions, resolveResources } from '../runtime/options.js';
import { exchangeTask, type Program, processesOf } from './exchange-plans.js';
import { spreadOf } from './spread.js';
import { type Trial, WrongResult } from './trial.js';
import type { ExchangePoint } from './types.js';

/** The most that a record, with its share of a packet, holds of the budget until it is consumed. */
const bytesInFlight = 128;

export class ExchangeLab {
  readonly trials: Trial[] = [];
  readonly #executor: Executor;
  readonly #cores: number;
  readonly #signal: AbortSignal;
  /** Without flow control, all of a program's records may be under way at once. */
  readonly mostUncontrolledRecords: number;

  /** `base.parallel` is the most processes that a program has. */
  constructor(base: EngineOptions, cores: number, signal: AbortSignal) {
    const resources = resolveResources(base);
    this.#executor = new Executor(resources);
    this.#cores = cores;
    this.#signal = signal;
    this.mostUncontrolledRecords = Math.floor(resources.budgetBytes / bytesInFlight);
  }

  /** The function that it returns gives the point, once the trials have run. */
  add(label: string, program: Program): () => ExchangePoint {
    const samples: number[] = [];
    this.trials.push({
      label,
      // This also starts the program's workers.
      profile: () => this.#checkCounts(label, program),
      time: async () => {
        const { seconds } = await this.#executor.run(exchangeTask(program), {
          signal: this.#signal,
        });
        samples.push(seconds);
      },
    });
    const { records, packetRecords } = program;
    const processes = processesOf(program);
    return () => ({
      label,
      processes,
      oversubscribed: processes > this.#cores,
      records,
      packetRecords,
      seconds: spreadOf(samples),
      secondsPerRecord: spreadOf(samples.map((seconds) => seconds / records)),
    });
  }

  close(): Promise<void> {
    return this.#executor.close();
  }

  async #checkCounts(label: string, program: Program): Promise<void> {
    let counts: number[] = [];
    const onProfile = ({ operators }: Profile): void => {
      counts = operators.filter(({ id }) => id > 0).map(({ records }) => records);
    };
    await this.#executor.run(exchangeTask(program), { signal: this.#signal, onProfile });
    if (counts.length > program.exchanges && counts.every((count) => count === program.records))
      return;
    throw new WrongResult(
      `in '${label}' the operators delivered ${counts.join(', ')} records, not ${program.records} each`,
    );
  }
}
