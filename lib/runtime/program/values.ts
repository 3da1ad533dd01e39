// A program's objects as a table.
import { isDate, isUint8Array } from 'node:util/types';
import { VolcanoError } from '../../addon/error.js';
import { onDemand } from '../../optimizer/statistics.js';
import type { Table } from '../../optimizer/table.js';
import {
  checkType,
  type DataType,
  type Field,
  isText,
  type Schema,
  slotBytes,
} from '../../plan/types.js';
import { TimeSlice } from '../promises.js';
import { describeValue, type RowObject, rowEncoder } from '../row-codec.js';
import type { Site } from '../task.js';
import { chunkBytes, fedTable, type Send } from './feed.js';
import { type Pass, ProgramInput, type Values } from './input.js';
import { arrayStatistics } from './statistics.js';

export interface ValuesSpec {
  readonly values: Values<unknown>;
  readonly columns?: Schema;
}

const name = 'the source of from()';
const sampleRows = 1000;
const guessedTextBytes = 16;

function asRow(value: unknown): unknown {
  return ArrayBuffer.isView(value) ? { record: value } : value;
}

/** A source may fill the same object or buffer again for its next value. */
function snapshot(value: unknown): unknown {
  const copy = (each: unknown): unknown => {
    if (isUint8Array(each)) return new Uint8Array(each);
    return isDate(each) ? new Date(each) : each;
  };
  if (!isRow(value) || isUint8Array(value)) return copy(value);
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, copy(each)]));
}

function isRow(value: unknown): value is RowObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A number is a `float64` even if it is whole, for the next may not be. */
function typeOfValue(value: unknown): DataType | undefined {
  if (typeof value === 'number') return 'float64';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return 'int64';
  if (isDate(value)) return 'timestamp';
  return isUint8Array(value) ? 'bytes' : undefined;
}

function misfit(row: number, column: string, problem: string): VolcanoError {
  return new VolcanoError('INVALID_INPUT', `${name}, row ${row}, column '${column}': ${problem}`);
}

/** The encoder finds the values that do not agree with the first. */
async function inferFields(sample: readonly unknown[], released: AbortSignal): Promise<Field[]> {
  const types = new Map<string, DataType | undefined>();
  const slice = new TimeSlice();
  for (let index = 0; index < sample.length; index++) {
    const row = asRow(sample[index]);
    if (!isRow(row)) continue;
    for (const key of Object.keys(row)) {
      const value = row[key];
      const known = types.get(key);
      if (known && !(known === 'float64' && typeof value === 'bigint')) continue;
      const type = typeOfValue(value);
      types.set(key, type);
      if (type || value === null || value === undefined) continue;
      const problem = `no column can hold ${describeValue(value)}; convert it, or pick the others with { columns }`;
      throw misfit(index + 1, key, problem);
    }
    if (index % 256 === 0 && slice.isOver) await slice.next();
    released.throwIfAborted();
  }
  return [...types].map(([key, type]) => ({ name: key, type: type ?? 'string' }));
}

/** A column that the sample did not have would be lost without a word. */
function refuseNewColumns(fields: readonly Field[]): (row: RowObject, number: number) => void {
  const known = new Set(fields.map((field) => field.name));
  return (row, number) => {
    for (const key in row) {
      if (known.has(key) || row[key] === null || row[key] === undefined) continue;
      if (!Object.hasOwn(row, key)) continue;
      throw misfit(
        number,
        key,
        'the first rows had no such column; name them all with { columns }',
      );
    }
  };
}

async function sendRows(
  pass: Pass<unknown>,
  encoder: ReturnType<typeof rowEncoder>,
  check: ReturnType<typeof refuseNewColumns> | undefined,
  send: Send,
): Promise<void> {
  const slice = new TimeSlice();
  let count = 0;
  const take = (value: unknown): boolean => {
    const row = asRow(value);
    encoder.add(row);
    count++;
    check?.(row as RowObject, count);
    return encoder.bytes < chunkBytes && (count % 8 !== 0 || !slice.isOver);
  };
  while (await pass.read(take)) {
    if (encoder.bytes >= chunkBytes) await send(encoder.take());
    if (slice.isOver) await slice.next();
  }
  await send(encoder.take());
}

export async function openValues({ values, columns }: ValuesSpec, site: Site): Promise<Table> {
  const input = new ProgramInput(name, values, site);
  const array = Array.isArray(values) ? values : undefined;
  // From here on the source is closed, however the job ends.
  if (site.willRun) await input.peek(0);
  const fields = columns
    ? Object.entries(columns).map(([key, type]) => ({
        name: key,
        type: checkType(`the column '${key}'`, type),
      }))
    : await inferFields(array ?? (await input.peek(sampleRows, snapshot)), site.released);
  const check = columns || array ? undefined : refuseNewColumns(fields);
  const advice = columns ? '' : '; the type was inferred, and { columns } gives another';
  const rowBytes = fields.reduce(
    (sum, { type }) => sum + (isText(type) ? guessedTextBytes : slotBytes(type)),
    0,
  );
  const produce = async (indexes: readonly number[], send: Send): Promise<void> => {
    const wanted = indexes.map((index) => fields[index] as Field);
    await sendRows(await input.take(), rowEncoder(wanted, name, advice), check, send);
  };
  const size = array && { rows: array.length, bytes: array.length * rowBytes };
  const statistics = onDemand((index) => {
    const { name: key, type } = fields[index] as Field;
    return (
      array && arrayStatistics(array, type, (item) => (asRow(item) as RowObject | null)?.[key])
    );
  });
  return fedTable({ name, fields, ...size, statistics, produce }, site);
}
