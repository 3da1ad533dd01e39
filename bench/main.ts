// `npm run bench -- NAME`. Exits 2 if a row could not be measured; a missed target is a result.
import { ALGEBRA_ROWS } from './algebra/rows.js';
import { CLUSTER_ROWS } from './cluster/rows.js';
import { OPTIONS_HELP, parseCommandLine } from './harness/options.js';
import { messageOf, type Row, runSuite } from './harness/suite.js';
import { PROFILE_ROWS } from './profile.js';
import { quicksortBench } from './quicksort.js';
import { SORT_ROWS } from './sort/rows.js';
import { STORAGE_ROWS } from './storage/rows.js';
import { TEXT_ROWS } from './text/rows.js';
import { TPCH_ROWS } from './tpch/rows.js';

const QUICKSORT_ROW: Row = { name: 'quicksort', title: 'The quicksort alone', run: quicksortBench };

const BENCHMARKS = new Map<string, readonly Row[]>([
  ['sort', [...SORT_ROWS, QUICKSORT_ROW]],
  ['text', TEXT_ROWS],
  ['algebra', ALGEBRA_ROWS],
  ['tpch', TPCH_ROWS],
  ['cluster', CLUSTER_ROWS],
  ['storage', STORAGE_ROWS],
  ['profile', PROFILE_ROWS],
  ['quicksort', [QUICKSORT_ROW]],
]);

function usage(): string {
  const benchmarks = [...BENCHMARKS].flatMap(([name, rows]) => [
    `  ${name}`,
    ...rows.map((row) => `    ${row.name.padEnd(16)}${row.title}`),
  ]);
  return [
    'Usage: npm run bench -- NAME [OPTION]...',
    '\nBenchmarks and their rows:',
    ...benchmarks,
    '\nOptions:',
    OPTIONS_HELP,
  ].join('\n');
}

async function main(args: string[]): Promise<void> {
  const { name, help, options } = parseCommandLine(args);
  if (help) return console.log(usage());
  const rows = BENCHMARKS.get(name ?? '');
  if (!rows) {
    const problem = name === undefined ? 'name a benchmark' : `no benchmark is named '${name}'`;
    throw new Error(`${problem}\n\n${usage()}`);
  }
  await runSuite(rows, options);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(`bench: ${messageOf(error)}`);
  process.exitCode = 2;
}
