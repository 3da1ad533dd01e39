// Runs the rows of one benchmark and reports them.
import type { Options } from './options.js';
import { installPeers } from './peers.js';
import { describeMachine, type Figure, formatFigure, markdownTable } from './report.js';
import { checkDisk, withFolder } from './workspace.js';

export interface RowContext extends Pick<Options, 'rounds' | 'scale' | 'keep'> {
  /** Empty at first, and removed when the row ends. */
  folder: string;
}

interface NamedRow {
  /** For `--only`. */
  name: string;
  title: string;
}

/** A row that works on files and contributes figures to the final table. */
interface MeasuredRow extends NamedRow {
  /** The most disk space that it holds at once, at full scale. */
  diskBytes: number;
  /** The packages of bench/package.json that it runs. */
  peers?: readonly string[];
  measure: (context: RowContext) => Promise<Figure[]>;
}

/** A row that needs no files and prints its own report. */
interface StandaloneRow extends NamedRow {
  run: () => Promise<void>;
}

export type Row = MeasuredRow | StandaloneRow;

/** A row that fails does not cost the others their figures: this rejects only after the table. */
export async function runSuite(allRows: readonly Row[], options: Options): Promise<void> {
  const rows = select(allRows, options.only);
  const measured = rows.filter((row) => 'measure' in row);
  if (measured.length > 0) {
    checkDisk(options.dir, Math.max(...measured.map((row) => row.diskBytes)) * options.scale);
    await installPeers(measured.flatMap((row) => row.peers ?? []));
  }
  console.log(describeMachine());

  const figures: Figure[] = [];
  const failed: string[] = [];
  for (const row of rows) {
    console.log(`\n${row.name}: ${row.title}`);
    try {
      for (const figure of await runRow(row, options)) {
        console.log(`  ${formatFigure(figure)}`);
        figures.push(figure);
      }
    } catch (error) {
      console.error(`  FAILED: ${messageOf(error)}`);
      failed.push(row.name);
    }
  }

  if (figures.length > 0) {
    console.log(`\n${describeMachine()}. Times are medians (min-max).\n`);
    console.log(markdownTable(figures));
    if (options.scale < 1)
      console.log('\nThe data was scaled down; the targets are for full size.');
  }
  if (failed.length > 0) throw new Error(`these rows failed: ${failed.join(', ')}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function runRow(row: Row, { dir, rounds, scale, keep }: Options): Promise<Figure[]> {
  if ('measure' in row)
    return withFolder(dir, (folder) => row.measure({ folder, rounds, scale, keep }));
  await row.run();
  return [];
}

function select(rows: readonly Row[], only: readonly string[] | undefined): readonly Row[] {
  if (!only) return rows;
  const names = rows.map((row) => row.name);
  const unknown = only.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new Error(`no row is named '${unknown}'; the rows are ${names.join(', ')}`);
  }
  return rows.filter((row) => only.includes(row.name));
}
