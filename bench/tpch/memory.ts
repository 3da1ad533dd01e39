// Section 3.1 of the XPRS thesis: do the best plans for random joins change with the memory?
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Random } from '../data/rows.js';
import { MIB } from '../harness/report.js';

interface Tree {
  mask: number;
  cost: number;
  left?: Tree;
  right?: Tree;
}

type Search = new (problem: object) => { best(strategy: 'bushy'): Tree; recost(tree: Tree): Tree };

interface Table {
  rows: number;
  rowBytes: number;
}

const DATABASES = 4;
const QUERIES = 100;
/** The thesis went from the least of these to 128 MiB, which is what the others are compared with. */
const MEMORIES_MIB = [1 / 8, 1, 8, 32, 1024, 16384];
const USUAL_MIB = 128;

/** As in the thesis: three to eight tables, no products, and four in five joins on equality. */
function randomQuery(random: Random, database: readonly Table[]): object {
  const tables = Array.from(
    { length: 3 + random.below(6) },
    () => database[random.below(database.length)] as Table,
  );
  const equalities: object[] = [];
  const predicates: object[] = [];
  for (const [at, { rows }] of tables.entries()) {
    if (at === 0) continue;
    const other = random.below(at);
    const mask = (1 << at) | (1 << other);
    // One of the two columns is a key, to which the other refers.
    const keys = random.below(2) ? rows : (tables[other] as Table).rows;
    if (random.below(5) > 0) equalities.push({ mask, values: tables.map(() => keys) });
    else predicates.push({ mask, share: 1 / 3 });
  }
  const inputs = tables.map(({ rows, rowBytes }) => {
    const share = random.below(2) ? 1 : 10 ** (-2 * random.fraction());
    return { rows: Math.max(1, rows * share), rowBytes, order: [] };
  });
  return { inputs, equalities, predicates };
}

function spell({ mask, left, right }: Tree, withSides: boolean): string {
  if (!left || !right) return String(mask);
  const sides = [spell(left, withSides), spell(right, withSides)];
  return `(${withSides ? sides : sides.sort()})`;
}

function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

function report(JoinSearch: Search, fewestRows: number): void {
  const random = new Random(31);
  const queries = Array.from({ length: DATABASES }).flatMap(() => {
    const database = Array.from({ length: 10 + random.below(3) }, () => ({
      rows: Math.round(fewestRows * (1e7 / fewestRows) ** random.fraction()),
      rowBytes: 8 + random.below(93),
    }));
    return Array.from({ length: QUERIES }, () => randomQuery(random, database));
  });
  const searchOf = (query: object, mib: number): InstanceType<Search> =>
    new JoinSearch({ ...query, memoryBytes: mib * MIB });
  const usual = queries.map((query) => searchOf(query, USUAL_MIB).best('bushy'));
  const changed = new Set<number>();

  console.log(
    `\n  ${queries.length} queries on tables of ${fewestRows.toLocaleString('en-US')} to 10 million rows, against their plans for ${USUAL_MIB} MiB\n`,
  );
  console.log(
    '  | Memory | Same plan | Other build sides | Other join order | Cost of not changing: mean | Worst |',
  );
  console.log('  | --- | --- | --- | --- | --- | --- |');
  for (const mib of MEMORIES_MIB) {
    const counts = [0, 0, 0];
    const losses = queries.map((query, at) => {
      const search = searchOf(query, mib);
      const [own, kept] = [search.best('bushy'), search.recost(usual[at] as Tree)];
      // Two plans of one cost are a tie, not a change.
      const loss = Math.max(kept.cost / own.cost - 1, 0);
      const kind = loss < 1e-9 ? 0 : spell(own, false) === spell(kept, false) ? 1 : 2;
      counts[kind] = (counts[kind] as number) + 1;
      if (kind > 0 && mib < USUAL_MIB) changed.add(at);
      return loss;
    });
    const mean = losses.reduce((sum, loss) => sum + loss) / losses.length;
    const cells = [...counts.map((count) => count / queries.length), mean, Math.max(...losses)];
    console.log(`  | ${mib} MiB | ${cells.map(percent).join(' | ')} |`);
  }
  console.log(
    `\n  ${changed.size} plans change within the thesis's range; it found 6 of 400, all ties.`,
  );
}

export async function memoryExperiment(): Promise<void> {
  const { JoinSearch } = await import(
    pathToFileURL(resolve('dist/optimizer/rewrite/join-search.js')).href
  );
  // Its "1 to 10 million tuples" can be read in two ways.
  for (const fewestRows of [1, 1e6]) report(JoinSearch, fewestRows);
}
