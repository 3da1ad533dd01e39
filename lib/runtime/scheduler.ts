// When each of an engine's jobs starts, and with how much of the budget.
//
// 1. Jobs start first come, first served, but one that waits for a path or device lets others by.
// 2. Those that can start together divide what is free. A job alone gets all of it. One that
//    has company gives back, once it is planned, what it will not need.
// 3. Nobody waits for a paced job, for the program may be holding it up until the other has ended.
//    So a paced job takes at most half of what is free and claims no path, and when only paced jobs
//    run, the next starts at once, if need be with the least memory and no workers.
import { MiB, minimumBudget, type Resources } from '../optimizer/resources.js';
import { type Claim, ClaimSet } from './claims.js';

export interface Demand {
  readonly claims?: readonly Claim[];
  /** The program decides how fast it runs: it gives the job its input or takes its output. */
  readonly isPaced?: boolean;
}

/** What the running jobs leave over. */
export interface Spare {
  readonly bytes: number;
  readonly jobs: number;
}

export interface Ticket {
  /** Those that came earlier and have not ended. */
  jobsAhead(): number;
  /** Gives back the rest of its grant. */
  keep(bytes: number): void;
  /** Gives up its grant, or its place. */
  leave(): void;
}

interface Entry extends Demand {
  readonly start: (grant: Resources) => void;
  grant?: Resources;
}

/** So many jobs may have workers, which bounds the engine's processes. */
const mostJobs = 4;
/** Rather than start with less for each process, a job waits for another to end. */
const worthwhileBytes = 32 * MiB;

export class Scheduler {
  readonly #whole: Resources;
  /** In the order of their arrival. */
  readonly #entries = new Set<Entry>();
  readonly #running = new Set<Entry>();
  #willAdmit = false;

  constructor(whole: Resources) {
    this.#whole = whole;
  }

  get spare(): Spare {
    let bytes = this.#whole.budgetBytes;
    for (const { grant } of this.#running) bytes -= grant?.budgetBytes ?? 0;
    return { bytes: Math.max(bytes, 0), jobs: Math.max(mostJobs - this.#running.size, 0) };
  }

  /** Calls `start` when the job's turn has come. */
  enter(demand: Demand, start: (grant: Resources) => void): Ticket {
    const entry: Entry = { ...demand, start };
    this.#entries.add(entry);
    this.#admitSoon();
    return {
      jobsAhead: () => [...this.#entries].indexOf(entry),
      keep: (budgetBytes) => {
        if (entry.grant && budgetBytes < entry.grant.budgetBytes)
          entry.grant = { ...entry.grant, budgetBytes };
        this.#admitSoon();
      },
      leave: () => {
        this.#entries.delete(entry);
        this.#running.delete(entry);
        this.#admitSoon();
      },
    };
  }

  /** Not at once, so that jobs that are submitted together are seen together. */
  #admitSoon(): void {
    if (this.#willAdmit) return;
    this.#willAdmit = true;
    queueMicrotask(() => {
      this.#willAdmit = false;
      for (let ready = this.#ready(); ready[0]; ready = this.#ready()) {
        const [entry] = ready;
        entry.grant = this.#grantFor(entry, ready.length);
        if (!entry.grant) return;
        this.#running.add(entry);
        entry.start(entry.grant);
      }
    });
  }

  /** The first few that wait for nothing but memory. */
  #ready(): Entry[] {
    const ready: Entry[] = [];
    const earlier = new ClaimSet();
    for (const entry of this.#entries) {
      const { claims = [], isPaced, grant } = entry;
      if (!grant && !earlier.conflictsWith(claims)) ready.push(entry);
      if (ready.length === mostJobs) break;
      if (!isPaced) earlier.add(claims);
    }
    return ready;
  }

  #grantFor({ isPaced }: Entry, readyJobs: number): Resources | undefined {
    const whole = this.#whole;
    const { bytes, jobs } = this.spare;
    const worthwhile =
      Math.max(worthwhileBytes, minimumBudget(1, whole.settings)) * whole.processes;
    const places = Math.min(jobs, Math.floor(bytes / worthwhile));
    if (places === 0 && [...this.#running].some((other) => !other.isPaced)) return undefined;

    const parts = Math.max(Math.min(readyJobs, places), isPaced ? 2 : 1);
    const processes = jobs > 0 ? whole.processes : 1;
    const least = minimumBudget(whole.processesAreExplicit ? processes : 1, whole.settings);
    const share = parts === 1 && this.#running.size === 0 ? bytes : this.#roundDown(bytes / parts);
    const isContended = this.#entries.size > 1 || isPaced;
    return { ...whole, processes, budgetBytes: Math.max(share, least), isContended };
  }

  /** To a half, a quarter and so on: a segment can be used again only for a grant of its size. */
  #roundDown(bytes: number): number {
    let share = this.#whole.budgetBytes;
    while (share > bytes) share = Math.floor(share / 2);
    return share;
  }
}
