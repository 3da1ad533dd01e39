// The command lines of the peers that run as scripts in this folder.
import { fileURLToPath } from 'node:url';
import type { Command } from '../harness/process.js';

export const DUCKDB = '@duckdb/node-api';
export const POLARS = 'nodejs-polars';

export function peerScript(name: 'chdb' | 'duckdb' | 'polars', ...args: string[]): Command {
  return [process.execPath, fileURLToPath(new URL(`${name}.js`, import.meta.url)), ...args];
}

/** A string in DuckDB's SQL, in which a backslash is itself. */
function quote(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A string in ClickHouse's SQL. */
export function quoteForChdb(text: string): string {
  return quote(text.replaceAll('\\', '\\\\'));
}

/** Spares DuckDB from inferring anything. Columns that are not `typed` stay text. */
export function duckdbCsv(
  path: string,
  columns: Readonly<Record<string, string>>,
  typed: readonly string[] = Object.keys(columns),
): string {
  const types = Object.entries(columns).map(
    ([name, type]) => `${quote(name)}: ${quote(typed.includes(name) ? type : 'VARCHAR')}`,
  );
  return `read_csv(${quote(path)}, header = true, auto_detect = false, columns = {${types}})`;
}

export function duckdbCopy(query: string, output: string, order: 'ordered' | 'any order'): Command {
  return peerScript(
    'duckdb',
    `SET preserve_insertion_order = ${order === 'ordered'};
     COPY (${query}) TO ${quote(output)} (FORMAT csv, HEADER)`,
  );
}
