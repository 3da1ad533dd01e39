// The worker pools that no job is using. They keep warm memory, and only while nobody needs it.
import { MiB, type Resources } from '../optimizer/resources.js';
import type { Spare } from './scheduler.js';
import type { WorkerPool } from './worker-pool.js';

/** Pools that have run only small jobs may stay within this much: workers are dear to start. */
const slackBytes = 16 * MiB;

export class PoolCache {
  /** The last was used most recently. */
  #idle: WorkerPool[] = [];
  #trimmed: Promise<unknown> = Promise.resolve();

  take(resources: Resources): WorkerPool | undefined {
    const at = this.#idle.findLastIndex(
      (pool) => pool.isUsable && pool.budgetBytes === resources.budgetBytes,
    );
    return at < 0 ? undefined : this.#idle.splice(at, 1)[0];
  }

  give(pool: WorkerPool): void {
    this.#idle.push(pool);
  }

  /** Closes the pools that do not fit, after the jobs that are about to start have taken theirs. */
  trim(spare: () => Spare): Promise<unknown> {
    this.#trimmed = this.#trimmed.then(() => {
      let { bytes, jobs } = spare();
      const surplus = this.#idle.toReversed().filter((pool) => {
        if (!pool.isUsable || jobs === 0 || pool.warmBytes > bytes + slackBytes) return true;
        bytes -= pool.warmBytes;
        jobs--;
        return false;
      });
      this.#idle = this.#idle.filter((pool) => !surplus.includes(pool));
      return Promise.all(surplus.map((pool) => pool.close()));
    });
    return this.#trimmed;
  }

  async close(): Promise<void> {
    await this.trim(() => ({ bytes: 0, jobs: 0 }));
  }
}
