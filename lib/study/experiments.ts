// The points of the papers' four experiments.
import type { EngineOptions } from '../runtime/options.js';
import type { ExchangeLab } from './exchange-lab.js';
import { type Program, processesOf } from './exchange-plans.js';
import type { SortLab } from './sort-lab.js';
import { stepsFrom } from './steps.js';
import type { PaperResults, SortPoint } from './types.js';

const paperProgram: Program = { exchanges: 3, records: 0, packetRecords: 83, slack: 3 };
const packetProgram: Program = { ...paperProgram, group: 3 };
const packetSizes = [1, 2, 5, 10, 20, 50, 83, 256, 1024];

export const mostExchangeProcesses = processesOf(packetProgram);

function mapValues<Name extends string, From, To>(
  record: Readonly<Record<Name, From>>,
  convert: (value: From) => To,
): Record<Name, To> {
  const entries = Object.entries<From>(record).map(([name, value]) => [name, convert(value)]);
  return Object.fromEntries(entries) as Record<Name, To>;
}

/** Doubling up to `most`, and at least to four, so that a small machine has a curve too. */
function processCounts(most: number): number[] {
  const counts = new Set([most]);
  for (let count = 1; count <= Math.max(most, 4); count *= 2) counts.add(count);
  return [...counts].sort((a, b) => a - b);
}

/** Adds the trials to the labs. The function that it returns collects their results. */
export function addExperiments(
  sorts: SortLab,
  exchanges: ExchangeLab,
  base: EngineOptions & { readonly parallel: number },
  records: number,
): () => PaperResults {
  const plan = stepsFrom(base);
  const steps = mapValues(plan, ({ label, options }) =>
    sorts.add(label, options, { profiled: true }),
  );
  const speedUp = mapValues({ initial: plan.initial, tuned: plan.tuned }, ({ label, options }) =>
    processCounts(base.parallel).map((parallel): (() => SortPoint) =>
      sorts.add(`${label}, parallel=${parallel}`, { ...options, parallel }, { profiled: false }),
    ),
  );

  // The paper's 100,000 records would now pass too quickly to be timed, except in tiny packets.
  const many = 5 * records;
  const program = { ...paperProgram, records: Math.min(many, exchanges.mostUncontrolledRecords) };
  const overhead = {
    alone: exchanges.add('No exchange', { ...program, exchanges: 0 }),
    interchanges: exchanges.add('Three interchanges', program),
    pipeline: exchanges.add('Pipeline, flow control', { ...program, group: 1 }),
    freePipeline: exchanges.add('Pipeline, no flow control', { ...program, group: 1, slack: 0 }),
  };
  const packets = packetSizes.map((packetRecords) =>
    exchanges.add(`Packets of ${packetRecords}`, {
      ...packetProgram,
      packetRecords,
      records: Math.min(many, Math.ceil((records * packetRecords) / 20)),
    }),
  );

  return () => ({
    steps: mapValues(steps, (point) => point()),
    speedUp: mapValues(speedUp, (points) => points.map((point) => point())),
    overhead: mapValues(overhead, (point) => point()),
    packets: packets.map((point) => point()),
  });
}
