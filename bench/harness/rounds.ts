// Alternating rounds: a busy spell on the machine falls on every contender alike.

export interface Contender {
  name: string;
  /** Prepares, runs and validates once. Returns the seconds that the run alone took. */
  measure: () => Promise<number>;
  /** A very slow one sits out the later rounds. */
  mostRounds?: number;
}

/** In seconds. */
export interface Timing {
  median: number;
  min: number;
  max: number;
}

const DEFAULT_ROUNDS = 5;

/** Prints the contenders' timings and returns them in the same order. */
export async function alternate<const Contenders extends readonly Contender[]>(
  contenders: Contenders,
  rounds: number = DEFAULT_ROUNDS,
): Promise<{ [Index in keyof Contenders]: Timing }> {
  const entries = contenders.map((contender) => ({ contender, samples: [] as number[] }));
  for (let round = 0; round < rounds; round++) {
    // Each round starts one further on, so that nobody always runs first.
    const first = round % entries.length;
    for (const { contender, samples } of [...entries.slice(first), ...entries.slice(0, first)]) {
      if (round >= (contender.mostRounds ?? rounds)) continue;
      showProgress(`  round ${round + 1} of ${rounds}: ${contender.name}`);
      samples.push(await contender.measure().finally(() => showProgress('')));
    }
  }

  const width = Math.max(...contenders.map(({ name }) => name.length));
  const timings = entries.map(({ contender, samples }) => {
    const timing = summarise(samples);
    const basis = `median of ${samples.length}${samples.length < rounds ? ' only, as it is slow' : ''}`;
    console.log(`  ${contender.name.padEnd(width)}  ${formatTiming(timing)}, ${basis}`);
    return timing;
  });
  return timings as { [Index in keyof Contenders]: Timing };
}

/** The seconds that `work` takes in this process. */
export async function timed(work: () => unknown): Promise<number> {
  const startedMs = performance.now();
  await work();
  return (performance.now() - startedMs) / 1000;
}

/** The median, then the range: `1.52 s (1.48-1.61)`. */
export function formatTiming({ median, min, max }: Timing): string {
  const inMs = median < 1;
  const format = (seconds: number): string =>
    inMs ? (seconds * 1000).toFixed(0) : seconds.toFixed(2);
  return `${format(median)} ${inMs ? 'ms' : 's'} (${format(min)}-${format(max)})`;
}

function summarise(samples: readonly number[]): Timing {
  const sorted = samples.toSorted((left, right) => left - right);
  const at = (index: number): number => sorted[index] ?? Number.NaN;
  const last = sorted.length - 1;
  return {
    median: (at(Math.floor(last / 2)) + at(Math.ceil(last / 2))) / 2,
    min: at(0),
    max: at(last),
  };
}

function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}
