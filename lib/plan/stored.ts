// The nodes that read stored tables and their indexes.
import { invalidArgument } from '../addon/error.js';
import { type Expression, type ExpressionNode, isExpression, type Operand } from './expression.js';
import { literalOf } from './literal.js';
import { parseStoredPath } from './paths.js';
import { anyObject, fields, flag, listOf, optional, type Shape, text, whole } from './shapes.js';

/** Columns that a scan adds. No table has them as its own. */
export const ridColumn = '$rid';
export const fromColumn = '$from';
export const untilColumn = '$until';

/** A date, its text, or a parameter. */
type Time = Date | string | Expression<never>;

export interface StoredOptions {
  /** Adds the rows of all tables that inherit from it. */
  readonly descendants?: boolean;
  /** The rows that a table with an archive had at this time. */
  readonly asOf?: Time;
  /** All that it had at any time of this span, with the columns `$from` and `$until`. */
  readonly during?: { readonly from?: Time; readonly to?: Time };
  /** Adds the column `$rid`. */
  readonly rid?: boolean;
}

export interface StoredTableNode {
  readonly op: 'storedTable';
  readonly paths: readonly string[];
  readonly descendants?: boolean;
  readonly asOf?: ExpressionNode;
  readonly during?: { readonly from?: ExpressionNode; readonly to?: ExpressionNode };
  readonly rid?: boolean;
}

const boundNames = ['eq', 'gt', 'gte', 'lt', 'lte'] as const;
type BoundName = (typeof boundNames)[number];

/** Each is the key's first part, or a list of its first parts. */
export type IndexBounds = { readonly [Name in BoundName]?: Operand | readonly Operand[] };

export type IndexScanNode = {
  readonly op: 'indexScan';
  readonly paths: readonly string[];
} & { readonly [Name in BoundName]?: readonly ExpressionNode[] };

export interface FetchOptions {
  /** How many RIDs are collected, to be read in the order of the device. */
  readonly window?: number;
  /** Gives the rows in the order of their RIDs in the input. */
  readonly keepOrder?: boolean;
  /** Adds the column `$rid`. */
  readonly rid?: boolean;
}

const storedPath: Shape = (value, path) => {
  text(value, path);
  parseStoredPath(value as string);
};
const onePath: Shape = (value, path) => {
  listOf(storedPath, 1)(value, path);
  if ((value as string[]).length > 1) throw invalidArgument(`${path} must be one path`);
};
const time = optional(anyObject);

export const storedShapes = {
  storedTable: {
    paths: listOf(storedPath, 1),
    descendants: optional(flag),
    asOf: time,
    during: optional(fields({ from: time, to: time })),
    rid: optional(flag),
  },
  indexScan: {
    paths: onePath,
    ...Object.fromEntries(boundNames.map((name) => [name, optional(listOf(anyObject, 1))])),
  },
  fetch: {
    input: anyObject,
    paths: onePath,
    window: optional(whole(1, 2 ** 20)),
    keepOrder: optional(flag),
    rid: optional(flag),
  },
};

/** An expression as it is, and anything else as a constant. */
export function operandNode(what: string, given: unknown): ExpressionNode {
  return isExpression(given) ? given.node : literalOf(what, given);
}

function mapValues(given: object, map: (name: string, value: unknown) => unknown): object {
  const defined = Object.entries(given).filter(([, value]) => value !== undefined);
  return Object.fromEntries(defined.map(([name, value]) => [name, map(name, value)]));
}

export function storedTableNode(paths: readonly string[], options: StoredOptions): StoredTableNode {
  anyObject(options, "a stored table's options");
  const own = mapValues(options, (name, value) => {
    if (name === 'asOf') return operandNode(name, value);
    if (name !== 'during') return value;
    anyObject(value, name);
    return mapValues(value as object, operandNode);
  });
  return { ...own, op: 'storedTable', paths };
}

export function indexScanNode(path: string, bounds: IndexBounds): IndexScanNode {
  anyObject(bounds, "an index scan's bounds");
  const own = mapValues(bounds, (name, value) =>
    (Array.isArray(value) ? value : [value]).map((part) => operandNode(name, part)),
  );
  return { ...own, op: 'indexScan', paths: [path] };
}
