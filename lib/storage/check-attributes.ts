// The forms of an entry's attributes. A checksum shows only that they are as they were written.
// Formats and members that a later release may add are let through.
import type { EntryFacts } from '../addon/volume-surface.js';
import { type Column, checkColumns } from '../plan/keys.js';
import {
  anyObject,
  listOf,
  optional,
  refuse,
  type Shape,
  satisfying,
  text,
  whole,
} from '../plan/shapes.js';
import { checkType } from '../plan/types.js';

function having(shapes: Readonly<Record<string, Shape>>): Shape {
  return (value, path) => {
    anyObject(value, path);
    for (const [name, shape] of Object.entries(shapes)) {
      shape((value as Record<string, unknown>)[name], path ? `${path}.${name}` : name);
    }
  };
}

const id = whole(1);
const number = satisfying('a number', (value) => typeof value === 'number');
// JSON has null for an infinity.
const optionalNumber: Shape = (value, path) => optional(number)(value ?? undefined, path);
const type: Shape = (value, path) => {
  if (checkType(path, value) !== value) refuse(path, 'a type', value);
};
const sample: Shape = (values, path) =>
  listOf(typeof (values as unknown[] | undefined)?.[0] === 'string' ? text : optionalNumber)(
    values,
    path,
  );
const statistics = optional(
  having({
    rows: number,
    columns: listOf(
      having({ distinct: number, nullShare: number, sample, textBytes: optionalNumber }),
    ),
  }),
);

const file = { columns: listOf(anyObject), part: whole(0), parts: whole(1) };
const rows = { ...file, fields: listOf(having({ name: text, type })) };

const shapes: Record<string, readonly [EntryFacts['kind'], Shape]> = {
  fixed: ['file', having(file)],
  lines: ['file', having(file)],
  variable: ['file', having(file)],
  table: [
    'file',
    having({
      ...rows,
      statistics,
      changes: optional(number),
      inherits: optional(listOf(id)),
      base: optional(id),
      changedAt: optional(whole(0, 8.64e15)),
    }),
  ],
  archive: ['file', having({ ...rows, owner: id })],
  index: [
    'index',
    having({ owner: id, keys: listOf(anyObject, 1), statistics, scatter: optionalNumber }),
  ],
  deletions: ['index', having({ owner: id })],
  rule: [
    'file',
    having({
      owner: id,
      set: listOf(having({ name: text, value: anyObject })),
      where: optional(anyObject),
      other: optional(id),
      on: listOf(having({ left: text, right: text })),
      locks: listOf(having({ kind: text, table: id, column: text })),
    }),
  ],
};

/** Throws an error that names the member at fault. */
export function checkAttributes(entry: EntryFacts, attributes: Record<string, unknown>): void {
  const { format, columns } = attributes;
  const [, [kind, shape] = []] = Object.entries(shapes).find(([name]) => name === format) ?? [];
  if (!shape) return;
  if (entry.kind !== kind || entry.recordSize > 0 !== (format === 'fixed')) {
    refuse('format', "one that suits the entry's kind and record size", format);
  }
  shape(attributes, '');
  if (kind === 'file' && format !== 'rule')
    checkColumns(columns as Column[], entry.recordSize || undefined);
}
