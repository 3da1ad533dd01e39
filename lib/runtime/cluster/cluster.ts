// An engine's calls on a cluster. Rank 0 runs its plan; on the others the same call serves that one,
// and ends as it does.
import { fromAddon, VolcanoError } from '../../addon/error.js';
import type { Resources } from '../../optimizer/resources.js';
import { abortedError, type Executor, type RunOptions } from '../executor.js';
import type { Destination, Outlet } from '../output.js';
import type { Attempt, TaskMaker } from '../retry.js';
import { closedError } from '../worker-pool.js';
import { FollowerTask } from './follower.js';
import { LeaderTask } from './leader.js';
import { onRank, packError, unpackError } from './letters.js';
import { Mailbox } from './mailbox.js';
import { World } from './world.js';

export class Cluster {
  readonly world: World;
  readonly #executor: Executor;
  readonly #calls = new Set<Mailbox>();
  #hasPacedCall = false;
  #isClosed = false;

  /** MPI does not like to be forked, so the workers start first. */
  static async join(executor: Executor, { settings }: Resources): Promise<Cluster> {
    try {
      await executor.prime();
      executor.cluster = new Cluster(executor, await World.join(settings.clusterTimeout));
      return executor.cluster;
    } catch (error) {
      await executor.close();
      throw error;
    }
  }

  private constructor(executor: Executor, world: World) {
    this.#executor = executor;
    this.world = world;
  }

  /** `lead` runs on rank 0 alone, and may make a task for each attempt. */
  async together<Result extends Partial<Attempt>>(
    target: Destination | Outlet | undefined,
    options: RunOptions,
    lead: (makeTask: TaskMaker) => Promise<Result>,
  ): Promise<Result> {
    if (this.#isClosed) throw closedError();
    if (this.#hasPacedCall) {
      const message = 'a cluster runs one job at a time; finish reading its rows before the next';
      throw new VolcanoError('BUSY', message);
    }
    const { signal } = options;
    const mailbox = new Mailbox(this.world);
    const abort = (): void => mailbox.fail(abortedError(signal?.reason));
    const isPaced = target !== undefined && 'open' in target && target.isPaced;
    this.#hasPacedCall = isPaced;
    this.#calls.add(mailbox);
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    try {
      return await this.world.inTurn(mailbox, (call) =>
        this.world.rank === 0
          ? this.#lead(mailbox, call, target, options, lead)
          : (this.#follow(mailbox, options) as Promise<Result>),
      );
    } finally {
      signal?.removeEventListener('abort', abort);
      this.#calls.delete(mailbox);
      if (isPaced) this.#hasPacedCall = false;
    }
  }

  close(): void {
    this.#isClosed = true;
    for (const mailbox of this.#calls) mailbox.fail(closedError());
  }

  async #lead<Result extends Partial<Attempt>>(
    mailbox: Mailbox,
    call: number,
    target: Destination | Outlet | undefined,
    options: RunOptions,
    lead: (makeTask: TaskMaker) => Promise<Result>,
  ): Promise<Result> {
    let task: LeaderTask | undefined;
    try {
      const result = await lead(async (planner) => {
        await task?.end();
        task = new LeaderTask(mailbox, 2 * call + mailbox.attempt, planner, target, options);
        return task;
      });
      await task?.end();
      // Only a plan that is explained is of use to the others.
      const told = { ...result, planned: target ? undefined : result.planned, stored: undefined };
      mailbox.send(mailbox.followers, 'conclusion', { result: told });
      return result;
    } catch (thrown) {
      const error = task?.named(fromAddon(thrown)) ?? fromAddon(thrown);
      await task?.end();
      const isLeft = error.code === 'ABORTED' && target && 'open' in target && target.isLeft;
      const ending = isLeft ? { result: {} } : { error: packError(error) };
      mailbox.send(mailbox.followers, 'conclusion', ending);
      throw error;
    }
  }

  async #follow(mailbox: Mailbox, { onProgress }: RunOptions): Promise<Partial<Attempt>> {
    try {
      for (;;) {
        const letter = await mailbox.next(0, ['begin', 'conclusion']);
        if (letter.kind === 'conclusion') {
          return letter.error ? Promise.reject(unpackError(letter.error)) : (letter.result ?? {});
        }
        const task = new FollowerTask(mailbox, letter);
        const executor = this.#executor;
        await (letter.willRun ? executor.run(task, { onProgress }) : executor.plan(task)).catch(
          (error) => task.fail(error),
        );
        task.end();
      }
    } catch (thrown) {
      const error = fromAddon(thrown);
      mailbox.attempt = 0;
      mailbox.send(0, 'failure', { error: packError(error) });
      throw onRank(this.world.rank, error);
    }
  }
}
