// Whether a join and a grouping that spill take ten times as long for ten times the rows.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { scaled } from '../data/rows.js';
import { PROGRAM_ROUNDS } from '../harness/programs.js';
import { type Figure, timeAtMost } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import type { RowContext } from '../harness/suite.js';
import { groupWork, joinWork, type Work, writeTables } from './work.js';

/** As for the sort. */
const TARGET = 12;
const BUDGET_MIB = 48;

function worksAt(context: RowContext, times: number): Work[] {
  const folder = join(context.folder, `times-${times}`);
  mkdirSync(folder);
  const own = { ...context, folder, scale: times * context.scale };
  const tables = writeTables(own);
  return [joinWork(own, tables), groupWork(own, tables.orders)];
}

export async function growth(context: RowContext): Promise<Figure[]> {
  const mib = scaled(BUDGET_MIB, context.scale);
  const [smaller, larger] = [worksAt(context, 1), worksAt(context, 10)];
  const figures: Figure[] = [];
  for (const [at, large] of larger.entries()) {
    const small = smaller[at] as Work;
    // The first output is the one with which the rest must agree.
    for (const { race, duckdb } of [small, large]) await race.program('DuckDB', duckdb()).measure();
    const [ten, one] = await alternate(
      [
        large.race.volcano(large.title, large.command(mib), true),
        small.race.volcano(small.title, small.command(mib), true),
      ],
      context.rounds ?? PROGRAM_ROUNDS,
    );
    const work = `${large.title} with \`-S${mib}M\``;
    figures.push(
      timeAtMost(`${work}, against a tenth of that`, ten, one, TARGET),
      await large.race.footprint(work, large.command(mib), mib),
    );
  }
  return figures;
}
