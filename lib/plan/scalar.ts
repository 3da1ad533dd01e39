// Expressions once their columns have been found and their types settled, as the addon reads them.
import type { DataType } from './types.js';

export type Scalar = { readonly type: DataType } & (
  | /** In a physical plan the index counts the input's columns; before that it names one. */
  { readonly op: 'column'; readonly index: number }
  /** In the type's canonical text, or hex for bytes. Without it, null. */
  | { readonly op: 'literal'; readonly text?: string }
  /** A `decimal(38,0)` that rises in the order of the input, across all processes. */
  | { readonly op: 'position' }
  | { readonly op: string; readonly args: readonly Scalar[] }
);
