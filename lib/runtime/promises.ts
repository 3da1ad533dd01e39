export interface Deferred<T> {
  readonly promise: Promise<T>;
  readonly resolve: (value: T) => void;
  readonly reject: (reason: Error) => void;
}

export function deferred<T>(): Deferred<T> {
  let settlers!: Omit<Deferred<T>, 'promise'>;
  const promise = new Promise<T>((resolve, reject) => {
    settlers = { resolve, reject };
  });
  return { promise, ...settlers };
}

/** Keeps the program alive until the promise settles, which a job in the background does not. */
export async function awake<T>(promise: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 2 ** 30);
  try {
    return await promise;
  } finally {
    clearInterval(timer);
  }
}

const sliceMilliseconds = 4;

/** Divides long work on the event loop into turns, between which the program does its own. */
export class TimeSlice {
  #start = Date.now();

  get isOver(): boolean {
    // The clock may be set back.
    return Math.abs(Date.now() - this.#start) >= sliceMilliseconds;
  }

  async next(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.#start = Date.now();
  }
}
