// The distributed paper's experiment: records are made, exchanged and dropped, on one machine and
// across several.
import { parcelsFor } from '../optimizer/parcels.js';
import { chooseTuning } from '../optimizer/resources.js';
import type { Operator } from '../plan/physical.js';
import type { Profile } from '../profile/types.js';
import type { Executor, RunOptions } from '../runtime/executor.js';
import { runWithRetry } from '../runtime/retry.js';
import type { Planner } from '../runtime/task.js';
import { exchangeTask } from './exchange-plans.js';
import { spreadOf } from './spread.js';
import { runTrials, type StudyProgress, type Trial, WrongResult } from './trial.js';
import type { RankPoint } from './types.js';

/** The paper's sizes. With none, only the start and the end of a job are timed. */
const paperRecords = [0, 1000, 10_000, 100_000];

/** Each rank makes its share of the records, and deals them out to all. */
export function rankExchange(records: number, recordSize?: number): Planner {
  return {
    paths: [],
    async plan({ resources }) {
      const { ranks = 1, budgetBytes, settings } = resources;
      const { parcelBytes, slack } = parcelsFor(budgetBytes, 1, ranks);
      const root: Operator = {
        op: 'exchange',
        input: { op: 'countUp', count: Math.floor(records / ranks), recordSize },
        partition: { kind: 'roundRobin' },
        packetRecords: settings.packetRecords,
        parcelBytes,
        slack: 2 * slack,
      };
      return { job: { processes: 1, members: 1, root, tuning: chooseTuning(resources, 1) } };
    },
  };
}

export interface RankDesign {
  /** The most records. */
  readonly records: number;
  readonly repeats: number;
  readonly signal: AbortSignal;
  readonly onProgress: (progress: StudyProgress) => void;
}

/** On rank 0 of the executor's cluster. The points of one rank are between two of its processes. */
export async function measureRanks(executor: Executor, design: RankDesign): Promise<RankPoint[]> {
  const { signal } = design;
  const sizes = [...paperRecords.filter((size) => size < design.records), design.records];
  const trials: Trial[] = [];
  const points = [...new Set([1, executor.cluster?.world.ranks ?? 1])].flatMap((ranks) =>
    sizes.map((wanted) => {
      const records = wanted - (wanted % ranks);
      const label = `${records} records on ${ranks}`;
      const local = { exchanges: 1, group: 1, records, packetRecords: 1024, slack: 4 };
      const run = (options: RunOptions): Promise<unknown> =>
        ranks === 1
          ? executor.run(exchangeTask(local), options)
          : runWithRetry(executor, () => rankExchange(records), undefined, options);
      const samples: number[] = [];
      let profile: Profile | undefined;
      trials.push({
        label,
        async profile() {
          await run({
            signal,
            onProfile: (own) => {
              profile = own;
            },
          });
          const delivered = profile?.operators[1]?.records;
          if (delivered !== records) throw new WrongResult(`of ${label}, ${delivered} arrived`);
        },
        async time() {
          const start = performance.now();
          await run({ signal });
          samples.push((performance.now() - start) / 1000);
        },
      });
      return (): RankPoint => ({
        ranks,
        hosts: new Set(profile?.ranks?.map(({ host }) => host)).size || 1,
        records,
        sentBytes: (profile?.ranks ?? []).reduce((sum, { sentBytes }) => sum + sentBytes, 0),
        seconds: spreadOf(samples),
      });
    }),
  );
  await runTrials(trials, design.repeats, design.onProgress);
  return points.map((point) => point());
}
