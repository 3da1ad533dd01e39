// The form of each node of a query. The builder checks each as it is made, and a plan that comes
// from JSON is checked whole. Names and types of columns are checked when the plan is bound.
import { VolcanoError } from '../addon/error.js';
import { keyTypes } from './keys.js';
import {
  aggregateKinds,
  inputsOf,
  joinKinds,
  plainPartitions,
  type QueryNode,
  setKinds,
  spreadings,
} from './query.js';
import {
  anyObject,
  byContents,
  fields,
  flag,
  listOf,
  oneOf,
  optional,
  type Shape,
  satisfying,
  text,
  whole,
} from './shapes.js';
import { storedShapes } from './stored.js';
import { checkTableOptions, type TableOptions, tableFormats } from './table-options.js';
import { checkType } from './types.js';

const mostDepth = 400;
const mostProcesses = 1024;

const type: Shape = (value, path) => void checkType(path, value);
const types: Shape = (value, path) => {
  anyObject(value, path);
  for (const [name, given] of Object.entries(value as object)) type(given, `${path}.${name}`);
};
const names = listOf(text);

const spec = byContents((given) => {
  const argument = optional(text);
  return fields(
    'module' in given ? { module: text, name: text, argument } : { source: text, argument },
  );
});

const value = byContents((given) => {
  if ('function' in given) return fields({ function: spec, type });
  return fields('expression' in given ? { expression: anyObject } : { column: text });
});

const orders = listOf(
  fields({ value, descending: optional(flag), nulls: optional(oneOf(['first', 'last'])) }),
);

const aggregate = byContents(({ kind }) =>
  kind === 'own'
    ? fields({ kind: text, type, start: spec, step: spec, finish: optional(spec) })
    : fields({ kind: oneOf(aggregateKinds), value: kind === 'count' ? optional(value) : value }),
);

const partition = byContents(({ kind }) => {
  if (kind === 'hash') return fields({ kind: text, by: listOf(value, 1) });
  if (kind === 'range') return fields({ kind: text, by: text, splitters: listOf(anyObject) });
  if (kind === 'function') return fields({ kind: text, function: spec });
  return fields({ kind: oneOf(plainPartitions) });
});

const field = { offset: whole(0), length: whole(1), type: optional(oneOf(keyTypes)) };
const recordFormat = byContents(({ kind }) =>
  fields(kind === 'fixed' ? { kind: text, recordSize: whole(1) } : { kind: oneOf(['lines']) }),
);
const recordKey: Shape = (key, path) => {
  if (key === 'record') return;
  anyObject(key, path);
  const shapes = 'by' in (key as object) ? { by: text } : field;
  fields({ ...shapes, descending: optional(flag) })(key, path);
};

const held = satisfying('an object', (given) => given instanceof Object);
const table = {
  format: oneOf(tableFormats),
  options: (given: unknown): void => void checkTableOptions(given as TableOptions),
};
const unary = { input: anyObject };
const binary = { ...unary, other: anyObject };
const algorithm = optional(oneOf(['hash', 'sort']));
const selection = { ...unary, values: listOf(fields({ name: text, value })) };

const shapes: Record<QueryNode['op'], Record<string, Shape>> = {
  read: {
    format: optional(recordFormat),
    columns: listOf(fields({ name: text, ...field })),
    paths: names,
  },
  table: { ...table, paths: listOf(text, 1) },
  tableStream: { ...table, held },
  values: { held, columns: optional(types) },
  arrow: { held },
  ...storedShapes,
  sort: {
    input: satisfying('a read', (given) => (given as QueryNode | undefined)?.op === 'read'),
    keys: listOf(recordKey, 1),
  },
  filter: { ...unary, predicate: value },
  apply: { ...unary, function: spec },
  select: selection,
  extend: selection,
  map: { ...unary, function: spec, columns: types },
  through: { ...unary, function: spec, columns: types, partitionBy: optional(names) },
  order: { ...unary, keys: orders },
  sortedBy: { ...unary, keys: orders },
  sortWith: { ...unary, function: spec },
  limit: { ...unary, count: whole(0), offset: whole(0) },
  distinct: { ...unary, by: optional(listOf(text, 1)), algorithm },
  group: { ...unary, by: names, aggregates: listOf(fields({ name: text, aggregate })), algorithm },
  exchange: {
    ...unary,
    partition,
    merge: optional(orders),
    producers: optional(whole(1, mostProcesses)),
    firstProcess: optional(whole(0, mostProcesses - 1)),
    packetRecords: optional(whole(1, 1024)),
    slack: optional(whole(0, 65536)),
  },
  asWritten: unary,
  join: {
    ...binary,
    kind: oneOf(joinKinds),
    on: listOf(fields({ left: text, right: text })),
    where: optional(anyObject),
    algorithm: optional(oneOf(['hash', 'merge', 'loops'])),
    spreading: optional(oneOf(spreadings)),
    bitFilter: optional(flag),
    packingThreshold: optional(whole(0)),
    spillingThreshold: optional(whole(0)),
  },
  set: { ...binary, kind: oneOf(setKinds), algorithm },
  concat: binary,
  divide: { ...binary, algorithm, partition: optional(oneOf(['quotient', 'divisor'])) },
  choose: { function: spec, plans: listOf(anyObject, 1) },
};

/** Of the node itself, not of its inputs. */
export function checkNode(given: unknown, path: string): void {
  anyObject(given, path);
  const { op } = given as QueryNode;
  oneOf(Object.keys(shapes))(op, `${path}.op`);
  fields({ op: text, ...shapes[op] })(given, path);
}

export function checkQuery(given: unknown, path: string, depth = 0): QueryNode {
  if (depth > mostDepth) {
    throw new VolcanoError('INVALID_PLAN', `the plan is nested more than ${mostDepth} deep`);
  }
  checkNode(given, path);
  const node = given as QueryNode;
  for (const [index, input] of inputsOf(node).entries()) {
    const step = node.op === 'choose' ? `plans[${index}]` : ['input', 'other'][index];
    checkQuery(input, `${path}.${step}`, depth + 1);
  }
  return node;
}

/** Freezes all that the node holds, but for the program's own objects. */
export function frozen<T>(data: T): T {
  if (typeof data !== 'object' || data === null || Object.isFrozen(data)) return data;
  for (const [name, part] of Object.entries(data)) {
    if (name !== 'held' || !('op' in data)) frozen(part);
  }
  return Object.freeze(data);
}
