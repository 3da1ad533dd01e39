// Times sorts of one input under many options, and validates every output.
import { chooseTuning, type Resources } from '../optimizer/resources.js';
import { generateRecords, isSortOf, sortRecords, validateRecords } from '../plan/sort-benchmark.js';
import type { Profile } from '../profile/types.js';
import { Executor, type Outcome, type RunOptions } from '../runtime/executor.js';
import { type EngineOptions, resolveResources } from '../runtime/options.js';
import { PlanTask } from '../runtime/task.js';
import type { DataFiles } from './data-files.js';
import { primingTask } from './exchange-plans.js';
import { spreadOf } from './spread.js';
import { type Trial, WrongResult } from './trial.js';
import type { PoolLock, SortPoint } from './types.js';

export interface Workload {
  readonly base: EngineOptions & { readonly parallel: number };
  readonly records: number;
  readonly cores: number;
  readonly sync: boolean;
  readonly files: DataFiles;
  readonly signal: AbortSignal;
}

interface Measurements {
  readonly samples: number[];
  spilledBytes: number;
  poolLock?: PoolLock;
}

function poolLockOf({ seconds, locks }: Profile): PoolLock {
  const {
    acquisitions = 0,
    waitSeconds = 0,
    holdSeconds = 0,
  } = locks.find(({ kind }) => kind === 'pool') ?? {};
  return { seconds, acquisitions, waitSeconds, holdSeconds };
}

export class SortLab {
  readonly trials: Trial[] = [];
  readonly #workload: Workload;
  /** By their resources, so that a point that two experiments share is measured once. */
  readonly #measurements = new Map<string, Measurements>();
  #input: { readonly clusterBytes: number; readonly checksum?: string } | undefined;

  constructor(workload: Workload) {
    this.#workload = workload;
  }

  /** The function that it returns gives the point, once the trials have run. */
  add(label: string, options: EngineOptions, { profiled }: { profiled: boolean }): () => SortPoint {
    const resources = resolveResources(options);
    const { processes, budgetBytes, settings } = resources;
    // The default budget follows the free memory, so it would never match itself.
    const key = JSON.stringify([processes, options.memory, settings]);
    const measured = this.#measurements.get(key) ?? this.#addTrial(label, resources, profiled);
    this.#measurements.set(key, measured);
    return () => ({
      label,
      processes,
      oversubscribed: processes > this.#workload.cores,
      seconds: spreadOf(measured.samples),
      budgetBytes,
      spilledBytes: measured.spilledBytes,
      settings,
      poolLock: measured.poolLock,
    });
  }

  /** Each sort has an engine of its own, because the pools and the budget belong to the engine. */
  async sort(label: string, resources: Resources, options: RunOptions = {}): Promise<Outcome> {
    const { files, signal, sync } = this.#workload;
    const { clusterBytes } = chooseTuning(resources, resources.processes);
    await this.#provideInput(clusterBytes);
    const executor = new Executor(resources);
    let outcome: Outcome;
    try {
      await executor.run(primingTask(resources.processes), { signal });
      const task = new PlanTask(sortRecords(files.input), { path: files.output, sync });
      outcome = await executor.run(task, { ...options, signal });
    } finally {
      await executor.close();
    }
    await this.#validate(label, clusterBytes);
    // Otherwise the next sort would be charged for freeing it.
    await files.remove(files.output);
    return outcome;
  }

  #addTrial(label: string, resources: Resources, profiled: boolean): Measurements {
    const measured: Measurements = { samples: [], spilledBytes: 0 };
    const onProfile = (profile: Profile): void => {
      measured.poolLock = poolLockOf(profile);
    };
    const profile = async (): Promise<void> => {
      await this.sort(label, resources, { onProfile });
    };
    const time = async (): Promise<void> => {
      const { seconds, progress } = await this.sort(label, resources);
      measured.samples.push(seconds);
      measured.spilledBytes = progress.spilledBytes;
    };
    this.trials.push({ label, profile: profiled ? profile : undefined, time });
    return measured;
  }

  /** A stored file is read in the clusters that it was written in, so it must follow the setting. */
  async #provideInput(clusterBytes: number): Promise<void> {
    const { files, records } = this.#workload;
    if (this.#input && (!files.onDevices || this.#input.clusterBytes === clusterBytes)) return;
    await files.remove(files.input);
    const task = new PlanTask(generateRecords(records, { checksum: true }), { path: files.input });
    const { checksum } = await this.#runUntimed(task, clusterBytes);
    this.#input = { clusterBytes, checksum };
  }

  async #validate(label: string, clusterBytes: number): Promise<void> {
    const { files, records } = this.#workload;
    const { order } = await this.#runUntimed(
      new PlanTask(validateRecords([files.output])),
      clusterBytes,
    );
    if (order && isSortOf(order.total, records, this.#input?.checksum)) return;
    throw new WrongResult(`in '${label}' the output is not the input in order`);
  }

  /** With the default settings, since those under study may be slow. */
  async #runUntimed(task: PlanTask, clusterBytes: number): Promise<Outcome> {
    const { base, files, signal } = this.#workload;
    const settings = files.onDevices ? { clusterSize: clusterBytes } : {};
    const executor = new Executor(resolveResources({ memory: base.memory, parallel: 1, settings }));
    return executor.run(task, { signal }).finally(() => executor.close());
  }
}
