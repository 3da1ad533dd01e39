// The rows of the sort benchmark, with their targets.
import { writeFile } from 'node:fs/promises';
import { totalmem } from 'node:os';
import { join } from 'node:path';
import { type Command, run } from '../harness/process.js';
import {
  against,
  type Figure,
  GB,
  memoryAtMost,
  speedAtLeast,
  timeAtMost,
} from '../harness/report.js';
import { alternate, type Contender } from '../harness/rounds.js';
import type { Row, RowContext } from '../harness/suite.js';
import { volcano } from '../harness/volcano.js';
import {
  type Budget,
  chdbSort,
  crossChecked,
  durableCopy,
  IN_MEMORY,
  spillingBudget,
  volcanoFootprint,
  volcanoSort,
} from './contenders.js';
import { generate, reshape, SHAPES } from './data.js';
import { type Dataset, RECORD_BYTES } from './records.js';
import { measureScaling } from './scaling.js';

const LARGE_ROUNDS = 3;
/** A launch is short and its time is noisy. */
const STARTUP_ROUNDS = 31;

const TARGETS = {
  inMemory: { copy: 1.1, chdb: 3.5 },
  spilling: { copy: 1.8, chdb: 2.2 },
  large: 12,
  shapes: 1.5,
  scaling: 1.8,
  startupMs: 60,
};

export const SORT_ROWS: readonly Row[] = [
  { name: 'startup', title: 'A three-line file', diskBytes: 0, measure: startup },
  {
    name: 'memory',
    title: '1 GB in memory, against dd and chDB',
    diskBytes: 2 * GB,
    peers: ['chdb'],
    measure: (context) => againstPeers(context, IN_MEMORY, TARGETS.inMemory),
  },
  {
    name: 'spill',
    title: '1 GB with -S128M, against dd and chDB spilling',
    diskBytes: 4 * GB,
    peers: ['chdb'],
    measure: (context) =>
      againstPeers(context, spillingBudget(128, context.scale), TARGETS.spilling),
  },
  { name: 'pss', title: 'Memory of the whole process tree', diskBytes: 4 * GB, measure: pss },
  {
    name: 'large',
    title: '10 GB with -S512M, against 1 GB with -S128M',
    diskBytes: 33 * GB,
    measure: large,
  },
  {
    name: 'shapes',
    title: 'Key shapes against uniform keys, in memory',
    diskBytes: (SHAPES.length + 2) * GB,
    measure: (context) => shapes(context, IN_MEMORY),
  },
  {
    name: 'shapes-spill',
    title: 'Key shapes against uniform keys, with -S128M',
    diskBytes: (SHAPES.length + 4) * GB,
    measure: (context) => shapes(context, spillingBudget(128, context.scale)),
  },
  {
    name: 'scaling',
    title: 'Two processes against one, output discarded, start-up excluded',
    diskBytes: 2 * GB,
    measure: async (context) => [
      await measureScaling(await generate(context, GB), TARGETS.scaling, context.rounds),
    ],
  },
];

async function startup({ folder, rounds }: RowContext): Promise<Figure[]> {
  const path = join(folder, 'lines');
  await writeFile(path, 'pear\napple\nfig\n');
  const printing = (name: string, command: Command, expected: string): Contender => ({
    name,
    measure: async () => {
      const { seconds, stdout } = await run(command);
      if (stdout !== expected) throw new Error(`${name} printed ${JSON.stringify(stdout)}`);
      return seconds;
    },
  });
  const [sort, node] = await alternate(
    [
      printing('volcano sort', volcano('sort', path), 'apple\nfig\npear\n'),
      printing('node -e 0', [process.execPath, '-e', '0'], ''),
    ],
    rounds ?? STARTUP_ROUNDS,
  );
  const overMs = (sort.median - node.median) * 1000;
  return [
    {
      work: 'Three lines, against `node -e 0`',
      measured: against(sort, node),
      value: `${overMs.toFixed(1)} ms over`,
      target: `at most ${TARGETS.startupMs} ms`,
      met: overMs <= TARGETS.startupMs,
    },
  ];
}

async function againstPeers(
  context: RowContext,
  budget: Budget,
  limits: { copy: number; chdb: number },
): Promise<Figure[]> {
  const input = await generate(context, GB);
  const peer = chdbSort(input, budget);
  const [sort, copy, chdb] = await alternate(
    [crossChecked(volcanoSort(input, budget), input), durableCopy(input), peer],
    context.rounds,
  );
  const work = describe(input, budget);
  return [
    timeAtMost(`${work}, against dd`, sort, copy, limits.copy),
    speedAtLeast(`${work}, against ${peer.name}`, sort, chdb, limits.chdb),
  ];
}

async function pss(context: RowContext): Promise<Figure[]> {
  const input = await generate(context, GB);
  return [
    await footprint(input, spillingBudget(128, context.scale)),
    await footprint(input, spillingBudget(512, context.scale)),
    await footprint(input, IN_MEMORY),
  ];
}

async function large(context: RowContext): Promise<Figure[]> {
  const small = await generate(context, GB);
  const smallBudget = spillingBudget(128, context.scale);
  const input = await generate(context, 10 * GB);
  const budget = spillingBudget(512, context.scale);
  if (input.records * RECORD_BYTES + budget.bytes > totalmem()) {
    console.warn(`  This machine cannot cache ${input.name}, so the time includes reading it.`);
  }
  const [sort, baseline] = await alternate(
    [volcanoSort(input, budget), volcanoSort(small, smallBudget)],
    context.rounds ?? LARGE_ROUNDS,
  );
  const work = `${describe(input, budget)}, against ${describe(small, smallBudget)}`;
  // Memory that grows with the input shows only at this size.
  return [timeAtMost(work, sort, baseline, TARGETS.large), await footprint(input, budget)];
}

async function shapes(context: RowContext, budget: Budget): Promise<Figure[]> {
  const uniform = await generate(context, GB);
  const inputs: Dataset[] = [];
  for (const shape of SHAPES) inputs.push(await reshape(uniform, shape));
  const [baseline, ...timings] = await alternate(
    [volcanoSort(uniform, budget), ...inputs.map((input) => volcanoSort(input, budget))],
    context.rounds,
  );
  const works = inputs.map((input) => describe(input, budget));
  return timings.map((timing, index) =>
    timeAtMost(`${works[index]}, against uniform keys`, timing, baseline, TARGETS.shapes),
  );
}

async function footprint(input: Dataset, budget: Budget): Promise<Figure> {
  const measured = await volcanoFootprint(input, budget);
  return memoryAtMost(
    describe(input, budget),
    measured,
    Math.max(budget.bytes, measured.budgetBytes),
  );
}

function describe(input: Dataset, budget: Budget): string {
  return `${input.name} ${budget.spills ? `with \`-S${budget.size}\`` : 'in memory'}`;
}
