export { type ErrorCode, VolcanoError } from './addon/error.js';
export { fixed, lines, type Plan } from './plan/builder.js';
export type { FixedKey, KeyType } from './plan/keys.js';
export type { SettingValues } from './plan/settings.js';
export { Engine, type JobSummary, type WriteOptions } from './runtime/engine.js';
export type { Progress } from './runtime/executor.js';
export type { EngineOptions } from './runtime/options.js';
