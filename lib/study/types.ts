// A study's results: plain data, the same as `-o FILE.json` writes.
import type { Settings } from '../plan/settings.js';

export interface Range {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export interface Spread extends Range {
  /** In the order in which they were measured. */
  readonly samples: readonly number[];
}

export interface Point {
  readonly label: string;
  readonly processes: number;
  /** It ran more processes than there are cores. */
  readonly oversubscribed: boolean;
  readonly seconds: Spread;
}

/** Summed over the pools and processes of one profiled run, which took `seconds`. */
export interface PoolLock {
  readonly seconds: number;
  readonly acquisitions: number;
  readonly waitSeconds: number;
  readonly holdSeconds: number;
}

export interface SortPoint extends Point {
  /** After it was raised to the minimum that the settings need. */
  readonly budgetBytes: number;
  readonly spilledBytes: number;
  readonly settings: Settings;
  readonly poolLock?: PoolLock;
}

export interface ExchangePoint extends Point {
  readonly records: number;
  readonly packetRecords: number;
  readonly secondsPerRecord: Spread;
}

export interface RankPoint {
  /** With one, the exchange is between two of its processes. */
  readonly ranks: number;
  readonly hosts: number;
  readonly records: number;
  readonly sentBytes: number;
  readonly seconds: Spread;
}

export interface RankResults {
  /** By ranks, and then by rising records. */
  readonly points: readonly RankPoint[];
  /** Why some or all are missing. */
  readonly omission?: string;
}

export type StepName =
  | 'initial'
  | 'clusters'
  | 'aligned'
  | 'buffer'
  | 'pools'
  | 'group'
  | 'slots'
  | 'twoPools'
  | 'stagger'
  | 'affinity'
  | 'realigned'
  | 'daemons'
  | 'tuned'
  | 'tunedBudget';

export type OverheadName = 'alone' | 'interchanges' | 'pipeline' | 'freePipeline';

export interface PaperResults {
  readonly steps: Readonly<Record<StepName, SortPoint>>;
  /** By rising process count, from one. */
  readonly speedUp: Readonly<Record<'initial' | 'tuned', readonly SortPoint[]>>;
  readonly overhead: Readonly<Record<OverheadName, ExchangePoint>>;
  readonly packets: readonly ExchangePoint[];
}

export type Experiment = keyof PaperResults;

export interface Finding {
  readonly verdict: 'appears' | 'absent' | 'reversed' | 'unclear';
  readonly today: string;
}

export interface Effect extends Finding {
  readonly experiment: Experiment;
  readonly title: string;
  /** What the paper found, and where it says so. */
  readonly paper: string;
}

export interface Conditions {
  readonly date: string;
  readonly machine: {
    readonly processor: string;
    readonly cores: number;
    readonly memoryBytes: number;
    readonly system: string;
    readonly node: string;
    /** The mean number of runnable threads over the minute before the study. */
    readonly load: number;
  };
  readonly records: number;
  readonly repeats: number;
  readonly places: readonly string[];
  readonly onDevices: boolean;
}

export interface PaperStudy extends Conditions, PaperResults {
  readonly kind: 'papers';
  readonly effects: readonly Effect[];
  readonly ranks: RankResults;
}

export interface SweepStudy extends Conditions {
  readonly kind: 'sweep';
  readonly points: readonly SortPoint[];
  readonly finding: string;
}

export interface ClusterStudy {
  readonly kind: 'cluster';
  readonly ranks: RankResults;
}

export type Study = PaperStudy | SweepStudy | ClusterStudy;
