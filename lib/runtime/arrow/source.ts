// Arrow's record batches as a table.
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { Table } from '../../optimizer/table.js';
import { type DataType, decimalOf, decimalType, type Field } from '../../plan/types.js';
import { chunkBytes, fedTable, type Send } from '../program/feed.js';
import { type Pass, ProgramInput, type Values } from '../program/input.js';
import { TimeSlice } from '../promises.js';
import { describeValue, layoutOf } from '../row-codec.js';
import { RowBuffer, writerOf } from '../row-writers.js';
import type { Site } from '../task.js';
import { type ArrowColumn, type ArrowType, conversionOf, getterOf } from './columns.js';

interface HasSchema {
  readonly schema: { readonly fields: readonly { name: string; type: ArrowType }[] };
  readonly numRows: number;
}

interface Batch extends HasSchema {
  readonly data: { readonly children: readonly ArrowColumn[]; readonly byteLength: number };
}

export interface ArrowSpec {
  /** A table, a record batch, or batches: an iterable, a reader, or a function that makes one. */
  readonly data: unknown;
}

const name = 'the source of fromArrow()';

function isBatch(value: unknown): value is Batch {
  const { schema, data } = (value ?? {}) as Partial<Batch>;
  return Array.isArray(schema?.fields) && Array.isArray(data?.children);
}

function checkBatch(value: unknown): Batch {
  if (isBatch(value)) return value;
  throw invalidArgument(`${name} must give Arrow record batches, not ${describeValue(value)}`);
}

function fieldsOf({ schema }: HasSchema): Field[] {
  return schema.fields.map((field) => {
    const type = conversionOf(field.type)?.type;
    if (type) return { name: field.name, type };
    throw invalidArgument(
      `${name}: no column can hold '${field.name}', of the type ${field.type}; leave it out with select() first`,
    );
  });
}

/** The type with the same bytes whose values are what the getters give. */
function storedType(type: DataType): DataType {
  if (type === 'date') return 'int32';
  if (type === 'timestamp') return 'int64';
  if (type === 'string') return 'bytes';
  const decimal = decimalOf(type);
  return decimal ? decimalType(decimal.precision, 0) : type;
}

function describeFields(fields: readonly Field[]): string {
  return fields.map((field) => `${field.name} ${field.type}`).join(', ');
}

async function sendBatches(
  pass: Pass<unknown>,
  fields: readonly Field[],
  indexes: readonly number[],
  send: Send,
): Promise<void> {
  const { slots, fixedBytes } = layoutOf(indexes.map((index) => fields[index] as Field));
  const rows = new RowBuffer();
  const slice = new TimeSlice();
  let count = 0;
  for await (const value of pass) {
    const batch = checkBatch(value);
    const [found, expected] = [describeFields(fieldsOf(batch)), describeFields(fields)];
    if (found !== expected) {
      const message = `${name}, row ${count + 1}: the columns change from ${expected} to ${found}`;
      throw new VolcanoError('INVALID_INPUT', message);
    }
    const columns = slots.map((slot, at) => ({
      slot,
      get: getterOf(batch.data.children[indexes[at] as number] as ArrowColumn),
      write: writerOf(storedType(slot.type)).write,
    }));
    for (let index = 0, { numRows } = batch; index < numRows; index++) {
      count++;
      rows.beginRow(fixedBytes);
      for (const { slot, get, write } of columns) {
        const cell = get(index);
        if (cell === null) rows.nullSlot(slot);
        else if (!write(rows, slot.offset, cell)) {
          const message = `${name}, row ${count}, column '${slot.name}': the value does not fit its type, ${slot.type}`;
          throw new VolcanoError('INVALID_INPUT', message);
        }
      }
      rows.endRow();
      if (rows.length < chunkBytes) continue;
      await send(rows.take());
      if (slice.isOver) await slice.next();
    }
    if (slice.isOver) await slice.next();
  }
  await send(rows.take());
}

/** Those of a table, a batch or an array; undefined if they are still to come. */
function batchesAtHand(data: unknown): readonly unknown[] | undefined {
  if (isBatch(data)) return [data];
  const batches = (data as { batches?: unknown } | undefined)?.batches ?? data;
  return Array.isArray(batches) ? batches : undefined;
}

export async function openArrow({ data }: ArrowSpec, site: Site): Promise<Table> {
  const atHand = batchesAtHand(data)?.map(checkBatch);
  const input = new ProgramInput(name, (atHand ?? data) as Values<unknown>, site);
  const head = await input.peek(1);
  // A table without batches still has its columns.
  const first = head.length > 0 ? checkBatch(head[0]) : (data as HasSchema);
  const fields = first.schema ? fieldsOf(first) : [];
  const size = atHand && {
    rows: atHand.reduce((sum, batch) => sum + batch.numRows, 0),
    bytes: atHand.reduce((sum, batch) => sum + batch.data.byteLength, 0),
  };
  const produce = async (indexes: readonly number[], send: Send): Promise<void> =>
    sendBatches(await input.take(), fields, indexes, send);
  return fedTable({ name, fields, ...size, produce }, site);
}
