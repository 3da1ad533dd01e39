// From a program's value to the slot of a row.
import { isDate, isUint8Array } from 'node:util/types';
import { type DataType, decimalOf, isText, slotBytes } from '../plan/types.js';
import { dayMilliseconds, frameBytes, nullText } from './row-readers.js';

const leastCapacity = 4096;

/** Framed rows in a buffer that grows. The texts of a row are written in order. */
export class RowBuffer {
  bytes = Buffer.alloc(0);
  view = new DataView(this.bytes.buffer);
  /** Of the rows that are complete. */
  length = 0;
  row = 0;
  end = 0;
  #capacity = leastCapacity;

  beginRow(fixedBytes: number): void {
    this.end = this.length;
    this.reserve(frameBytes + fixedBytes);
    this.row = this.length + frameBytes;
    this.end = this.row + fixedBytes;
  }

  endRow(): void {
    this.view.setUint32(this.length, this.end - this.row, true);
    this.length = this.end;
  }

  /** Makes room after `end`. */
  reserve(more: number): void {
    if (this.end + more > this.bytes.length) this.#grow(this.end + more);
  }

  /** False if the row has become too long. */
  endText(offset: number, bytes: number): boolean {
    this.end += bytes;
    this.view.setUint32(this.row + offset, this.end - this.row, true);
    return this.end - this.row < nullText;
  }

  nullText(offset: number): void {
    this.view.setUint32(this.row + offset, this.end - this.row + nullText, true);
  }

  nullValue(offset: number, width: number): void {
    const slot = this.row + offset;
    this.bytes[slot] = 1;
    for (let at = 1; at < width; at++) this.bytes[slot + at] = 0;
  }

  nullSlot({ type, offset }: { readonly type: DataType; readonly offset: number }): void {
    if (isText(type)) this.nullText(offset);
    else this.nullValue(offset, slotBytes(type));
  }

  /** Marks the slot as not null, and says where its value goes. */
  valueAt(offset: number): number {
    this.bytes[this.row + offset] = 0;
    return this.row + offset + 1;
  }

  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.#capacity = Math.max(leastCapacity, Math.ceil(this.length * 1.125));
    this.bytes = Buffer.alloc(0);
    this.length = 0;
    return taken;
  }

  #grow(least: number): void {
    const bytes = Buffer.allocUnsafeSlow(Math.max(least, this.#capacity, 2 * this.bytes.length));
    this.bytes.copy(bytes, 0, 0, this.end);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

export interface Writer {
  readonly expected: string;
  /** False if the value, which is not null, does not fit. */
  readonly write: (rows: RowBuffer, offset: number, value: unknown) => boolean;
}

function setSafeInteger(view: DataView, at: number, value: number): true {
  view.setUint32(at, value >>> 0, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
  return true;
}

function writeInt32(rows: RowBuffer, offset: number, given: unknown): boolean {
  const value = typeof given === 'bigint' ? Number(given) : given;
  if (typeof value !== 'number' || (value | 0) !== value) return false;
  rows.view.setInt32(rows.valueAt(offset), value, true);
  return true;
}

function writeInt64(rows: RowBuffer, offset: number, value: unknown): boolean {
  const at = rows.valueAt(offset);
  if (Number.isSafeInteger(value)) return setSafeInteger(rows.view, at, value as number);
  if (typeof value !== 'bigint' || BigInt.asIntN(64, value) !== value) return false;
  rows.view.setBigInt64(at, value, true);
  return true;
}

const isoTime =
  /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:\.(\d{1,6})0*)?)?(Z|[+-]\d\d:\d\d)?)?$/;

/** Microseconds. A time without a zone is in UTC. */
function parseTime(text: string): bigint | undefined {
  const [, date, day, time = '00:00', seconds = '', fraction = '', zone = 'Z'] =
    isoTime.exec(text) ?? [];
  // Date takes the 30th of February for a day in March.
  if (date === undefined || new Date(date).getUTCDate() !== Number(day)) return undefined;
  const milliseconds = Date.parse(`${date}T${time}${seconds}${zone}`);
  if (Number.isNaN(milliseconds)) return undefined;
  return BigInt(milliseconds) * 1000n + BigInt(fraction.padEnd(6, '0'));
}

function millisecondsOf(value: unknown): number {
  return value instanceof Date || isDate(value) ? value.getTime() : Number.NaN;
}

function writeDate(rows: RowBuffer, offset: number, value: unknown): boolean {
  if (typeof value !== 'string') {
    return writeInt32(rows, offset, millisecondsOf(value) / dayMilliseconds);
  }
  const time = parseTime(value);
  const day = BigInt(dayMilliseconds * 1000);
  return time !== undefined && time % day === 0n && writeInt32(rows, offset, time / day);
}

function writeTimestamp(rows: RowBuffer, offset: number, value: unknown): boolean {
  if (typeof value === 'string') return writeInt64(rows, offset, parseTime(value));
  const time = millisecondsOf(value);
  if (Number.isNaN(time)) return false;
  return writeInt64(rows, offset, time * 1000) || writeInt64(rows, offset, BigInt(time) * 1000n);
}

function writeString(rows: RowBuffer, offset: number, value: unknown): boolean {
  if (typeof value !== 'string') return false;
  const { length } = value;
  if (length <= 48) {
    rows.reserve(length);
    const { bytes, end } = rows;
    let bits = 0;
    for (let at = 0; at < length; at++) {
      const code = value.charCodeAt(at);
      bits |= code;
      bytes[end + at] = code;
    }
    if (bits < 0x80) return rows.endText(offset, length);
  }
  if (!value.isWellFormed()) return false;
  rows.reserve(length < leastCapacity ? 3 * length : Buffer.byteLength(value));
  return rows.endText(offset, rows.bytes.write(value, rows.end));
}

function writeBytes(rows: RowBuffer, offset: number, value: unknown): boolean {
  if (!(value instanceof Uint8Array || isUint8Array(value)) || value.length >= nullText) {
    return false;
  }
  rows.reserve(value.length);
  rows.bytes.set(value, rows.end);
  return rows.endText(offset, value.length);
}

/** The value times ten to the scale, or NaN if it takes more than a number to tell. */
function smallUnscaled(value: unknown, scale: number, unit: number): number {
  if (typeof value === 'number') {
    const unscaled = Math.round(value * unit);
    return unscaled / unit === value ? unscaled : Number.NaN;
  }
  if (typeof value !== 'string') return Number.NaN;
  const first = value.charCodeAt(0) === 0x2d ? 1 : 0;
  const point = scale === 0 ? -1 : value.length - scale - 1;
  if (value.length === first || (scale > 0 && value.charCodeAt(point) !== 0x2e)) return Number.NaN;
  let unscaled = 0;
  for (let at = first; at < value.length; at++) {
    const digit = value.charCodeAt(at) - 0x30;
    if (digit >= 0 && digit <= 9) unscaled = unscaled * 10 + digit;
    else if (at !== point) return Number.NaN;
  }
  return first === 1 ? -unscaled : unscaled;
}

function exactUnscaled(value: unknown, scale: number): bigint | undefined {
  if (!['string', 'number', 'bigint'].includes(typeof value)) return undefined;
  const [, sign, whole = '', fraction = '', exponent = 0] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(String(value)) ?? [];
  if (whole + fraction === '') return undefined;
  const digits = BigInt(sign + whole + fraction);
  const shift = scale + Number(exponent) - fraction.length;
  const power = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return digits * power;
  return digits % power === 0n ? digits / power : undefined;
}

function decimalWriter(precision: number, scale: number): Writer {
  const unit = Number(`1e${scale}`);
  const smallLimit = scale > 15 ? 0 : Number(`1e${Math.min(precision, 15)}`);
  const limit = 10n ** BigInt(precision);
  const write: Writer['write'] = (rows, offset, value) => {
    const { view } = rows;
    const at = rows.valueAt(offset);
    const small = smallUnscaled(value, scale, unit);
    if (Math.abs(small) < smallLimit) {
      if (precision > 18) setSafeInteger(view, at + 8, small < 0 ? -1 : 0);
      return setSafeInteger(view, at, small);
    }
    const exact = exactUnscaled(value, scale);
    if (exact === undefined || exact >= limit || exact <= -limit) return false;
    view.setBigInt64(at, exact, true);
    if (precision > 18) view.setBigInt64(at + 8, exact >> 64n, true);
    return true;
  };
  const expected = `a decimal with up to ${precision - scale} digits before the point and ${scale} after it`;
  return { expected, write };
}

const writers: Record<string, Writer> = {
  boolean: {
    expected: 'true or false',
    write(rows, offset, value) {
      rows.bytes[rows.valueAt(offset)] = value === true ? 1 : 0;
      return typeof value === 'boolean';
    },
  },
  int32: { expected: 'a whole number of 32 bits', write: writeInt32 },
  int64: { expected: 'a bigint of 64 bits or a safe integer', write: writeInt64 },
  float64: {
    expected: 'a number',
    write(rows, offset, value) {
      if (typeof value !== 'number') return false;
      rows.view.setFloat64(rows.valueAt(offset), value, true);
      return true;
    },
  },
  date: { expected: "a Date at midnight UTC or a text such as '2024-02-29'", write: writeDate },
  timestamp: {
    expected: "a Date or a text such as '2024-02-29T12:00:00Z'",
    write: writeTimestamp,
  },
  string: { expected: 'a well-formed string', write: writeString },
  bytes: { expected: 'a Uint8Array of less than 2 GiB', write: writeBytes },
};

export function writerOf(type: DataType): Writer {
  const decimal = decimalOf(type);
  return decimal ? decimalWriter(decimal.precision, decimal.scale) : (writers[type] as Writer);
}
