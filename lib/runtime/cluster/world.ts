// This process's place among the ranks that were launched together. MPI can be started only once, so
// the world outlives engines, and ends with the process.
//
// Every rank makes the same calls in the same order, so a call has the same number on all of them,
// and its letters carry it.
import { deserialize, serialize } from 'node:v8';
import { fromAddon, VolcanoError } from '../../addon/error.js';
import { addon } from '../../addon/load.js';
import { loadMpi } from '../../addon/mpi.js';
import type { Network, News } from '../../addon/network-surface.js';
import { packageVersion, sourceHash } from '../../addon/package-path.js';
import { awake, deferred } from '../promises.js';
import type { Letter } from './letters.js';

/** A process that is failing does not wait long for the others to end too. */
const failingPatienceSeconds = 5;

interface Arrival {
  readonly call: number;
  readonly from: number;
  readonly letter: Letter;
}

export interface Listener {
  take(from: number, letter: Letter): void;
  /** No call can succeed any more. */
  fail(error: VolcanoError): void;
}

export class World {
  static #joined: Promise<World> | undefined;

  rank = 0;
  ranks = 1;
  readonly network: Network;
  /** The exit status of each rank that has left. */
  readonly statuses = new Map<number, number>();
  /** Why a rank is out of reach. */
  loss: VolcanoError | undefined;
  readonly #version = `Volcano ${packageVersion()} (${sourceHash()})`;
  readonly #greeted = deferred<void>();
  /** The first letter from each rank is its version, as plain text, which any version can read. */
  readonly #versions = new Map<number, string>();
  #waiting: Arrival[] = [];
  #calls = 0;
  #listener: Listener | undefined;
  #turns: Promise<unknown> = Promise.resolve();

  static join(timeoutSeconds: number): Promise<World> {
    World.#joined ??= (async () => {
      const world = new World(timeoutSeconds);
      await awake(world.#greeted.promise);
      return world;
    })().catch((error) => {
      throw fromAddon(error);
    });
    return World.#joined;
  }

  private constructor(timeoutSeconds: number) {
    this.network = new (addon().Network)(loadMpi(), { timeoutSeconds }, (news, rank, bytes) => {
      try {
        this.#hear(news, rank, bytes);
      } catch (error) {
        this.#hear('loss', rank, Buffer.from(`its letter cannot be read: ${error}`));
      }
    });
    process.once('exit', (status) => {
      const patience = status === 0 ? 2 ** 31 : failingPatienceSeconds;
      this.network.stop(String(status), patience);
    });
  }

  /** Runs one call when those before it have ended. `listener` hears its letters meanwhile. */
  inTurn<Result>(listener: Listener, work: (call: number) => Promise<Result>): Promise<Result> {
    const result = this.#turns.then(async () => {
      const call = ++this.#calls;
      const early = this.#waiting.filter((arrival) => arrival.call === call);
      this.#waiting = this.#waiting.filter((arrival) => arrival.call > call);
      this.#listener = listener;
      for (const { from, letter } of early) listener.take(from, letter);
      this.#reportAbsence();
      return work(call).finally(() => {
        this.#listener = undefined;
      });
    });
    this.#turns = result.catch(() => {});
    return result;
  }

  send(to: number, letter: Letter): void {
    this.network.send(to, serialize([this.#calls, letter]));
  }

  #hear(news: News, rank: number, bytes: Buffer): void {
    if (news === 'failure') {
      this.#greeted.reject(new VolcanoError('CLUSTER', `cannot start MPI: ${bytes}`));
    } else if (news === 'start') {
      [this.rank, this.ranks] = [rank, Number(bytes)];
      for (let to = 0; to < this.ranks; to++) this.network.send(to, Buffer.from(this.#version));
      this.#greet(rank, this.#version);
    } else if (news === 'letter' && !this.#versions.has(rank)) {
      this.#greet(rank, String(bytes));
    } else if (news === 'letter') {
      const [call, letter] = deserialize(bytes) as [number, Letter];
      if (call > this.#calls) this.#waiting.push({ call, from: rank, letter });
      else if (call === this.#calls) this.#listener?.take(rank, letter);
    } else {
      if (news === 'farewell') this.statuses.set(rank, Number(bytes));
      else this.loss ??= new VolcanoError('CLUSTER', `rank ${rank} is lost: ${bytes}`);
      if (this.loss) this.#greeted.reject(this.loss);
      this.#reportAbsence();
    }
  }

  #greet(rank: number, version: string): void {
    this.#versions.set(rank, version);
    if (this.#versions.size < this.ranks) return;
    const first = this.#versions.get(0);
    const [other, own] = [...this.#versions].find(([, each]) => each !== first) ?? [];
    const { maxRanks } = addon().constants;
    if (own === undefined && this.ranks <= maxRanks) {
      this.#greeted.resolve();
      return;
    }
    const message =
      own === undefined
        ? `there are ${this.ranks} ranks, and a cluster may have ${maxRanks}; start one for each machine`
        : `rank ${other} runs ${own}, but rank 0 runs ${first}; install the same version on every machine`;
    this.#greeted.reject(new VolcanoError('CLUSTER', message));
  }

  /** Rank 0 needs all the others, and they learn from it what has become of one another. */
  #reportAbsence(): void {
    const [gone] = [...this.statuses].filter(([rank]) => this.rank === 0 || rank === 0);
    if (this.loss) this.#listener?.fail(this.loss);
    if (!gone) return;
    const message = `rank ${gone[0]} has exited with status ${gone[1]}; every rank must make the same calls`;
    this.#listener?.fail(new VolcanoError('CLUSTER', message));
  }
}
