// The functions of a job, as its workers get them.
import type { FunctionSpec } from '../functions.js';
import type { FoldFunctions } from '../query.js';
import type { Field } from '../types.js';

export type Callee =
  | {
      /** A `value` is one column, and a `transform` or an `operator` gives whole rows. */
      readonly role: 'predicate' | 'apply' | 'value' | 'transform' | 'operator' | 'comparison';
      readonly function: FunctionSpec;
    }
  | { readonly role: 'partitioner'; readonly function: FunctionSpec; readonly consumers: number }
  | { readonly role: 'aggregates'; readonly folds: readonly FoldFunctions[] };

export type JobFunction = Callee & {
  /** For messages. */
  readonly name: string;
  readonly argument: readonly Field[];
  readonly answer: readonly Field[];
};
