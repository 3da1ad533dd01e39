// Between a program's objects and framed rows: each a row of native/record/row.h, after its length
// as four little-endian bytes.
//
// Code that serves every schema would look up each column by name and call each reader blindly, so
// a few lines are generated for each. Only numbers and quoted names enter them.
import { inspect } from 'node:util';
import { VolcanoError } from '../addon/error.js';
import { type Field, isText, slotBytes } from '../plan/types.js';
import { RowCursor, readerOf } from './row-readers.js';
import { RowBuffer, writerOf } from './row-writers.js';

export type RowObject = Record<string, unknown>;

/** The range holds whole rows. No value refers to the buffer. */
export type RowDecoder = (bytes: Buffer, start: number, end: number) => RowObject[];

export interface RowEncoder {
  /** Throws, and adds nothing, if a value does not fit. Other properties are ignored. */
  add(row: unknown): void;
  /** The size of the rows that have been added and not taken. */
  readonly bytes: number;
  /** Those rows, for the caller to keep. */
  take(): Buffer;
}

export interface Slot extends Field {
  readonly offset: number;
}

export function layoutOf(fields: readonly Field[]): { slots: Slot[]; fixedBytes: number } {
  let fixedBytes = 0;
  const slots = fields.map(({ name, type }) => {
    const offset = fixedBytes;
    fixedBytes += slotBytes(type);
    return { name, type, offset };
  });
  return { slots, fixedBytes };
}

/** `source` calls the helpers `f0`, `f1` and so on. Undefined where the process forbids this. */
function generate<Code>(helpers: readonly unknown[], source: string): Code | undefined {
  const names = helpers.map((_, index) => `f${index}`);
  try {
    return new Function('helpers', `const [${names}] = helpers; return ${source};`)(helpers);
  } catch (error) {
    if ((error as Error).name === 'EvalError') return undefined;
    throw error;
  }
}

/** Calls `visit` on each row of a range as it is decoded, so `visit` must leave the bytes alone. */
export function rowVisitor(
  fields: readonly Field[],
  visit: (row: RowObject) => void,
): (bytes: Buffer, start: number, end: number) => void {
  const { slots, fixedBytes } = layoutOf(fields);
  const columns = slots.map((slot) => ({ ...slot, read: readerOf(slot.type) }));
  const properties = slots.map(({ name, offset }, index) => {
    // Unless it is computed, this key sets the prototype.
    const key = name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
    return `${key}: f${index}(cursor, cursor.row + ${offset})`;
  });
  const interpret = (cursor: RowCursor): void => {
    while (cursor.nextRow()) {
      const entries = columns.map(({ name, offset, read }) => [
        name,
        read(cursor, cursor.row + offset),
      ]);
      visit(Object.fromEntries(entries));
    }
  };
  const visitAll =
    generate<typeof interpret>(
      [...columns.map(({ read }) => read), visit],
      `(cursor) => { while (cursor.nextRow()) f${slots.length}({ ${properties} }); }`,
    ) ?? interpret;
  return (bytes, start, end) => visitAll(new RowCursor(bytes, start, end, fixedBytes));
}

export function rowDecoder(fields: readonly Field[]): RowDecoder {
  let rows: RowObject[] = [];
  const visitAll = rowVisitor(fields, (row) => {
    rows[rows.length] = row;
  });
  return (bytes, start, end) => {
    rows = [];
    visitAll(bytes, start, end);
    return rows;
  };
}

/** A row without a column called `constructor` still inherits one. */
function propertyOf(row: RowObject, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name];
}

export function describeValue(value: unknown): string {
  return inspect(value, {
    depth: 0,
    maxArrayLength: 4,
    maxStringLength: 60,
    breakLength: Infinity,
  });
}

/** Gives the index of the first column whose value does not fit, or else -1. */
type Fill = (rows: RowBuffer, row: RowObject) => number;

function fillerOf(slots: readonly Slot[]): Fill {
  const columns = slots.map((slot) => ({ ...slot, write: writerOf(slot.type).write }));
  const statements = slots.map(({ name, type, offset }, index) => {
    const key = JSON.stringify(name);
    const value = name in Object.prototype ? `f${slots.length}(row, ${key})` : `row[${key}]`;
    const absent = isText(type)
      ? `nullText(${offset})`
      : `nullValue(${offset}, ${slotBytes(type)})`;
    return `value = ${value};
      if (value === null || value === undefined) rows.${absent};
      else if (!f${index}(rows, ${offset}, value)) return ${index};`;
  });
  const interpret: Fill = (rows, row) =>
    columns.findIndex(({ name, type, offset, write }) => {
      const value = propertyOf(row, name);
      if (value !== null && value !== undefined) return !write(rows, offset, value);
      rows.nullSlot({ type, offset });
      return false;
    });
  const helpers = [...columns.map(({ write }) => write), propertyOf];
  const source = `(rows, row) => { let value; ${statements.join('\n')} return -1; }`;
  return generate<Fill>(helpers, source) ?? interpret;
}

/** `what` is where the rows come from; `advice` ends the message about a value that does not fit. */
export function rowEncoder(fields: readonly Field[], what: string, advice = ''): RowEncoder {
  const { slots, fixedBytes } = layoutOf(fields);
  const fill = fillerOf(slots);
  const rows = new RowBuffer();
  let count = 0;
  const refuse = (problem: string): never => {
    throw new VolcanoError('INVALID_INPUT', `${what}, row ${count}${problem}`);
  };
  return {
    add(row) {
      count++;
      if (typeof row !== 'object' || row === null || Array.isArray(row) || row instanceof Promise) {
        refuse(`: expected an object with a property for each column, not ${describeValue(row)}`);
      }
      rows.beginRow(fixedBytes);
      const misfit = fill(rows, row as RowObject);
      if (misfit >= 0) {
        const { name, type } = slots[misfit] as Slot;
        const found = describeValue((row as RowObject)[name]);
        refuse(
          `, column '${name}' (${type}): expected ${writerOf(type).expected}, not ${found}${advice}`,
        );
      }
      rows.endRow();
    },
    get bytes() {
      return rows.length;
    },
    take: () => rows.take(),
  };
}
