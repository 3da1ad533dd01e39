// The figures that the papers state in their text and tables. None is read off a chart.
import type { OverheadName, StepName } from './types.js';

export const citations = {
  sort: 'Sort paper: G. Graefe and S. S. Thakkar, “Tuning a Parallel Database Algorithm on a Shared-memory Multiprocessor”, 1992. A Sequent Symmetry with 16 MHz 80386 processors, and one process for each disk.',
  exchange:
    'Exchange paper: G. Graefe, “Encapsulation of Parallelism in the Volcano Query Processing System”, 1990. A Sequent Symmetry with twelve such processors.',
  distributed:
    'Distributed paper: G. Graefe and D. Davison, “Architecture-Independent Parallel Query Evaluation in Volcano”, 1990. Sun SparcStations on an Ethernet.',
} as const;

export interface PaperStep {
  readonly source: string;
  /** With 8 disks, and with 16. */
  readonly seconds: readonly [number, number?];
  /** With 8 disks, summed over the processes. */
  readonly lock?: { readonly hold: number; readonly wait: number };
}

export const paperInitialSeconds = 379;

/** All but the first and the last were measured with 16-byte alignment. */
export const paperSteps: Readonly<Partial<Record<StepName, PaperStep>>> = {
  initial: { source: '§3.3', seconds: [paperInitialSeconds] },
  clusters: { source: '§5.2, Table II', seconds: [258.31, 242.62], lock: { hold: 120, wait: 452 } },
  buffer: { source: '§4.3, Table I', seconds: [261.364, 247.25] },
  group: { source: '§5.2, Table II', seconds: [166.1, 90.34], lock: { hold: 7.418, wait: 0.687 } },
  slots: { source: '§5.2, Table II', seconds: [171.76, 91.57], lock: { hold: 7.485, wait: 0.642 } },
  twoPools: {
    source: '§5.3, Table III',
    seconds: [169.03, 89.96],
    lock: { hold: 7.41, wait: 0.233 },
  },
  stagger: { source: '§6.2, Table IV', seconds: [164.46, 88.86] },
  affinity: { source: '§6.2, Table IV', seconds: [163.34, 88.09] },
  realigned: { source: '§6.3, Table V', seconds: [158.12, 83.66] },
};

/** Seconds by the number of processes: the sort paper's §3.3 and Table V. */
export const paperSpeedUp: Readonly<Record<'initial' | 'tuned', ReadonlyMap<number, number>>> = {
  initial: new Map([
    [2, 1346],
    [8, paperInitialSeconds],
  ]),
  tuned: new Map([
    [2, 623.42],
    [4, 310.8],
    [8, 158.12],
    [12, 106.26],
    [16, 83.66],
  ]),
};

/** This and the seconds below are from the exchange paper's §5. */
export const paperExchangeRecords = 100_000;

export const paperOverhead: Readonly<Record<OverheadName, number>> = {
  alone: 20.28,
  interchanges: 28,
  pipeline: 16.21,
  freePipeline: 16.16,
};

/** By the records in a packet. */
export const paperPackets: ReadonlyMap<number, number> = new Map([
  [1, 171],
  [2, 94],
  [50, 15],
  [83, 13.7],
]);
