// The rows of the TPC-H benchmark. Both engines stay open in this process, and a query is timed from
// its plan or its text until its rows are in hand. Each answer is checked against DuckDB's.
import { existsSync, mkdtempSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from '../harness/process.js';
import { fastestOf, PROGRAM_ROUNDS } from '../harness/programs.js';
import { against, type Figure, GB, MIB, speedAtLeast, timeAtMost } from '../harness/report.js';
import { alternate, type Contender, type Timing, timed } from '../harness/rounds.js';
import type { Row, RowContext } from '../harness/suite.js';
import { settle } from '../harness/workspace.js';
import { DUCKDB } from '../peers/commands.js';
import { pathOf, writeTables } from './data.js';
import { type Answer, checkAnswer, withDuckdb } from './duckdb.js';
import {
  csvTables,
  type Engine,
  loadAlgebra,
  type Plan,
  type Profile,
  withEngine,
} from './library.js';
import { memoryExperiment } from './memory.js';
import { Queries, type Query } from './queries.js';
import { eachTable, TABLE_NAMES } from './schema.js';

const TARGETS = { csv: 1, order: 1.2, planningShare: 0.05 };
const FIRST_PLAN_SCRIPT = fileURLToPath(new URL('first-plan.js', import.meta.url));
const NEEDS = { diskBytes: 1.2 * GB, peers: [DUCKDB] };

export const TPCH_ROWS: readonly Row[] = [
  { name: 'csv', title: 'Six queries from CSV, against DuckDB', ...NEEDS, measure: fromCsv },
  {
    name: 'stored',
    title: 'The same from stored tables, beside DuckDB on its own format',
    ...NEEDS,
    diskBytes: 3.5 * GB,
    measure: fromStored,
  },
  {
    name: 'order',
    title: 'The worst join order against plans by hand',
    ...NEEDS,
    measure: worstOrder,
  },
  {
    name: 'planning',
    title: 'Planning an eight-way join, against query 5',
    ...NEEDS,
    measure: planning,
  },
  { name: 'memory', title: 'Whether plans change with memory', run: memoryExperiment },
];

type Ask = (sql: string) => Promise<Answer>;

let dataFolder: string | undefined;
/** DuckDB's, by the query's name. */
const answers = new Map<string, Answer>();

/** The rows share one set of files, which lasts as long as the process unless it is kept. */
async function dataOf({ folder, scale, keep }: RowContext): Promise<string> {
  if (dataFolder) return dataFolder;
  const kept = join(dirname(folder), `volcano-tpch-${scale}`);
  let data = kept;
  if (!keep || !existsSync(kept)) {
    const made = mkdtempSync(join(dirname(folder), 'volcano-bench-'));
    process.on('exit', () => rmSync(made, { recursive: true, force: true }));
    const seconds = await timed(() => writeTables(made, scale));
    console.log(`  generated scale ${scale} in ${seconds.toFixed(1)} s`);
    if (keep) renameSync(made, kept);
    else data = made;
  }
  for (const name of TABLE_NAMES) await settle(pathOf(data, name));
  dataFolder = data;
  return data;
}

/** Each run gets a new plan, and so is optimized anew. */
function contender(
  name: string,
  engine: Engine,
  query: Query,
  make: () => Plan,
  ask: Ask,
): Contender {
  const measure = async (): Promise<number> => {
    const expected = answers.get(query.name) ?? (await ask(query.sql));
    answers.set(query.name, expected);
    let rows: object[] = [];
    const seconds = await timed(async () => {
      rows = await engine.collect(make());
    });
    checkAnswer(query.name, rows, expected);
    return seconds;
  };
  return { name: `${query.name} ${name}`, measure };
}

function geometricMean(timings: readonly Timing[]): Timing {
  const mean = (key: keyof Timing): number =>
    timings.reduce((product, own) => product * own[key], 1) ** (1 / timings.length);
  return { median: mean('median'), min: mean('min'), max: mean('max') };
}

/** Volcano's and DuckDB's timings of each query, and last their geometric means. */
async function raceAll(
  { rounds = PROGRAM_ROUNDS }: RowContext,
  queries: readonly Query[],
  engine: Engine,
  ask: Ask,
): Promise<{ name: string; ours: Timing; theirs: Timing }[]> {
  const results = [];
  for (const query of queries) {
    const { name, sql, plan } = query;
    const measure = (): Promise<number> => timed(async () => answers.set(name, await ask(sql)));
    const [theirs, ours] = await alternate(
      [{ name: `${name} DuckDB`, measure }, contender('Volcano', engine, query, plan, ask)],
      rounds,
    );
    results.push({ name, ours, theirs });
  }
  const ours = geometricMean(results.map((own) => own.ours));
  const theirs = geometricMean(results.map((own) => own.theirs));
  return [...results, { name: 'Geometric mean', ours, theirs }];
}

function reported(work: string, ours: Timing, theirs: Timing): Figure {
  return { ...speedAtLeast(work, ours, theirs, 0), target: 'none' };
}

/** Gives `work` the queries over the CSV files, an engine, and DuckDB. */
async function overCsv(
  context: RowContext,
  work: (queries: Queries, engine: Engine, ask: Ask) => Promise<Figure[]>,
): Promise<Figure[]> {
  const [algebra, data] = [await loadAlgebra(), await dataOf(context)];
  const queries = new Queries(algebra, csvTables(algebra, data));
  return withDuckdb(data, undefined, (ask) =>
    withEngine(algebra, {}, (engine) => work(queries, engine, ask)),
  );
}

function fromCsv(context: RowContext): Promise<Figure[]> {
  return overCsv(context, async (queries, engine, ask) => {
    const results = await raceAll(context, queries.all(), engine, ask);
    return results.map(({ name, ours, theirs }, at) => {
      const work = `${name} from CSV, against DuckDB`;
      return at < results.length - 1
        ? reported(work, ours, theirs)
        : speedAtLeast(work, ours, theirs, TARGETS.csv);
    });
  });
}

function whereTimeGoes({ operators }: Profile): string {
  const seconds = new Map<string, number>();
  for (const { name, ownSeconds, waitSeconds } of operators) {
    // An exchange waits for work that is counted below it.
    const work = ownSeconds - (name === 'exchange' ? waitSeconds : 0);
    seconds.set(name, (seconds.get(name) ?? 0) + work);
  }
  const all = [...seconds.values()].reduce((sum, own) => sum + own, 0);
  return [...seconds]
    .sort((a, b) => b[1] - a[1])
    .slice(0, 5)
    .map(([name, own]) => `${name} ${((100 * own) / all).toFixed(0)}%`)
    .join(', ');
}

async function fromStored(context: RowContext): Promise<Figure[]> {
  const [algebra, data] = [await loadAlgebra(), await dataOf(context)];
  const device = join(context.folder, 'tpch.vol');
  const files = csvTables(algebra, data);
  const queries = new Queries(
    algebra,
    eachTable((name) => algebra.stored(`vol:${device}:${name}`)),
  ).all();
  await algebra.Device.format(device, { size: Math.ceil(128 + 1600 * context.scale) * MIB });
  // DuckDB keeps its tables in its buffer from one query to the next, so Volcano may use the kernel's.
  return withEngine(algebra, { directIo: 'off' }, async (engine) => {
    for (const name of TABLE_NAMES) await engine.write(files[name], `vol:${device}:${name}`);
    return withDuckdb(data, join(context.folder, 'tpch.duckdb'), async (ask) => {
      const results = await raceAll(context, queries, engine, ask);
      for (const { name, plan } of queries) {
        const onProfile = (profile: Profile): void =>
          console.log(`  ${name}: ${whereTimeGoes(profile)}`);
        await engine.collect(plan(), { onProfile });
      }
      return results.map(({ name, ours, theirs }) =>
        reported(`${name} from stored tables, against DuckDB`, ours, theirs),
      );
    });
  });
}

async function worstOrder(context: RowContext): Promise<Figure[]> {
  const algebra = await loadAlgebra();
  return overCsv(context, (queries, engine, ask) =>
    withEngine(algebra, { optimizer: 'off' }, async (plain) => {
      const figures: Figure[] = [];
      for (const query of queries.all().filter(({ byHand }) => byHand.length > 0)) {
        const plans = query.byHand.map((make, at) =>
          contender(`by hand, plan ${at + 1}`, plain, query, make, ask),
        );
        const best = plans.length > 1 ? await fastestOf(plans) : (plans[0] as Contender);
        const [byHand, worst] = await alternate(
          [best, contender('in the worst order', engine, query, query.plan, ask)],
          context.rounds ?? PROGRAM_ROUNDS,
        );
        figures.push(
          timeAtMost(
            `${query.name} in its worst order, against by hand`,
            worst,
            byHand,
            TARGETS.order,
          ),
        );
      }
      return figures;
    }),
  );
}

/**
 * It is all that `explain` does: opening the files, searching, and lowering. Query 5 is timed over
 * files that the process has sampled before, so the target is for that case.
 */
function planning(context: RowContext): Promise<Figure[]> {
  return overCsv(context, async (queries, engine, ask) => {
    const [q5, data] = [queries.q5(), await dataOf(context)];
    const plan = (): Promise<number> => timed(() => engine.explain(queries.eightWay()));
    const afterChange = (): Promise<number> => {
      for (const name of TABLE_NAMES) utimesSync(pathOf(data, name), new Date(), new Date());
      return plan();
    };
    const anew = async (): Promise<number> =>
      Number((await run([process.execPath, FIRST_PLAN_SCRIPT, data])).stdout);
    const [whole, known] = await alternate(
      [contender('Volcano', engine, q5, q5.plan, ask), { name: 'Planning', measure: plan }],
      context.rounds,
    );
    const [changed, first] = await alternate(
      [
        { name: 'with files to sample', measure: afterChange },
        { name: 'in a new process', measure: anew },
      ],
      context.rounds,
    );
    const figure = (work: string, timing: Timing): Figure => ({
      work,
      measured: against(timing, whole),
      value: `${((100 * timing.median) / whole.median).toFixed(1)}% of the time`,
      target: 'none',
      met: true,
    });
    return [
      {
        ...figure('Planning an eight-way join, against Q5', known),
        target: `at most ${100 * TARGETS.planningShare}%`,
        met: known.median / whole.median <= TARGETS.planningShare,
      },
      figure('The same when all eight files must be sampled', changed),
      figure('The same in a new process, which also loads the planner', first),
    ];
  });
}
