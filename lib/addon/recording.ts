// A job's recording as native/job/describe_recording.cc gives it. Times are nanoseconds since the
// job began. `wait` indexes the table of waits; `thread`, `waiter` and `holder` index the lists here.

export interface RecordedHistogram {
  readonly longest: number;
  /** Pairs of a bucket's middle and its count. */
  readonly buckets: Float64Array;
}

export interface RecordedWait {
  readonly wait: number;
  readonly acquisitions: number;
  readonly contended: number;
  readonly restarts: number;
  readonly waitNanoseconds: number;
  readonly holdNanoseconds: number;
  readonly convoys: number;
  readonly longestConvoy: number;
  readonly longestQueue: number;
  readonly waits: RecordedHistogram;
  readonly holds: RecordedHistogram;
}

/** One thread's work for one operator. */
export interface RecordedActivity {
  readonly thread: number;
  readonly operator: number;
  /** The thread runs the operator, rather than help it as a daemon or a producer. */
  readonly hasOpened: boolean;
  readonly records: number;
  readonly batches: number;
  readonly ownNanoseconds: number;
  readonly spilledBytes: number;
  readonly waits: readonly RecordedWait[];
}

export interface RecordedBlame {
  /** Both are activities. */
  readonly waiter: number;
  readonly holder: number;
  readonly wait: number;
  readonly file: string;
  readonly line: number;
  readonly function: string;
  readonly waits: number;
  readonly nanoseconds: number;
}

export interface RecordedCluster {
  readonly device: number;
  readonly position: number;
  readonly bytes: number;
  readonly acquisitions: number;
  readonly contended: number;
  readonly waitNanoseconds: number;
}

export interface RecordedThread {
  readonly role: 'coordinator' | 'operators' | 'daemon' | 'courier';
  readonly process: number;
  readonly start: number;
  /** 0 if it was killed. */
  readonly end: number;
  readonly cpuNanoseconds: number;
  readonly blame: readonly RecordedBlame[];
  readonly unblamedNanoseconds: number;
  readonly hotClusters: readonly RecordedCluster[];
  /** A power of two. */
  readonly sliceNanoseconds: number;
  /** Triples of a slice, a wait and the time waited. */
  readonly timeline: Float64Array;
}

export interface Recording {
  readonly nanoseconds: number;
  /** The pid is 0 if it never joined the job. */
  readonly processes: readonly {
    readonly pid: number;
    readonly cpuNanoseconds: number;
    readonly rank?: number;
  }[];
  readonly threads: readonly RecordedThread[];
  readonly activities: readonly RecordedActivity[];
  /** By operator. */
  readonly peakBytes: Float64Array;
  readonly pools: readonly {
    readonly hits: number;
    readonly faults: number;
    readonly evictions: number;
  }[];
  readonly devices: readonly {
    readonly name: string;
    readonly readBytes: number;
    readonly writtenBytes: number;
    readonly requests: number;
    readonly busyNanoseconds: number;
  }[];
  /** Quadruples of a start, a length, an activity and a wait; a call has the number of waits. */
  readonly events: Float64Array;
  readonly droppedEvents: number;
  readonly shortEvents: number;
}
