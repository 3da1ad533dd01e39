// The rows of the cluster benchmark. Its ranks are on this machine, and talk over TCP on loopback.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadBuilt } from '../harness/library.js';
import { runSampledApart } from '../harness/memory.js';
import { type Command, capture, run } from '../harness/process.js';
import { fastestOf } from '../harness/programs.js';
import { against, type Figure, formatSize, GB, MIB, timeAtMost } from '../harness/report.js';
import { alternate, type Contender } from '../harness/rounds.js';
import type { Row, RowContext } from '../harness/suite.js';
import { settle } from '../harness/workspace.js';
import {
  type Budget,
  IN_MEMORY,
  outputOf,
  sortCommand,
  spillingBudget,
} from '../sort/contenders.js';
import { generate } from '../sort/data.js';
import type { Dataset } from '../sort/records.js';
import { validateSort } from '../sort/validate.js';

const { loopbackWords } = await loadBuilt<{ loopbackWords(): string[] }>('addon/mpi.js');

const TARGETS = { sort: 1.6, exchange: 0.7 };
/** Beside the budget, for a rank of one process: Node, and MPI's own buffers. */
const OVERHEAD_MIB = 64;

export const CLUSTER_ROWS: readonly Row[] = [
  { name: 'sort', title: '1 GB on two ranks of one process', diskBytes: 2 * GB, measure: sort },
  { name: 'exchange', title: 'Exchange alone, against plain MPI', diskBytes: 0, measure: exchange },
  { name: 'memory', title: 'Memory of each of 2 to 8 ranks', diskBytes: 4 * GB, measure: memory },
];

function mpirun(ranks: number, command: Command): Command {
  return ['mpirun', ...loopbackWords(), '-n', String(ranks), ...command];
}

function onRanks(ranks: number, processes: number, input: Dataset, budget: Budget): Command {
  return mpirun(ranks, [...sortCommand(input, budget), '--cluster', `--parallel=${processes}`]);
}

async function sort(context: RowContext): Promise<Figure[]> {
  const input = await generate(context, GB);
  const contender = (name: string, command: Command): Contender => ({
    name,
    measure: async () => {
      await settle(input.path, outputOf(input));
      const { seconds } = await run(command);
      await validateSort(name, input, outputOf(input));
      return seconds;
    },
  });
  const [two, one, plain] = await alternate(
    [
      contender('two ranks of one process', onRanks(2, 1, input, IN_MEMORY)),
      contender('one rank of two processes', onRanks(1, 2, input, IN_MEMORY)),
      contender('two processes, without mpirun', [
        ...sortCommand(input, IN_MEMORY),
        '--parallel=2',
      ]),
    ],
    context.rounds,
  );
  const work = `${input.name} on two ranks of one process, against`;
  return [
    timeAtMost(`${work} one rank of two`, two, one, TARGETS.sort),
    timeAtMost(`${work} two processes without mpirun`, two, plain, TARGETS.sort),
  ];
}

async function exchange({ folder, scale, rounds }: RowContext): Promise<Figure[]> {
  const program = join(folder, 'mpi_transfer');
  await run(['mpicxx', '-O2', '-DOMPI_SKIP_MPICXX', 'bench/native/mpi_transfer.cc', '-o', program]);
  const timed = (name: string, command: Command): Contender => ({
    name,
    measure: async () =>
      Number(capture((await run(mpirun(2, command))).stdout, /^seconds: (\S+)$/m)),
  });
  // In each direction. A rank keeps as many records as it sends.
  const bytes = 1600 * Math.ceil((scale * GB) / 1600);
  const plain = await fastestOf(
    [64, 256, 1024, 4096].map((kib) =>
      timed(`plain MPI, messages of ${kib} KiB`, [program, String(bytes), String(1024 * kib)]),
    ),
  );
  const script = fileURLToPath(new URL('exchange.js', import.meta.url));
  const sizes = [100, 16];
  const [peer, ...timings] = await alternate(
    [
      plain,
      ...sizes.map((size) =>
        timed(`records of ${size} bytes`, [
          process.execPath,
          script,
          String((4 * bytes) / size),
          String(size),
        ]),
      ),
    ],
    rounds,
  );
  return timings.map((timing, at) => ({
    work: `Exchange of ${sizes[at]}-byte records, ${formatSize(bytes)} each way, against plain MPI`,
    measured: against(timing, peer),
    value: `${((100 * peer.median) / timing.median).toFixed(0)}% of its rate`,
    target: `at least ${100 * TARGETS.exchange}%`,
    met: peer.median / timing.median >= TARGETS.exchange,
  }));
}

async function memory(context: RowContext): Promise<Figure[]> {
  const input = await generate(context, GB);
  const budget = spillingBudget(64, context.scale);
  const limit = budget.bytes / MIB + OVERHEAD_MIB;
  const figures: Figure[] = [];
  for (const ranks of [2, 4, 8]) {
    await rm(outputOf(input), { force: true });
    const peaks = await runSampledApart(onRanks(ranks, 1, input, budget));
    if (peaks.length !== ranks) throw new Error(`${peaks.length} of ${ranks} ranks were sampled`);
    await validateSort(`${ranks} ranks`, input, outputOf(input));
    const most = Math.max(...peaks) / MIB;
    figures.push({
      work: `Peak PSS of a rank, ${input.name} on ${ranks} with \`-S${budget.size}\``,
      measured: 'the highest of them',
      value: `${most.toFixed(1)} MiB`,
      target: `at most ${limit} MiB`,
      met: most <= limit,
    });
  }
  return figures;
}
