// The logical algebra, as frozen plain data. Columns go by name; files are not opened until it runs.
import type { ExpressionNode } from './expression.js';
import type { FunctionSpec } from './functions.js';
import type { Read, Sort } from './logical.js';
import type { FetchOptions, IndexScanNode, StoredTableNode } from './stored.js';
import type { TableFormat, TableOptions } from './table-options.js';
import type { ColumnType } from './types.js';

export type Types = Readonly<Record<string, ColumnType>>;

/** Something that is worked out for each row. */
export type ValueNode =
  | { readonly column: string }
  | { readonly expression: ExpressionNode }
  | { readonly function: FunctionSpec; readonly type: ColumnType };

export interface OrderNode {
  readonly value: ValueNode;
  readonly descending?: boolean;
  readonly nulls?: 'first' | 'last';
}

export const joinKinds = [
  'inner',
  'left',
  'right',
  'full',
  'semi',
  'anti',
  'rightSemi',
  'rightAnti',
  'fullAnti',
] as const;
export type JoinKind = (typeof joinKinds)[number];

export const setKinds = ['union', 'intersection', 'difference', 'antiDifference'] as const;
export type SetKind = (typeof setKinds)[number];

export const aggregateKinds = ['count', 'countDistinct', 'sum', 'min', 'max', 'average'] as const;

export interface FoldFunctions {
  readonly start: FunctionSpec;
  readonly step: FunctionSpec;
  readonly finish?: FunctionSpec;
}

export type AggregateNode =
  | { readonly kind: (typeof aggregateKinds)[number]; readonly value?: ValueNode }
  | ({ readonly kind: 'own'; readonly type: ColumnType } & FoldFunctions);

export type GroupAlgorithm = 'hash' | 'sort';

export const spreadings = ['partition', 'broadcast', 'shared'] as const;

export interface JoinTuning {
  /** By default the engine chooses. */
  readonly algorithm?: 'hash' | 'merge' | 'loops';
  /**
   * Both sides are partitioned by their keys; or every process gets all of the side that is built;
   * or, for hashing, they all build one table in shared memory.
   */
  readonly spreading?: (typeof spreadings)[number];
  /** Drops left rows that cannot match before they are exchanged, sorted or spilled. */
  readonly bitFilter?: boolean;
  /** Bytes in each process at which a hash join packs its table's rows, and at which it spills. */
  readonly packingThreshold?: number;
  readonly spillingThreshold?: number;
}

export interface DivisionTuning {
  readonly algorithm?: GroupAlgorithm;
  /** What is divided among the processes. */
  readonly partition?: 'quotient' | 'divisor';
}

export const plainPartitions = ['roundRobin', 'broadcast', 'neighbours', 'inOrder'] as const;

export type PartitionNode =
  | { readonly kind: (typeof plainPartitions)[number] }
  | { readonly kind: 'hash'; readonly by: readonly ValueNode[] }
  | { readonly kind: 'range'; readonly by: string; readonly splitters: readonly ExpressionNode[] }
  | { readonly kind: 'function'; readonly function: FunctionSpec };

export interface ExchangeTuning {
  /** Processes that run the plan below. Without it, the consumers do so themselves. */
  readonly producers?: number;
  /** The process of the first producer. By default it is 0, the caller. */
  readonly firstProcess?: number;
  readonly packetRecords?: number;
  /** Packets that a producer may run ahead of a consumer; 0 for no limit. */
  readonly slack?: number;
}

/** These hold an object of the program's, and so have no form in JSON. */
export type ProgramSource =
  | { readonly op: 'values'; readonly held: unknown; readonly columns?: Types }
  | { readonly op: 'arrow'; readonly held: unknown }
  | {
      readonly op: 'tableStream';
      readonly held: unknown;
      readonly format: TableFormat;
      readonly options: TableOptions;
    };

export type SourceNode =
  | Read
  | ProgramSource
  | StoredTableNode
  | IndexScanNode
  | {
      readonly op: 'table';
      readonly format: TableFormat;
      readonly paths: readonly string[];
      readonly options: TableOptions;
    };

interface Over {
  readonly input: QueryNode;
}
interface Beside {
  readonly other: QueryNode;
}
type Unary<Op, Arguments> = { readonly op: Op } & Over & Readonly<Arguments>;
type Binary<Op, Arguments> = Unary<Op, Arguments> & Beside;

export type QueryNode =
  | SourceNode
  | Sort
  | Unary<'filter', { predicate: ValueNode }>
  | Unary<'apply', { function: FunctionSpec }>
  | Unary<'select' | 'extend', { values: readonly { name: string; value: ValueNode }[] }>
  | Unary<'map', { function: FunctionSpec; columns: Types }>
  | Unary<'through', { function: FunctionSpec; columns: Types; partitionBy?: readonly string[] }>
  | Unary<'order' | 'sortedBy', { keys: readonly OrderNode[] }>
  | Unary<'sortWith', { function: FunctionSpec }>
  | Unary<'limit', { count: number; offset: number }>
  | Unary<'distinct', { by?: readonly string[]; algorithm?: GroupAlgorithm }>
  | Unary<
      'group',
      {
        by: readonly string[];
        aggregates: readonly { name: string; aggregate: AggregateNode }[];
        algorithm?: GroupAlgorithm;
      }
    >
  | Unary<'exchange', { partition: PartitionNode; merge?: readonly OrderNode[] } & ExchangeTuning>
  | Unary<'asWritten', object>
  | Unary<'fetch', { paths: readonly string[] } & FetchOptions>
  | Binary<
      'join',
      {
        kind: JoinKind;
        on: readonly { left: string; right: string }[];
        where?: ExpressionNode;
      } & JoinTuning
    >
  | Binary<'set', { kind: SetKind; algorithm?: GroupAlgorithm }>
  | Binary<'concat', object>
  | Binary<'divide', DivisionTuning>
  | {
      readonly op: 'choose';
      readonly function: FunctionSpec;
      readonly plans: readonly QueryNode[];
    };

export type NodeOf<Op extends QueryNode['op'], Node = QueryNode> = Node extends { op: infer Own }
  ? Op extends Own
    ? Node
    : never
  : never;

export function inputsOf(node: QueryNode): readonly QueryNode[] {
  if (node.op === 'choose') return node.plans;
  if ('other' in node) return [node.input, node.other];
  return 'input' in node ? [node.input] : [];
}

/** Each node once, however often the plan uses it. */
export function nodesOf(root: QueryNode): QueryNode[] {
  const nodes = new Set([root]);
  for (const node of nodes) for (const input of inputsOf(node)) nodes.add(input);
  return [...nodes];
}
