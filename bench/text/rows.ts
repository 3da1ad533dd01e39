// The rows of the text benchmark, with their targets.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { ORDER_COLUMNS, writeOrders } from '../data/orders.js';
import { scaled } from '../data/rows.js';
import { writeUrls } from '../data/urls.js';
import { type Command, run } from '../harness/process.js';
import { fastestOf, PROGRAM_ROUNDS, Race } from '../harness/programs.js';
import { type Figure, formatCount, GB, speedAtLeast } from '../harness/report.js';
import { alternate, type Contender } from '../harness/rounds.js';
import type { Row, RowContext } from '../harness/suite.js';
import { agreement, checkAscending, digestBytes, digestRows } from '../harness/text-checks.js';
import { volcano } from '../harness/volcano.js';
import { DUCKDB, duckdbCopy, duckdbCsv, peerScript, quoteForChdb } from '../peers/commands.js';

const TARGETS = { gnu: 5, chdb: 2.5, numeric: 6, locale: 3, spilling: 3, csv: 3 };
const IN_MEMORY_MIB = 2048;
/** GNU sort is often faster with runs that it spills than with one large one. */
const GNU_BUDGETS_MIB = [256, IN_MEMORY_MIB];

export const TEXT_ROWS: readonly Row[] = [
  {
    name: 'lines',
    title: '5M URL lines in the C locale, against GNU sort and chDB',
    diskBytes: 1.2 * GB,
    peers: ['chdb'],
    measure: lines,
  },
  { name: 'numeric', title: 'The same by a numeric field', diskBytes: 1.2 * GB, measure: numeric },
  { name: 'locale', title: 'The same under en_US.UTF-8', diskBytes: 0.8 * GB, measure: locale },
  { name: 'spill', title: 'The same with -S64M', diskBytes: 1.6 * GB, measure: spilling },
  {
    name: 'csv',
    title: 'A CSV of 10M rows by a decimal column, against DuckDB',
    diskBytes: GB,
    peers: [DUCKDB],
    measure: csv,
  },
];

/** Sorts of the URLs, all of which must write the same bytes. */
class UrlSorts {
  readonly title: string;
  readonly path: string;
  readonly race: Race;
  readonly #environment: Command;
  readonly #args: readonly string[];

  constructor(context: RowContext, flags: readonly string[] = [], variables = ['LC_ALL=C']) {
    const { path, rows } = writeUrls(context);
    this.title = `${formatCount(rows)} URL lines`;
    this.path = path;
    this.race = new Race(context.folder, path, agreement(digestBytes));
    this.#environment = ['env', ...variables];
    this.#args = [...flags, '-T', context.folder, '-o', this.race.output, path];
  }

  gnu(budgetMib: number): Contender {
    const flags = [`-S${budgetMib}M`, `--parallel=${availableParallelism()}`];
    const command: Command = [...this.#environment, 'sort', ...flags, ...this.#args];
    return this.race.program(`GNU sort ${flags.join(' ')}`, command);
  }

  bestGnu(scale: number): Promise<Contender> {
    return fastestOf(GNU_BUDGETS_MIB.map((mib) => this.gnu(scaled(mib, scale))));
  }

  command(budgetMib: number): Command {
    return [...this.#environment, ...volcano('sort', `-S${budgetMib}M`, ...this.#args)];
  }

  inMemory(): Contender {
    return this.race.volcano('Volcano', this.command(IN_MEMORY_MIB), false);
  }
}

async function against(
  work: string,
  contenders: readonly [ours: Contender, peer: Contender],
  target: number,
  { rounds = PROGRAM_ROUNDS }: RowContext,
): Promise<Figure> {
  const [ours, peer] = await alternate(contenders, rounds);
  return speedAtLeast(`${work}, against ${contenders[1].name}`, ours, peer, target);
}

async function lines(context: RowContext): Promise<Figure[]> {
  const sorts = new UrlSorts(context);
  const { title, path, race } = sorts;
  const query = (isParallel: boolean): string => `
    SELECT line FROM file(${quoteForChdb(path)}, LineAsString) ORDER BY line
    INTO OUTFILE ${quoteForChdb(race.output)} FORMAT LineAsString
    SETTINGS storage_file_read_method = 'pread', output_format_parallel_formatting = ${isParallel}`;
  const session = join(context.folder, 'chdb');
  const bestGnu = await sorts.bestGnu(context.scale);
  const bestChdb = await fastestOf([
    race.program('chDB', peerScript('chdb', session, query(false))),
    race.program('chDB formatting in parallel', peerScript('chdb', session, query(true))),
  ]);
  const [ours, gnu, chdb] = await alternate(
    [sorts.inMemory(), bestGnu, bestChdb],
    context.rounds ?? PROGRAM_ROUNDS,
  );
  return [
    speedAtLeast(`${title}, against ${bestGnu.name}`, ours, gnu, TARGETS.gnu),
    speedAtLeast(`${title}, against chDB`, ours, chdb, TARGETS.chdb),
  ];
}

async function numeric(context: RowContext): Promise<Figure[]> {
  const sorts = new UrlSorts(context, ['-t', '\t', '-k2,2n']);
  const contenders = [sorts.inMemory(), await sorts.bestGnu(context.scale)] as const;
  return [await against(`${sorts.title} by a number`, contenders, TARGETS.numeric, context)];
}

async function locale(context: RowContext): Promise<Figure[]> {
  const name = 'en_US.UTF-8';
  await run(['localedef', '-i', 'en_US', '-f', 'UTF-8', join(context.folder, name)]);
  const variables = [`LOCPATH=${context.folder}`, `LC_ALL=${name}`];
  // Both sorts would fall back to the C locale, and agree.
  const { stdout } = await run(['env', ...variables, 'locale', 'charmap']);
  if (stdout.trim() !== 'UTF-8') throw new Error(`${name} was built, but cannot be loaded`);
  const sorts = new UrlSorts(context, [], variables);
  // Its time goes into comparing, whatever its budget.
  const gnu = { ...sorts.gnu(IN_MEMORY_MIB), mostRounds: context.rounds ?? 1 };
  const ours = sorts.race.program('Volcano', sorts.command(IN_MEMORY_MIB));
  return [await against(`${sorts.title} under ${name}`, [ours, gnu], TARGETS.locale, context)];
}

async function spilling(context: RowContext): Promise<Figure[]> {
  const sorts = new UrlSorts(context);
  const mib = scaled(64, context.scale);
  const work = `${sorts.title} with \`-S${mib}M\``;
  const ours = sorts.race.volcano('Volcano', sorts.command(mib), true);
  const largerMib = scaled(256, context.scale);
  return [
    await against(work, [ours, sorts.gnu(mib)], TARGETS.spilling, context),
    await sorts.race.footprint(work, sorts.command(mib), mib),
    await sorts.race.footprint(
      `${sorts.title} with \`-S${largerMib}M\``,
      sorts.command(largerMib),
      largerMib,
    ),
  ];
}

async function csv(context: RowContext): Promise<Figure[]> {
  const { path, rows } = writeOrders(context);
  // DuckDB's sort is not stable, so the outputs differ.
  const hasSameRows = agreement(digestRows);
  await hasSameRows('the generator', path);
  const race = new Race(context.folder, path, async (name, output) => {
    await hasSameRows(name, output);
    await checkAscending(name, output, Object.keys(ORDER_COLUMNS).indexOf('amount'));
  });
  const duckdb = (typed?: string[]): Command =>
    duckdbCopy(
      `SELECT * FROM ${duckdbCsv(path, ORDER_COLUMNS, typed)} ORDER BY amount`,
      race.output,
      'ordered',
    );
  const peer = await fastestOf([
    race.program('DuckDB with typed columns', duckdb()),
    race.program('DuckDB with text columns', duckdb(['amount'])),
  ]);
  const flags = ['--format', 'csv', '--by', 'amount:number', `-S${IN_MEMORY_MIB}M`];
  const command = volcano('sort', ...flags, '-T', context.folder, '-o', race.output, path);
  const ours = race.volcano('Volcano', command, false);
  return [
    await against(`${formatCount(rows)} CSV rows by a decimal`, [ours, peer], TARGETS.csv, context),
  ];
}
