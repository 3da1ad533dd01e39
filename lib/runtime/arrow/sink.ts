// From framed rows to Arrow's record batches. Nothing that a program's types import refers to this file.
import type * as Arrow from 'apache-arrow';
import { VolcanoError } from '../../addon/error.js';
import { type DataType, decimalOf, type Field, isText, slotBytes } from '../../plan/types.js';
import { type Frames, gather, type Pieces } from '../program/rows.js';
import { layoutOf, type Slot } from '../row-codec.js';
import { frameBytes, nullText } from '../row-readers.js';

type Library = typeof Arrow;

const batchBytes = 1 << 20;

async function loadArrow(): Promise<Library> {
  try {
    return await import('apache-arrow');
  } catch (cause) {
    const message = 'Arrow output needs the package apache-arrow; npm install apache-arrow';
    throw new VolcanoError('NOT_FOUND', message, { cause });
  }
}

function arrowType(arrow: Library, type: DataType): Arrow.DataType {
  const decimal = decimalOf(type);
  if (decimal) return new arrow.Decimal(decimal.scale, decimal.precision, 128);
  if (type === 'timestamp') return new arrow.TimestampMicrosecond('UTC');
  const { Bool, Int32, Int64, Float64, DateDay, Utf8, Binary } = arrow;
  const types = {
    boolean: Bool,
    int32: Int32,
    int64: Int64,
    float64: Float64,
    date: DateDay,
    string: Utf8,
    bytes: Binary,
  };
  return new types[type as keyof typeof types]();
}

function schemaOf(arrow: Library, fields: readonly Field[]): Arrow.Schema {
  return new arrow.Schema(
    fields.map(({ name, type }) => new arrow.Field(name, arrowType(arrow, type), true)),
  );
}

function bitmap(starts: readonly number[], isSet: (row: number) => boolean): Uint8Array {
  const bits = new Uint8Array(8 * Math.ceil(starts.length / 64));
  starts.forEach((row, index) => {
    if (isSet(row)) bits[index >> 3] = (bits[index >> 3] as number) | (1 << (index & 7));
  });
  return bits;
}

/** The rows of one batch, column by column. The texts are taken in order. */
class Columns {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #starts: number[] = [];
  /** Where each row's next text starts. */
  readonly #textStarts: number[];

  constructor(bytes: Buffer, fixedBytes: number) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; at += frameBytes + this.#view.getUint32(at, true)) {
      this.#starts.push(at + frameBytes);
    }
    this.#textStarts = this.#starts.map((row) => row + fixedBytes);
  }

  get length(): number {
    return this.#starts.length;
  }

  buffers(slot: Slot): object {
    const { type, offset } = slot;
    const [bytes, starts] = [this.#bytes, this.#starts];
    if (isText(type)) {
      const nullBitmap = bitmap(starts, (row) => this.#view.getInt32(row + offset, true) >= 0);
      return { nullBitmap, ...this.#texts(offset) };
    }
    const nullBitmap = bitmap(starts, (row) => bytes[row + offset] === 0);
    const data =
      type === 'boolean'
        ? bitmap(starts, (row) => bytes[row + offset + 1] !== 0)
        : this.#words(slot);
    return { nullBitmap, data: data.buffer };
  }

  #words({ type, offset }: Slot): Int32Array {
    const own = (slotBytes(type) - 1) / 4;
    const width = decimalOf(type) ? 4 : own;
    const words = new Int32Array(width * this.length);
    let at = 0;
    for (const row of this.#starts) {
      let word = 0;
      for (let index = 0; index < width; index++) {
        word = index < own ? this.#view.getInt32(row + offset + 1 + 4 * index, true) : word >> 31;
        words[at++] = word;
      }
    }
    return words;
  }

  #texts(offset: number): { valueOffsets: Int32Array; data: Uint8Array } {
    const [bytes, textStarts] = [this.#bytes, this.#textStarts];
    const ends = this.#starts.map(
      (row) => row + (this.#view.getUint32(row + offset, true) % nullText),
    );
    const total = ends.reduce((sum, end, index) => sum + end - (textStarts[index] as number), 0);
    const data = new Uint8Array(total);
    const valueOffsets = new Int32Array(ends.length + 1);
    let filled = 0;
    ends.forEach((end, index) => {
      let at = textStarts[index] as number;
      if (end - at > 64) filled += bytes.copy(data, filled, at, end);
      else while (at < end) data[filled++] = bytes[at++] as number;
      textStarts[index] = end;
      valueOffsets[index + 1] = filled;
    });
    return { valueOffsets, data };
  }
}

function batchOf(arrow: Library, fields: readonly Field[], bytes: Buffer): Arrow.RecordBatch {
  const schema = schemaOf(arrow, fields);
  const { slots, fixedBytes } = layoutOf(fields);
  const columns = new Columns(bytes, fixedBytes);
  const { length } = columns;
  const children = slots.map((slot, index) =>
    arrow.makeData({ type: schema.fields[index]?.type, length, ...columns.buffers(slot) }),
  );
  const type = new arrow.Struct(schema.fields);
  return new arrow.RecordBatch(schema, arrow.makeData({ type, length, children }));
}

export function recordBatches(frames: Frames): Pieces<Arrow.RecordBatch> {
  return async () => {
    const arrow = await loadArrow();
    const bytes = await frames.read(batchBytes);
    return bytes && [batchOf(arrow, frames.fields(), bytes)];
  };
}

export async function arrowTable(frames: Frames): Promise<Arrow.Table> {
  const batches = await gather(recordBatches(frames));
  const arrow = await loadArrow();
  return new arrow.Table(schemaOf(arrow, frames.fields()), batches);
}
