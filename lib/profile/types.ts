// A job's profile: plain data, the same as `--profile FILE.json` writes. Times count from the job's
// start. Everything is counted in full, except what `approximations` lists.

import type { Counters, RankOutcome, WaitCategory } from '../addon/surface.js';
import type { PlanStep } from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

export interface Durations {
  readonly medianSeconds: number;
  readonly p99Seconds: number;
  readonly maxSeconds: number;
}

export interface WaitFigures {
  readonly acquisitions: number;
  /** Acquisitions that had to wait. */
  readonly contended: number;
  /** Buffer operations that started again because a descriptor was locked. */
  readonly restarts: number;
  readonly waitSeconds: number;
  readonly holdSeconds: number;
  /** Of the contended acquisitions. */
  readonly wait: Durations;
  readonly hold: Durations;
  /** Spells in which each acquisition had to wait, and left others waiting. */
  readonly convoys: number;
  /** In acquisitions. */
  readonly longestConvoy: number;
  /** The most threads that waited at once. */
  readonly longestQueue: number;
}

/** One named lock or wait. */
export interface LockProfile extends WaitFigures {
  readonly name: string;
  readonly kind: string;
  readonly category: WaitCategory;
  readonly meaning: string;
  readonly byProcess: readonly (WaitFigures & { readonly process: number })[];
  readonly byOperator: readonly (WaitFigures & { readonly operator: number })[];
}

export interface Party {
  readonly process: number;
  readonly operator: number;
}

/** Waiting time, charged to who held the lock or ended the wait. */
export interface BlameProfile {
  readonly lock: string;
  readonly waiter: Party;
  /** `site` is the function, file and line at which it took the lock. */
  readonly holder: Party & { readonly site: string };
  readonly waits: number;
  readonly waitSeconds: number;
}

export interface ClusterProfile {
  readonly device: string;
  /** In bytes; for a virtual cluster, in memory. */
  readonly position: number;
  readonly bytes: number;
  /** Of its descriptor lock. */
  readonly acquisitions: number;
  readonly contended: number;
  readonly waitSeconds: number;
}

export type { PlanStep };

export interface OperatorProfile extends PlanStep {
  /** That it delivered. */
  readonly records: number;
  readonly batches: number;
  /** Over all processes; its waits are included, the operators below it and the daemons are not. */
  readonly ownSeconds: number;
  readonly waitSeconds: number;
  readonly spilledBytes: number;
  readonly peakBytes: number;
}

export interface ExchangeProfile {
  readonly operator: number;
  /** For each consumer. */
  readonly records: readonly number[];
  /** The largest share over the mean; 1 is even. */
  readonly skew: number;
}

export interface DeviceProfile {
  readonly name: string;
  readonly readBytes: number;
  readonly writtenBytes: number;
  readonly requests: number;
  /** With at least one request under way. */
  readonly busySeconds: number;
  /** While it was busy. */
  readonly bytesPerSecond: number;
}

export interface ProcessProfile {
  /** 0 if it never joined the job. */
  readonly pid: number;
  /** On a cluster. */
  readonly rank?: number;
  readonly cpuSeconds: number;
  readonly startSeconds: number;
  readonly endSeconds: number;
}

export interface RankProfile extends RankOutcome {
  /** Indexes into the profile's. */
  readonly processes: readonly number[];
  /** Of all its threads together. */
  readonly networkWaitSeconds: number;
}

export interface Lane {
  readonly process: number;
  /** The operators' threads with, in process 0, the final sync; or the I/O daemons and the network's thread. */
  readonly role: 'operators' | 'daemons';
  /** For `working` and each wait that occurred: the mean number of threads in each slice. */
  readonly states: Readonly<Record<string, readonly number[]>>;
}

export type Bound =
  'processor' | 'locks' | 'disk' | 'pipe' | 'network' | 'imbalance' | 'memory' | 'startUp';

export interface Verdict {
  readonly bound: Bound;
  /** What bounded the job, and what to try, as sentences. */
  readonly finding: string;
  readonly advice: string;
  /** The parts of an average process's time; they add up to 1. */
  readonly shares: Readonly<Record<Bound, number>>;
}

export interface Profile extends Counters {
  readonly seconds: number;
  /** Present if the job failed or was interrupted. */
  readonly error?: { readonly code: string; readonly message: string };
  readonly verdict: Verdict;
  readonly cores: number;
  readonly budgetBytes: number;
  readonly peakBytes: number;
  readonly settings: Settings;
  /** Process 0 is the caller. */
  readonly processes: readonly ProcessProfile[];
  /** On a cluster. The cores and the budget are then rank 0's, and the peak is the highest. */
  readonly ranks?: readonly RankProfile[];
  /** These three are ordered by waiting time. */
  readonly locks: readonly LockProfile[];
  readonly blame: readonly BlameProfile[];
  readonly hotClusters: readonly ClusterProfile[];
  /** Parents come before their children. */
  readonly operators: readonly OperatorProfile[];
  readonly exchanges: readonly ExchangeProfile[];
  readonly pools: readonly {
    readonly hits: number;
    readonly faults: number;
    readonly evictions: number;
  }[];
  readonly devices: readonly DeviceProfile[];
  readonly timeline: { readonly sliceSeconds: number; readonly lanes: readonly Lane[] };
  /** Present if it was traced. `short` events were too brief to keep. */
  readonly trace?: { readonly events: number; readonly dropped: number; readonly short: number };
  /** Each field that is sampled or rounded, and how. */
  readonly approximations: Readonly<Record<string, string>>;
}

/** In the Trace Event format, which Perfetto opens once it is written as JSON. */
export interface Trace {
  readonly traceEvents: readonly object[];
  readonly otherData: { readonly droppedEvents: number; readonly shortEvents: number };
}
