// Runs trials in rounds, so that a slow spell of the machine falls on all of them alike.

/** One point of an experiment. It keeps its own measurements. */
export interface Trial {
  readonly label: string;
  /** An untimed run under the profiler, which slows hot locks too much to be timed. */
  readonly profile?: () => Promise<void>;
  readonly time: () => Promise<void>;
}

export interface StudyProgress {
  readonly fraction: number;
  readonly round: string;
  readonly label: string;
}

/** A job gave other records than it should have. */
export class WrongResult extends Error {}

export async function runTrials(
  trials: readonly Trial[],
  repeats: number,
  onProgress: (progress: StudyProgress) => void,
): Promise<void> {
  const profiled = trials.filter((trial) => trial.profile);
  const total = profiled.length + repeats * trials.length;
  let done = 0;
  const announce = (round: string, { label }: Trial): void =>
    onProgress({ fraction: done++ / total, round, label });

  for (const trial of profiled) {
    announce('profiling', trial);
    await trial.profile?.();
  }
  for (let round = 1; round <= repeats; round++) {
    // Going back and forth keeps a steady drift from favouring the early points.
    for (const trial of round % 2 === 1 ? trials : trials.toReversed()) {
      announce(`round ${round} of ${repeats}`, trial);
      await trial.time();
    }
  }
}
