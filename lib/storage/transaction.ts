// The state that a Device shares with its files, indexes and scans.
import { fromAddon, VolcanoError } from '../addon/error.js';
import type { Volume } from '../addon/volume-surface.js';
import { noteWriter, type OpenVolume } from './volume.js';

/** Errors that are raised before anything has changed. */
const harmless = new Set(['BUSY', 'NOT_FOUND', 'INVALID_ARGUMENT']);

export class Transaction {
  readonly volume: OpenVolume;
  readonly #writable: boolean;
  readonly #forget: (() => void) | undefined;
  #isClosed = false;
  /** Why the transaction is incomplete, and can only be rolled back. */
  #failure: Error | undefined;
  #clock = 0;
  #lastRollback = 0;
  readonly #lastChanges = new Map<number, number>();

  constructor(volume: OpenVolume, writable: boolean) {
    this.volume = volume;
    this.#writable = writable;
    this.#forget = writable ? noteWriter(volume.name) : undefined;
  }

  /** Differs whenever the entry may have changed. */
  versionOf(id: number): number {
    return Math.max(this.#lastChanges.get(id) ?? 0, this.#lastRollback);
  }

  read<Result>(work: (native: Volume) => Result): Result {
    this.#checkOpen();
    if (this.#failure) {
      const message = `a change to ${this.volume.name} failed (${this.#failure.message}); call rollback()`;
      throw new VolcanoError('NEEDS_ROLLBACK', message, { cause: this.#failure });
    }
    try {
      return work(this.volume.native);
    } catch (error) {
      throw fromAddon(error);
    }
  }

  change<Result>(id: number | undefined, work: (native: Volume) => Result): Result {
    return this.read((native) => {
      if (!this.#writable)
        throw new VolcanoError('READ_ONLY', `${this.volume.name} is open for reading only`);
      if (id !== undefined) this.#lastChanges.set(id, ++this.#clock);
      try {
        return work(native);
      } catch (error) {
        const failure = fromAddon(error);
        if (!harmless.has(failure.code)) this.fail(failure);
        throw failure;
      }
    });
  }

  fail(reason: Error): void {
    this.#failure ??= reason;
  }

  async commit(): Promise<void> {
    await this.change(undefined, (native) => native.commit()).catch((error: unknown) => {
      this.fail(fromAddon(error));
      throw this.#failure;
    });
  }

  rollback(): void {
    this.#checkOpen();
    try {
      this.volume.native.rollBack();
    } catch (error) {
      throw fromAddon(error);
    }
    this.#failure = undefined;
    this.#lastRollback = ++this.#clock;
  }

  close(): void {
    if (!this.#isClosed) this.#forget?.();
    this.#isClosed = true;
    this.volume.native.close();
  }

  #checkOpen(): void {
    if (this.#isClosed) throw new VolcanoError('CLOSED', `${this.volume.name} is closed`);
  }
}

/** A scan's batches double from the first size to the last, so a short scan reads little. */
export const scanBatchBytes = { first: 512, last: 1 << 17 } as const;
