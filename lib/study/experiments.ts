// The points of the papers' four experiments.
import type { EngineOptions } from '../runtime/options.js';
import type { ExchangeLab } from './exchange-lab.js';
import { type Program, processesOf } from './exchange-plans.js';
import type { SortLab } from './sort-lab.js';
import { type Step, stepsFrom } from './steps.js';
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

/** Doubling from one, and `parallel` itself. */
function processCounts(parallel: number, most: number): number[] {
  const counts = new Set([parallel]);
  for (let count = 1; count <= most; count *= 2) counts.add(count);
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
  const curve = ({ label, options }: Step, most: number): (() => SortPoint)[] =>
    processCounts(base.parallel, most).map((parallel) =>
      sorts.add(`${label}, parallel=${parallel}`, { ...options, parallel }, { profiled: false }),
    );
  const speedUp = {
    initial: curve(plan.initial, base.parallel),
    // Its runs are short, so a small machine can afford to see what more processes than cores do.
    tuned: curve(plan.tuned, Math.max(base.parallel, 4)),
  };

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
      records: Math.min(many, Math.ceil((records * packetRecords) / 40)),
    }),
  );

  return () => ({
    steps: mapValues(steps, (point) => point()),
    speedUp: mapValues(speedUp, (points) => points.map((point) => point())),
    overhead: mapValues(overhead, (point) => point()),
    packets: packets.map((point) => point()),
  });
}
