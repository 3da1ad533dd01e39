// Reads Arrow's columns from their buffers, whichever copy of the library has made them.
import { type DataType, decimalType, maxPrecision } from '../../plan/types.js';
import { dayMilliseconds } from '../row-readers.js';

export interface ArrowType {
  readonly typeId: number;
  readonly bitWidth?: number;
  readonly isSigned?: boolean;
  /** A decimal's digits, or which of the three floats it is. */
  readonly precision?: number;
  readonly scale?: number;
  readonly unit?: number;
  readonly byteWidth?: number;
  readonly dictionary?: ArrowType;
}

export interface ArrowColumn {
  readonly type: ArrowType;
  readonly length: number;
  /** Only bitmaps are not cut to begin at the first value. */
  readonly offset: number;
  readonly nullCount: number;
  readonly values: ArrayBufferView & ArrayLike<number | bigint>;
  readonly valueOffsets: ArrayLike<number | bigint>;
  readonly variadicBuffers?: readonly Uint8Array[];
  readonly dictionary?: { readonly data: readonly ArrowColumn[] };
  getValid(index: number): boolean;
}

type Getter = (index: number) => unknown;

/** Values are given as they are stored: days, microseconds, unscaled decimals and bytes. */
interface Conversion {
  readonly type: DataType;
  readonly getter: (column: ArrowColumn) => Getter;
}

const id = {
  dictionary: -1,
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  timestamp: 10,
  fixedSizeBinary: 15,
  largeBinary: 19,
  largeUtf8: 20,
  binaryView: 23,
  utf8View: 24,
};

function bytesOf({ values }: ArrowColumn): Buffer {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}

function plain({ values }: ArrowColumn): Getter {
  return (index) => values[index];
}

function halfFloats({ values }: ArrowColumn): Getter {
  return (index) => {
    const bits = values[index] as number;
    const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
    if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
    return sign * (exponent === 0 ? fraction : 1024 + fraction) * 2 ** (Math.max(exponent, 1) - 25);
  };
}

function booleans({ values, offset }: ArrowColumn): Getter {
  return (index) => (((values[(offset + index) >> 3] as number) >> ((offset + index) & 7)) & 1) > 0;
}

function decimals(column: ArrowColumn): Getter {
  const bytes = bytesOf(column);
  const width = (column.type.bitWidth ?? 128) / 8;
  return (index) => {
    const start = index * width;
    let at = start + width - 4;
    let small = bytes.readInt32LE(at);
    while (at > start && Math.abs(small) < 2 ** 20) {
      at -= 4;
      small = small * 2 ** 32 + bytes.readUInt32LE(at);
    }
    if (at === start) return small;
    let value = BigInt(small);
    for (at -= 4; at >= start; at -= 4) value = (value << 32n) | BigInt(bytes.readUInt32LE(at));
    return value;
  };
}

function dates(column: ArrowColumn): Getter {
  if (column.type.unit === 0) return plain(column);
  return (index) => Math.floor(Number(column.values[index]) / dayMilliseconds);
}

function timestamps({ values, type }: ArrowColumn): Getter {
  const factor = [1_000_000n, 1000n, 1n][type.unit as number];
  return (index) => {
    const time = values[index] as bigint;
    return factor ? time * factor : (time < 0n ? time - 999n : time) / 1000n;
  };
}

function texts(column: ArrowColumn): Getter {
  const { valueOffsets, values, type } = column;
  const { buffer, byteOffset } = values;
  const width = type.byteWidth ?? 0;
  if (type.typeId === id.fixedSizeBinary) {
    return (index) => new Uint8Array(buffer, byteOffset + index * width, width);
  }
  return (index) => {
    const start = Number(valueOffsets[index]);
    return new Uint8Array(buffer, byteOffset + start, Number(valueOffsets[index + 1]) - start);
  };
}

/** Sixteen bytes: a length, and then the text, or else its start, its buffer and its place there. */
function textViews(column: ArrowColumn): Getter {
  const views = bytesOf(column);
  return (index) => {
    const at = 16 * index;
    const length = views.readInt32LE(at);
    if (length <= 12) return views.subarray(at + 4, at + 4 + length);
    const start = views.readInt32LE(at + 12);
    const buffer = column.variadicBuffers?.[views.readInt32LE(at + 8)] as Uint8Array;
    return buffer.subarray(start, start + length);
  };
}

function dictionaryEntries({ values, dictionary }: ArrowColumn): Getter {
  const parts = (dictionary?.data ?? []).map((part) => ({ part, get: getterOf(part) }));
  return (index) => {
    let key = Number(values[index]);
    for (const { part, get } of parts) {
      if (key >= 0 && key < part.length) return get(key);
      key -= part.length;
    }
    return undefined;
  };
}

function integerType({ bitWidth = 64, isSigned }: ArrowType): DataType {
  const bits = bitWidth + (isSigned ? 0 : 1);
  if (bits > 64) return decimalType(20, 0);
  return bits > 32 ? 'int64' : 'int32';
}

/** Undefined for a type that no column has. */
export function conversionOf(type: ArrowType): Conversion | undefined {
  const { precision = 0, scale = 0 } = type;
  switch (type.typeId) {
    case id.null:
      return { type: 'string', getter: () => () => null };
    case id.bool:
      return { type: 'boolean', getter: booleans };
    case id.int:
      return { type: integerType(type), getter: plain };
    case id.float:
      return { type: 'float64', getter: precision === 0 ? halfFloats : plain };
    case id.decimal:
      if (precision < 1 || precision > maxPrecision || scale < 0 || scale > precision) break;
      return { type: decimalType(precision, scale), getter: decimals };
    case id.date:
      return { type: 'date', getter: dates };
    case id.timestamp:
      return { type: 'timestamp', getter: timestamps };
    case id.utf8:
    case id.largeUtf8:
      return { type: 'string', getter: texts };
    case id.binary:
    case id.largeBinary:
    case id.fixedSizeBinary:
      return { type: 'bytes', getter: texts };
    case id.utf8View:
      return { type: 'string', getter: textViews };
    case id.binaryView:
      return { type: 'bytes', getter: textViews };
    case id.dictionary: {
      const entries = conversionOf(type.dictionary as ArrowType);
      return entries && { type: entries.type, getter: dictionaryEntries };
    }
  }
  return undefined;
}

/** Gives null for null, and undefined for a key that is not in its dictionary. */
export function getterOf(column: ArrowColumn): Getter {
  if (column.type.typeId === id.null || column.nullCount === column.length) return () => null;
  const get = (conversionOf(column.type) as Conversion).getter(column);
  return column.nullCount === 0 ? get : (index) => (column.getValid(index) ? get(index) : null);
}
