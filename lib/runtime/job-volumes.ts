// The formatted devices of one job, each opened once however many paths name it.
import { invalidArgument } from '../addon/error.js';
import type { JobVolume } from '../plan/physical.js';
import { identityOf, type OpenVolume, openVolume } from '../storage/volume.js';

export class JobVolumes {
  readonly #volumes = new Map<string, OpenVolume>();
  readonly #released: AbortSignal;
  readonly #lent: OpenVolume | undefined;

  /**
   * Planning may still be opening a device when the job is stopped and `released` aborts. A device
   * that is `lent` stays open, with its transaction under way.
   */
  constructor(released: AbortSignal, lent?: OpenVolume) {
    if (lent) this.#volumes.set(identityOf(lent.name), lent);
    this.#lent = lent;
    this.#released = released;
    released.addEventListener('abort', () => this.#close());
  }

  /** All that will be written are opened before any that are only read. */
  async open(paths: readonly string[], writable: boolean): Promise<OpenVolume[]> {
    const volumes: OpenVolume[] = [];
    for (const path of paths) {
      const identity = identityOf(path);
      const volume = this.#volumes.get(identity) ?? (await openVolume(path, writable));
      this.#volumes.set(identity, volume);
      if (this.#released.aborted) this.#close();
      this.#released.throwIfAborted();
      if (volumes.includes(volume)) throw invalidArgument(`the device ${path} is named twice`);
      volumes.push(volume);
    }
    return volumes;
  }

  /** As a plan refers to it. */
  indexOf(volume: OpenVolume): number {
    return [...this.#volumes.values()].indexOf(volume);
  }

  describe(): JobVolume[] {
    return [...this.#volumes.values()].map(({ name, native }) => {
      const { descriptor, stamp } = native.describe();
      return stamp === 0
        ? { name, descriptor, free: [] }
        : { name, descriptor, stamp, free: native.freeSpace() };
    });
  }

  #close(): void {
    for (const volume of this.#volumes.values()) if (volume !== this.#lent) volume.native.close();
  }
}
