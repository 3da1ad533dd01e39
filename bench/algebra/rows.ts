// The rows of the algebra benchmark, with their targets. Every one reads CSV and writes CSV.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ORDER_COLUMNS, writeOrders } from '../data/orders.js';
import { type Command, run } from '../harness/process.js';
import { fastestOf, PROGRAM_ROUNDS, Race } from '../harness/programs.js';
import { type Figure, formatCount, GB, MIB, speedAtLeast, timeAtMost } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import type { Row, RowContext } from '../harness/suite.js';
import { agreement, digestRows } from '../harness/text-checks.js';
import { DUCKDB, duckdbCopy, duckdbCsv, POLARS, peerScript } from '../peers/commands.js';
import { growth } from './growth.js';
import { groupWork, joinWork, type Work, writeTables } from './work.js';

const TARGETS = { join: 2, group: 1.5, predicate: 5, spilling: 2 };
const IN_MEMORY_MIB = 2048;
const FILTER_SCRIPT = fileURLToPath(new URL('filter.js', import.meta.url));

export const ALGEBRA_ROWS: readonly Row[] = [
  {
    name: 'join',
    title: '10M rows joined to 1M, against DuckDB and Polars',
    diskBytes: 1.2 * GB,
    peers: [DUCKDB, POLARS],
    measure: againstJoins,
  },
  {
    name: 'group',
    title: '10M rows into 1.1M groups, against DuckDB',
    diskBytes: GB / 2,
    peers: [DUCKDB],
    measure: againstGrouping,
  },
  {
    name: 'predicate',
    title: '10M rows through a TypeScript predicate, against DuckDB with a JavaScript function',
    diskBytes: GB / 2,
    peers: [DUCKDB],
    measure: predicate,
  },
  {
    name: 'join-spill',
    title: 'The join with a budget of a quarter of its hash table',
    diskBytes: 2 * GB,
    measure: (context) => spilling(context, joinWork(context, writeTables(context))),
  },
  {
    name: 'group-spill',
    title: 'The grouping with a budget of a quarter of its hash table',
    diskBytes: GB,
    measure: (context) => spilling(context, groupWork(context, writeOrders(context))),
  },
  {
    name: 'growth',
    title: 'Both at ten times the size, with the same budget',
    diskBytes: 20 * GB,
    peers: [DUCKDB],
    measure: growth,
  },
];

async function againstJoins(context: RowContext): Promise<Figure[]> {
  const { title, race, command, duckdb, left, right } = joinWork(context, writeTables(context));
  const peer = await fastestOf([
    race.program('DuckDB with typed columns', duckdb()),
    race.program('DuckDB with text columns', duckdb(['customer'])),
    ...['streaming', 'in-memory'].map((engine) =>
      race.program(
        `Polars ${engine}`,
        peerScript('polars', left, right, 'customer', race.output, engine),
      ),
    ),
  ]);
  const [ours, theirs] = await alternate(
    [race.volcano('Volcano', command(IN_MEMORY_MIB), false), peer],
    context.rounds ?? PROGRAM_ROUNDS,
  );
  return [speedAtLeast(`${title}, against ${peer.name}`, ours, theirs, TARGETS.join)];
}

async function againstGrouping(context: RowContext): Promise<Figure[]> {
  const { title, race, command, duckdb } = groupWork(context, writeOrders(context));
  const [theirs, ours] = await alternate(
    [race.program('DuckDB', duckdb()), race.volcano('Volcano', command(IN_MEMORY_MIB), false)],
    context.rounds,
  );
  return [speedAtLeast(`${title}, against DuckDB`, ours, theirs, TARGETS.group)];
}

async function predicate(context: RowContext): Promise<Figure[]> {
  const { path, rows } = writeOrders(context);
  const race = new Race(context.folder, path, agreement(digestRows));
  const query = `SELECT id, quantity, note FROM ${duckdbCsv(path, ORDER_COLUMNS)}
                 WHERE is_wanted(quantity, note)`;
  const peer = race.program('DuckDB', duckdbCopy(query, race.output, 'any order'));
  const [theirs, ours] = await alternate(
    [
      { ...peer, mostRounds: context.rounds ?? 2 },
      race.program('Volcano', [process.execPath, FILTER_SCRIPT, path, race.output]),
    ],
    context.rounds,
  );
  const work = `${formatCount(rows)} rows through a function, against DuckDB`;
  return [speedAtLeast(work, ours, theirs, TARGETS.predicate)];
}

/** The hash table is taken to be the most memory that any one operator holds when there is room. */
async function hashTableBytes(command: Command, folder: string): Promise<number> {
  const path = join(folder, 'profile.json');
  await run([...command, '--profile', path]);
  const profile: { operators: { peakBytes: number }[] } = JSON.parse(await readFile(path, 'utf8'));
  return Math.max(...profile.operators.map(({ peakBytes }) => peakBytes));
}

async function spilling(context: RowContext, { title, race, command }: Work): Promise<Figure[]> {
  const tableMib = (await hashTableBytes(command(IN_MEMORY_MIB), context.folder)) / MIB;
  const budgetMib = Math.max(1, Math.floor(tableMib / 4));
  console.log(`  the hash table takes ${tableMib.toFixed(1)} MiB`);
  const [inMemory, spilled] = await alternate(
    [
      race.volcano('Volcano in memory', command(IN_MEMORY_MIB), false),
      race.volcano(`Volcano -S${budgetMib}M`, command(budgetMib), true),
    ],
    context.rounds,
  );
  const work = `${title} with \`-S${budgetMib}M\``;
  return [
    timeAtMost(`${work}, against in memory`, spilled, inMemory, TARGETS.spilling),
    await race.footprint(work, command(budgetMib), budgetMib),
  ];
}
