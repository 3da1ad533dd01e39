// DuckDB in this process, over the same tables, and the comparison of answers with its own.
import { loadPeer } from '../harness/peers.js';
import { DUCKDB, duckdbCsv } from '../peers/commands.js';
import { pathOf } from './data.js';
import { SCHEMA, TABLE_NAMES } from './schema.js';

export type Answer = readonly (readonly unknown[])[];

interface Connection {
  runAndReadAll(sql: string): Promise<{ getRowsJson(): Answer }>;
  closeSync(): void;
}

interface Duckdb {
  DuckDBInstance: {
    create(path?: string): Promise<{ connect(): Promise<Connection>; closeSync(): void }>;
  };
}

/** The tables are views of the CSV files, or with `database` are loaded into that file first. */
export async function withDuckdb<Result>(
  folder: string,
  database: string | undefined,
  work: (ask: (sql: string) => Promise<Answer>) => Promise<Result>,
): Promise<Result> {
  const instance = await loadPeer<Duckdb>(DUCKDB).DuckDBInstance.create(database);
  const connection = await instance.connect();
  const ask = async (sql: string): Promise<Answer> =>
    (await connection.runAndReadAll(sql)).getRowsJson();
  try {
    for (const name of TABLE_NAMES) {
      const rows = duckdbCsv(pathOf(folder, name), SCHEMA[name]);
      await ask(`CREATE ${database ? 'TABLE' : 'VIEW'} ${name} AS SELECT * FROM ${rows}`);
    }
    if (database) await ask('CHECKPOINT');
    return await work(ask);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** Decimals must agree in every digit, and floats in twelve. */
function agrees(own: unknown, theirs: unknown): boolean {
  if (own instanceof Date) return own.toISOString().slice(0, 10) === theirs;
  if (typeof own !== 'number') return own === theirs;
  return Math.abs(own - Number(theirs)) <= 1e-12 * Math.abs(own);
}

export function checkAnswer(name: string, rows: readonly object[], expected: Answer): void {
  if (rows.length !== expected.length) {
    throw new Error(`${name} gave ${rows.length} rows, and DuckDB ${expected.length}`);
  }
  for (const [at, theirs] of expected.entries()) {
    const own = Object.values(rows[at] as object);
    if (own.length === theirs.length && own.every((value, column) => agrees(value, theirs[column])))
      continue;
    throw new Error(
      `row ${at + 1} of ${name} is ${own.join('|')}, and DuckDB's ${theirs.join('|')}`,
    );
  }
}
