// Buffer reservations: shares a job's budget among its operators. Those whose fragments never run at
// the same time can each have all of it.
import { clamp, KiB } from '../resources.js';
import type { Fragment, Schedule } from './fragments.js';

/** Gives the bytes that an operator may use in all its processes, once the memory has been shared. */
export type Share = () => number;

interface Reservation {
  readonly wanted: number;
  /** The fragment that fills it, and the one that empties it. */
  readonly first: Fragment;
  readonly last: Fragment;
  bytes: number;
}

export class Memory {
  readonly budgetBytes: number;
  readonly #reservations: Reservation[] = [];
  readonly #setAside: { bytes: number; fragment?: Fragment }[] = [];

  constructor(budgetBytes: number) {
    this.budgetBytes = budgetBytes;
  }

  /** For clusters and packets on their way, whose size is fixed. By default it is for the whole job. */
  setAside(bytes: number, fragment?: Fragment): void {
    this.#setAside.push({ bytes, fragment });
  }

  /** For an operator that spills if it gets less than it needs. */
  ask(bytes: number, first: Fragment, last = first): Share {
    const reservation = { wanted: Math.max(bytes, KiB), first, last, bytes: 0 };
    this.#reservations.push(reservation);
    return () => Math.floor(reservation.bytes);
  }

  /** What the temporaries that this fragment reads or probes have asked for. */
  wantedBy(fragment: Fragment): number[] {
    return this.#reservations
      .filter(({ last }) => last.whole === fragment)
      .map(({ wanted }) => wanted);
  }

  #fixedBytes(schedule: Schedule): number[] {
    const steps = schedule.fragments.map(() => 0);
    for (const { bytes, fragment } of this.#setAside) {
      for (const step of fragment ? schedule.stepsOf(fragment, fragment) : steps.keys()) {
        steps[step] = (steps[step] as number) + bytes;
      }
    }
    return steps;
  }

  /** At each step of the schedule, the bytes that the job would need in order not to spill. */
  neededBytes(schedule: Schedule): number[] {
    return this.#total(schedule, ({ wanted }) => wanted);
  }

  /** The same for what has been shared out. */
  reservedBytes(schedule: Schedule): number[] {
    return this.#total(schedule, ({ bytes }) => bytes);
  }

  #total(schedule: Schedule, bytesOf: (reservation: Reservation) => number): number[] {
    const steps = this.#fixedBytes(schedule);
    for (const own of this.#reservations) {
      for (const step of schedule.stepsOf(own.first, own.last))
        steps[step] = (steps[step] as number) + bytesOf(own);
    }
    return steps;
  }

  // At each step, those that want less than an equal share get what they want, and the others
  // divide the rest. What is left over goes to all alike, for a small estimate may be as far off as
  // a large one.
  share(schedule: Schedule, limitBytes: number): void {
    const left = this.#fixedBytes(schedule).map((bytes) =>
      Math.max(limitBytes - bytes, limitBytes / 4),
    );
    const ascending = this.#reservations
      .map((own) => ({ own, steps: schedule.stepsOf(own.first, own.last) }))
      .sort((a, b) => a.own.wanted - b.own.wanted);
    for (const isFirstRound of [true, false]) {
      const waiting = left.map(
        (_, step) => ascending.filter(({ steps }) => steps.includes(step)).length,
      );
      for (const { own, steps } of ascending) {
        const equal = Math.min(
          ...steps.map((step) => (left[step] as number) / (waiting[step] as number)),
        );
        const bytes = isFirstRound ? clamp(own.wanted, equal / 8, equal) : equal;
        own.bytes += bytes;
        for (const step of steps) {
          left[step] = (left[step] as number) - bytes;
          waiting[step] = (waiting[step] as number) - 1;
        }
      }
    }
  }
}
