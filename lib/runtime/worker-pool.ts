// A segment and the worker processes that share it. They live and die together.

import type { ChildProcess } from 'node:child_process';
import { closeSync, readSync } from 'node:fs';
import { VolcanoError } from '../addon/error.js';
import { addon } from '../addon/load.js';
import type { Network } from '../addon/network-surface.js';
import { packagePath } from '../addon/package-path.js';
import type { Counters, JobOutcome, Segment } from '../addon/surface.js';
import type { Resources } from '../optimizer/resources.js';
import type { Job } from '../plan/physical.js';

interface Worker {
  readonly child: ChildProcess;
  readonly channel: number;
  readonly ended: Promise<void>;
}

export function closedError(): VolcanoError {
  return new VolcanoError('CLOSED', 'the engine is closed');
}

/** What a worker that has ended wrote to its channel. */
function lastWords(descriptor: number): string {
  try {
    if (!addon().isReadable({ name: "a worker's channel", descriptor })) return '';
    const bytes = Buffer.alloc(4096);
    return bytes.toString('utf8', 0, readSync(descriptor, bytes));
  } catch {
    return '';
  }
}

function describeDeath(child: ChildProcess, channel: number): string {
  const words = lastWords(channel);
  if (words !== '') return `failed: ${words}`;
  if (child.signalCode === 'SIGKILL') {
    return 'was killed by SIGKILL; if the machine ran out of memory, lower the budget with -S';
  }
  return child.signalCode
    ? `was killed by ${child.signalCode}`
    : `exited with status ${child.exitCode}`;
}

export class WorkerPool {
  readonly budgetBytes: number;
  readonly #segment: Segment;
  readonly #workers: Worker[] = [];
  /** Why the pool can run nothing more. */
  #failure: VolcanoError | undefined;
  #warmBytes = 0;

  constructor({ budgetBytes, settings }: Resources) {
    this.budgetBytes = budgetBytes;
    const hugePages = settings.hugePages === 'on';
    this.#segment = new (addon().Segment)({ budgetBytes, pools: settings.pools, hugePages });
  }

  get isUsable(): boolean {
    return this.#failure === undefined;
  }

  /** About how much memory the segment keeps from its jobs so far. */
  get warmBytes(): number {
    return this.#warmBytes;
  }

  get canHaveWorkers(): boolean {
    return this.#segment.descriptor() !== undefined;
  }

  progress(): Counters | undefined {
    return this.#segment.progress();
  }

  /** The job starts at once; workers that are still starting join it when they can. */
  async run(job: Job, inBackground = false, network?: Network): Promise<JobOutcome> {
    if (this.#workers.length < job.processes - 1) await this.grow(job.processes - 1);
    if (this.#failure) throw this.#failure;
    const channels = this.#workers.slice(0, job.processes - 1).map(({ channel }) => channel);
    // What the planner has read of a stream is for this process alone.
    const forWorkers = (name: string, value: unknown): unknown =>
      name === 'inputs' && Array.isArray(value) && value.some((input) => input.head) ? [] : value;
    const text = channels.length > 0 ? JSON.stringify(job, forWorkers) : '';
    const outcome = await this.#segment.run(job, text, channels, inBackground, network);
    this.#warmBytes = Math.max(this.#warmBytes, outcome.peakBytes);
    return outcome.results || outcome.error ? outcome : { ...outcome, error: this.#failure };
  }

  /** Stops the running job, which then throws `reason`. */
  fail(reason: VolcanoError): void {
    this.#failure ??= reason;
    this.#segment.cancel();
  }

  /** No job is running. */
  async close(): Promise<void> {
    this.#failure ??= closedError();
    const workers = this.#workers.splice(0);
    for (const { child, channel } of workers) {
      closeSync(channel);
      child.ref();
      // Node would signal a child that failed to start as process 0: the caller's whole group.
      if (child.pid !== undefined) child.kill('SIGKILL');
    }
    this.#segment.close();
    await Promise.all(workers.map(({ ended }) => ended));
  }

  async grow(count: number): Promise<void> {
    // Loading the module takes time that a small job should not pay.
    const { spawn } = await import('node:child_process');
    const script = packagePath('dist/bin/worker.cjs');
    // Node would spend half of its start-up reading these certificates.
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
    while (this.#workers.length < count && this.isUsable) {
      const [channel, workersEnd] = addon().openChannel();
      const args = [script, String(this.#workers.length + 1), String(process.pid)];
      try {
        const child = spawn(process.execPath, args, {
          env,
          stdio: ['ignore', 'ignore', 'inherit', this.#segment.descriptor(), workersEnd],
        });
        this.#workers.push({ child, channel, ended: this.#watch(child, channel) });
      } catch (error) {
        closeSync(channel);
        this.#failToStart(error as Error);
      } finally {
        closeSync(workersEnd);
      }
    }
  }

  #watch(child: ChildProcess, channel: number): Promise<void> {
    child.unref();
    return new Promise((resolve) => {
      child.on('error', (error) => {
        this.#failToStart(error);
        resolve();
      });
      child.once('exit', () => {
        // Otherwise the channel may be closed, and its number another's.
        if (this.isUsable) {
          const message = `worker ${child.pid} ${describeDeath(child, channel)}`;
          this.fail(new VolcanoError('WORKER_DIED', message));
        }
        resolve();
      });
    });
  }

  #failToStart(cause: Error): void {
    const message = `cannot start a worker: ${cause.message}; lower --parallel`;
    this.fail(new VolcanoError('WORKER_DIED', message, { cause }));
  }
}
