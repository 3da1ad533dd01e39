// The command line that all benchmarks share.
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

export interface Options {
  /** Replaces each row's own number of rounds. */
  rounds: number | undefined;
  /** The names of the rows to run; all of them if undefined. */
  only: string[] | undefined;
  /** The fraction of the full data size to use: above 0, at most 1. */
  scale: number;
  /** An existing folder, in which each row makes and removes a folder of its own. */
  dir: string;
  /** TPC-H's tables stay in `dir`, for later runs to use. */
  keep: boolean;
}

export interface CommandLine {
  name: string | undefined;
  help: boolean;
  options: Options;
}

export const OPTIONS_HELP = `\
  --rounds N        Rounds to take the median of (default: 3 or 5 for most rows)
  --only ROW,...    Run only these rows
  --scale F         Shrink the data to this fraction, for a smoke run
  --dir PATH        Keep the data in a temporary folder under PATH (default: ${tmpdir()})
  --keep            Leave TPC-H's tables under that path, and use those that were left there`;

export function parseCommandLine(args: string[]): CommandLine {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      rounds: { type: 'string' },
      only: { type: 'string' },
      scale: { type: 'string' },
      dir: { type: 'string' },
      keep: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (positionals.length > 1) {
    throw new Error(`expected one benchmark, got '${positionals.join(' ')}'; --only picks rows`);
  }

  const rounds = values.rounds === undefined ? undefined : Number(values.rounds);
  if (rounds !== undefined && !(Number.isInteger(rounds) && rounds > 0)) {
    throw new Error(`--rounds expects a positive integer, got '${values.rounds}'`);
  }
  const scale = Number(values.scale ?? 1);
  if (!(scale > 0 && scale <= 1)) {
    throw new Error(`--scale expects a number above 0 and at most 1, got '${values.scale}'`);
  }
  return {
    name: positionals[0],
    help: values.help ?? false,
    options: {
      rounds,
      only: values.only?.split(','),
      scale,
      dir: resolve(values.dir ?? tmpdir()),
      keep: values.keep ?? false,
    },
  };
}
