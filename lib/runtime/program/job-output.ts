// A job's output, as the program reads it from a socket.
//
// The socket also ends when the job fails, so its end means nothing until the job's outcome is known.

import { closeSync } from 'node:fs';
import { Socket } from 'node:net';
import { addon } from '../../addon/load.js';
import { fromSystem } from '../../addon/system-error.js';
import type { Output } from '../../plan/physical.js';
import { abortedError, type Outcome } from '../executor.js';
import type { Outlet } from '../output.js';
import { awake, deferred, TimeSlice } from '../promises.js';

export type Start = (outlet: Outlet, signal: AbortSignal) => Promise<Outcome>;

const name = "the program's output";
/** Of up to 64 KiB each. */
const mostChunksAhead = 4;

/** The job starts at the first read. Unless it is paced, its whole output is held until it ends. */
export class JobOutput implements Outlet {
  readonly isPaced: boolean;
  readonly #start: Start;
  readonly #signal: AbortSignal | undefined;
  readonly #stopper = new AbortController();
  readonly #slice = new TimeSlice();
  readonly #failed = deferred<unknown>();
  #socket: Socket | undefined;
  #chunks: Buffer[] = [];
  #drained = Promise.resolve();
  #changed = deferred<void>();
  #limit: number;
  #ended: Promise<void> | undefined;
  #failure: { readonly error: unknown } | undefined;
  #outcome: Outcome | undefined;

  constructor(start: Start, isPaced: boolean, signal: AbortSignal | undefined) {
    this.#start = start;
    this.isPaced = isPaced;
    this.#signal = signal;
    this.#limit = isPaced ? mostChunksAhead : Infinity;
  }

  /** Resolves with the error, even if nobody is reading. Stays pending if the job succeeds. */
  get failed(): Promise<unknown> {
    return this.#failed.promise;
  }

  /** Once the job has succeeded. */
  get outcome(): Outcome | undefined {
    return this.#outcome;
  }

  get isAborted(): boolean {
    return this.#signal?.aborted === true;
  }

  get isLeft(): boolean {
    return this.#stopper.signal.aborted && !this.isAborted && !this.#failure;
  }

  open(released: AbortSignal): Output {
    released.throwIfAborted();
    this.#discard();
    const [own, descriptor] = addon().openChannel();
    released.addEventListener('abort', () => closeSync(descriptor));
    const socket = new Socket({ fd: own, writable: false }).unref();
    this.#socket = socket;
    this.#drained = new Promise((resolve) => socket.on('close', () => resolve()));
    socket.on('data', (chunk: Buffer) => {
      if (socket.destroyed) return;
      if (this.#chunks.push(chunk) >= this.#limit) socket.pause();
      if (this.isPaced) this.#changed.resolve();
    });
    socket.on('error', (error) => {
      this.#failure ??= { error: fromSystem(error, 'read', name) };
      this.#stopper.abort();
    });
    return { name, descriptor, replace: false, positioned: false, direct: false, sync: false };
  }

  /** Undefined after the last bytes of a job that has succeeded. One call at a time. */
  async read(): Promise<Buffer | undefined> {
    this.#ended ??= this.#run();
    if (this.#slice.isOver) await this.#slice.next();
    for (;;) {
      if (this.#failure || this.isAborted || this.#stopper.signal.aborted) {
        await this.cancel();
        throw this.#failure ? this.#failure.error : abortedError(this.#signal?.reason);
      }
      if (this.#outcome || (this.isPaced && this.#chunks.length > 0)) {
        this.#socket?.resume();
        return this.#chunks.shift();
      }
      this.#changed = deferred();
      await awake(this.#changed.promise);
    }
  }

  /** Resolves when the job has released all that it had. */
  async cancel(): Promise<void> {
    this.#stopper.abort(this.#signal?.reason);
    if (this.#ended) await awake(this.#ended);
    this.#discard();
  }

  #discard(): void {
    this.#socket?.destroy();
    this.#chunks = [];
  }

  async #run(): Promise<void> {
    const abort = (): void => this.#stopper.abort(this.#signal?.reason);
    try {
      this.#signal?.addEventListener('abort', abort);
      if (this.isAborted) abort();
      const outcome = await this.#start(this, this.#stopper.signal);
      // Little is left, and the socket should not outlast the job.
      this.#limit = Infinity;
      this.#socket?.resume();
      await awake(this.#drained);
      this.#outcome = outcome;
    } catch (error) {
      this.#failure ??= { error };
      this.#discard();
      this.#failed.resolve(this.#failure.error);
    }
    this.#signal?.removeEventListener?.('abort', abort);
    this.#changed.resolve();
  }
}
