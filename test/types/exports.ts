// Compiled, and never run.
import {
  aggregate,
  col,
  computed,
  count,
  csv,
  exported,
  fixed,
  from,
  fromArrow,
  indexScan,
  lines,
  lit,
  param,
  stored,
  sum,
  when,
  withArgument,
} from 'volcano-engine';

// Names that have been released must stay.
export type {
  CheckReport,
  Column,
  DeviceInfo,
  EngineOptions,
  ErrorCode,
  FileInfo,
  FileOptions,
  FileScan,
  FixedKey,
  IndexInfo,
  IndexScan,
  IndexScanOptions,
  JobSummary,
  KeyType,
  Plan,
  Profile,
  Progress,
  Rid,
  SettingValues,
  SortKey,
  StoredFile,
  StoredIndex,
  StoredRecord,
  Trace,
  ValueOf,
  ValueType,
  WriteOptions,
} from 'volcano-engine';
export { Device, Engine, fixed, lines, profileHtml, stored, VolcanoError } from 'volcano-engine';

// A package that exports these needs a name for each type in its own declarations.
export const typed = csv('a.csv', { columns: { id: 'int32', price: 'float64', note: 'string' } });
export const inferred = csv('b.csv');
export const sources = [lines('c.txt'), stored('vol:d.vol:d'), from([{ id: 1 }])] as const;
export const condition = col('id').gt(10).and(col('note').isNull());
export const values = [col('id'), lit(1), param('least'), when(condition, 1, 2)] as const;
export const aggregates = { rows: count(), total: sum('price') };
export const extended = typed.extend({ twice: col('price').mul(2) });
export const joined = typed.join(from([{ id: 1, name: 'a' }]), { on: 'id', kind: 'left' });
export const loosely = typed.join(inferred, { on: 'id' }).select(['id']);
export const grouped = typed.groupBy(['id'], aggregates);
export const records = [
  fixed('e', { recordSize: 8 }),
  indexScan('vol:d.vol:i'),
  fromArrow({}),
] as const;
export const functions = [
  computed((row: { id: number }) => row.id, 'int32'),
  withArgument((row: { id: number }, least: number) => row.id > least, 1),
  exported('./rules.js'),
  aggregate({ type: 'int32', start: () => 0, step: (rows) => rows + 1 }),
] as const;
