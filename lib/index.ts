export { type ErrorCode, VolcanoError } from './addon/error.js';
export { Catalog, type ChangeOptions, type ChangeSummary } from './catalog/catalog.js';
export type { IndexDefinition, RuleDefinition, TableDefinition } from './catalog/definitions.js';
export type { TableInfo } from './catalog/describe.js';
export {
  type Aggregate,
  aggregate,
  average,
  count,
  countDistinct,
  max,
  min,
  type OwnAggregate,
  sum,
} from './plan/aggregates.js';
export {
  choose,
  type OperatorInput,
  type Plan,
  type RowOf,
  type UserOperator,
} from './plan/builder.js';
export { col, type Expression, lit, param, when } from './plan/expression.js';
// Few programs write these names, but declarations that TypeScript infers for them do.
export type { ColumnRecipe, Step } from './plan/expression-types.js';
export type { Inferred } from './plan/flat.js';
export { exported, type Portable, type SupportFunction, withArgument } from './plan/functions.js';
export type { Column, FixedKey, KeyType, SortKey } from './plan/keys.js';
export type { SettingValues } from './plan/settings.js';
export {
  csv,
  fixed,
  from,
  fromArrow,
  indexScan,
  jsonl,
  lines,
  stored,
  tsv,
} from './plan/sources.js';
export type { TableOptions } from './plan/table-options.js';
export type { ColumnType, Row, Schema } from './plan/types.js';
export { type Computed, computed, type OrderKey } from './plan/values.js';
export { profileHtml } from './profile/report.js';
export type { Profile, Trace } from './profile/types.js';
export {
  Engine,
  type ExplainOptions,
  type JobSummary,
  type PreparedPlan,
  type QueryOptions,
  type StreamOptions,
  type WriteOptions,
} from './runtime/engine.js';
export type { Progress } from './runtime/executor.js';
export type { EngineOptions } from './runtime/options.js';
export type { ValueOf, ValueType } from './storage/codec.js';
export { type CheckReport, Device, type DeviceInfo, type FileOptions } from './storage/device.js';
export type { FileInfo, IndexInfo } from './storage/entries.js';
export type { IndexScan, IndexScanOptions } from './storage/index-scan.js';
export type { FileScan, Rid, StoredFile, StoredRecord } from './storage/stored-file.js';
export type { StoredIndex } from './storage/stored-index.js';
