// The letters of one call, kept until they are asked for.
import type { VolcanoError } from '../../addon/error.js';
import { awake, deferred } from '../promises.js';
import type { Body, Kind, Letter } from './letters.js';
import type { Listener, World } from './world.js';

export class Mailbox implements Listener {
  readonly world: World;
  /** Only the letters of this attempt are given out, but for those that begin or conclude one. */
  attempt = 0;
  readonly #letters = new Map<number, Letter[]>();
  #changed = deferred<void>();
  #failure: VolcanoError | undefined;
  #watcher: ((from: number, letter: Letter) => void) | undefined;
  readonly #failed = deferred<VolcanoError>();

  constructor(world: World) {
    this.world = world;
  }

  /** Resolves when the call cannot go on, whatever the other ranks say. */
  get failed(): Promise<VolcanoError> {
    return this.#failed.promise;
  }

  /** All ranks but the first. */
  get followers(): number[] {
    return Array.from({ length: this.world.ranks - 1 }, (_, at) => at + 1);
  }

  take(from: number, letter: Letter): void {
    this.#letters.set(from, [...(this.#letters.get(from) ?? []), letter]);
    this.#watcher?.(from, letter);
    this.#changed.resolve();
  }

  fail(error: VolcanoError): void {
    this.#failure ??= error;
    this.#failed.resolve(this.#failure);
    this.#changed.resolve();
  }

  /** Shows `watcher` every letter that is here or will come, without taking any. */
  watch(watcher: (from: number, letter: Letter) => void): void {
    this.#watcher = watcher;
    for (const [from, letters] of this.#letters)
      for (const letter of letters) watcher(from, letter);
  }

  send<Of extends Kind>(to: number | readonly number[], kind: Of, body: Body<Of>): void {
    const letter = { ...body, kind, attempt: this.attempt } as Letter;
    for (const rank of [to].flat()) this.world.send(rank, letter);
  }

  /** Takes such a letter if one is here. */
  poll<Of extends Kind>(from: number, kinds: readonly Of[]): Letter<Of> | undefined {
    const letters = this.#letters.get(from) ?? [];
    const at = letters.findIndex(
      ({ kind, attempt }) =>
        kinds.includes(kind as Of) &&
        (attempt === this.attempt || kind === 'begin' || kind === 'conclusion'),
    );
    return at < 0 ? undefined : (letters.splice(at, 1)[0] as Letter<Of>);
  }

  /** A letter that is here is given even if the call has failed since. */
  async next<Of extends Kind>(
    from: number,
    kinds: readonly Of[],
    stopped?: Promise<never>,
  ): Promise<Letter<Of>> {
    for (;;) {
      const letter = this.poll(from, kinds);
      if (letter) return letter;
      if (this.#failure) throw this.#failure;
      const changed = this.#changed;
      await awake(stopped ? Promise.race([changed.promise, stopped]) : changed.promise);
      if (changed === this.#changed) this.#changed = deferred();
    }
  }

  /** One from each of the other ranks, in their order. */
  async fromAll<Of extends Kind>(kind: Of, stopped?: Promise<never>): Promise<Letter<Of>[]> {
    const letters: Letter<Of>[] = [];
    for (const rank of this.followers) letters.push(await this.next(rank, [kind], stopped));
    return letters;
  }
}
