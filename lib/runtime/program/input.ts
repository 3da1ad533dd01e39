// An array, iterable or stream that a program gives to a plan, or a function that makes one.
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import { describeValue } from '../row-codec.js';
import type { Site } from '../task.js';

type Sequence<T> = Iterable<T> | AsyncIterable<T>;

export type Values<T> = Sequence<T> | (() => Sequence<T>);

export type InputSite = Pick<Site, 'willRun' | 'released' | 'forbidRepeat'>;

function sourceError(name: string, cause: unknown): VolcanoError {
  const reason = cause instanceof Error ? cause.message : describeValue(cause);
  return new VolcanoError('SOURCE_FAILED', `${name} failed: ${reason}`, { cause });
}

/** One traversal. What planning has looked at is kept for the job that takes it. */
export class Pass<T> {
  readonly #name: string;
  readonly #sequence: Sequence<T>;
  readonly #iterator: Iterator<T> | AsyncIterator<T>;
  readonly #head: T[] = [];
  /** Settles when nobody is peeking. */
  #peeked: Promise<unknown> = Promise.resolve();
  #isDone = false;
  #failure: VolcanoError | undefined;
  isSpent = false;

  constructor(name: string, sequence: Sequence<T>, iterator: Iterator<T> | AsyncIterator<T>) {
    this.#name = name;
    this.#sequence = sequence;
    this.#iterator = iterator;
  }

  /** At least `count` values, unless there are fewer. `keep` copies what the source may reuse. */
  peek(count: number, keep: (value: T) => T): Promise<readonly T[]> {
    const head = this.#head;
    const peeked = this.#peeked.then(async () => {
      while (head.length < count && (await this.#pull((value) => void head.push(keep(value)))));
      return head;
    });
    this.#peeked = peeked.catch(() => {});
    return peeked;
  }

  /** Hands over values for as long as `take` returns true. False once there are no more. */
  async read(take: (value: T) => boolean | undefined): Promise<boolean> {
    await this.#peeked;
    while (this.#head.length > 0) {
      if (!take(this.#head.shift() as T)) return true;
    }
    return this.#pull(take);
  }

  /** For values that are large enough to be awaited one by one. */
  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    const held: T[] = [];
    while (await this.read((value) => void held.push(value))) yield held.pop() as T;
  }

  /** Lets the source release what it holds. */
  close(): void {
    this.isSpent = true;
    if (this.#isDone || this.#failure) return;
    this.#failure = new VolcanoError('ABORTED', `the job that read ${this.#name} has ended`);
    const stop = async (): Promise<void> => {
      // A stream's iterator would return only after the data that it is waiting for.
      const sequence = this.#sequence;
      if ('pipe' in sequence) (sequence as { destroy?(): void }).destroy?.();
      await this.#iterator.return?.();
    };
    // The job has its outcome already.
    stop().catch(() => {});
  }

  async #pull(take: (value: T) => boolean | undefined): Promise<boolean> {
    while (!this.#isDone) {
      if (this.#failure) throw this.#failure;
      let value: T;
      try {
        const next = this.#iterator.next();
        const step = 'then' in next ? await next : next;
        this.#isDone = Boolean(step.done);
        value = step.value;
      } catch (cause) {
        this.#failure ??= sourceError(this.#name, cause);
        throw this.#failure;
      }
      if (!this.#isDone && !take(value)) return true;
    }
    return false;
  }
}

/** By stream or iterator: whoever meets one again must not take what is left of it for the whole. */
const passes = new WeakMap<object, Pass<unknown>>();

function isOneShot(values: object): boolean {
  return 'next' in values || 'pipe' in values || 'getReader' in values || 'then' in values;
}

function iteratorOf<T>(name: string, sequence: Sequence<T>): Iterator<T> | AsyncIterator<T> {
  if (typeof sequence === 'object' && sequence !== null) {
    // An Arrow reader has both methods, and one of them throws.
    const isSync = (sequence as { isSync?(): boolean }).isSync?.() === true;
    if (Symbol.asyncIterator in sequence && !isSync) return sequence[Symbol.asyncIterator]();
    if (Symbol.iterator in sequence) return sequence[Symbol.iterator]();
  }
  throw invalidArgument(
    `${name} must be an array, an iterable or a stream, not ${describeValue(sequence)}`,
  );
}

function passOver<T>(name: string, sequence: Sequence<T>): Pass<T> {
  let pass = passes.get(sequence);
  if (!pass) {
    const iterator = iteratorOf(name, sequence);
    const key = isOneShot(sequence) ? sequence : iterator;
    pass = passes.get(key) ?? new Pass(name, sequence, iterator);
    passes.set(key, pass);
  }
  return pass as Pass<T>;
}

/** One job's use of the values. It closes what it has opened when the job ends. */
export class ProgramInput<T> {
  readonly #name: string;
  readonly #values: Values<T>;
  readonly #site: InputSite;
  /** The pass that the next `take` gets. */
  #next: Promise<Pass<T>> | undefined;

  constructor(name: string, values: Values<T>, site: InputSite) {
    this.#name = name;
    this.#values = values;
    this.#site = site;
  }

  async peek(count: number, keep = (value: T): T => value): Promise<readonly T[]> {
    this.#next ??= this.#open();
    return this.#unspent(await this.#next).peek(count, keep);
  }

  /** A pass from the first value, for the caller alone. */
  async take(): Promise<Pass<T>> {
    const next = this.#next ?? this.#open();
    this.#next = undefined;
    const pass = this.#unspent(await next);
    pass.isSpent = true;
    return pass;
  }

  /** The values, of which a job that is only explained takes none away. */
  async *each(keep: (value: T) => T): AsyncGenerator<T> {
    if (this.#site.willRun) return yield* await this.take();
    for (let index = 0; !this.#site.released.aborted; index++) {
      const head = await this.peek(index + 1, keep);
      if (index >= head.length) return;
      yield head[index] as T;
    }
  }

  #unspent(pass: Pass<T>): Pass<T> {
    if (!pass.isSpent) return pass;
    throw invalidArgument(
      `${this.#name} can be read only once, and a plan has used it already; give an array, or a function that makes a new iterator or stream each time`,
    );
  }

  async #open(): Promise<Pass<T>> {
    const values = this.#values;
    const { released, willRun, forbidRepeat } = this.#site;
    released.throwIfAborted();
    let pass: Pass<T>;
    try {
      pass = passOver(this.#name, await (typeof values === 'function' ? values() : values));
    } catch (cause) {
      throw cause instanceof VolcanoError ? cause : sourceError(this.#name, cause);
    }
    const isOnly = isOneShot(values);
    this.#unspent(pass);
    if (isOnly) forbidRepeat();
    if (isOnly && !willRun) return pass;
    if (released.aborted) pass.close();
    released.addEventListener('abort', () => pass.close());
    return pass;
  }
}
