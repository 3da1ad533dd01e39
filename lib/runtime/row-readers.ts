// From the slot of a row to the value that a program sees.
import { VolcanoError } from '../addon/error.js';
import { type DataType, decimalOf } from '../plan/types.js';

export const frameBytes = 4;
export const nullText = 2 ** 31;
export const dayMilliseconds = 86_400_000;

/**
 * Texts are cut from one copy of about this many bytes, which saves a native call for each. A text
 * that the program keeps may keep its copy alive, so it is small.
 */
const windowBytes = 4096;

/** False also for a long text, which is better left to Node. Four bytes precede any text. */
function isAscii(view: DataView, start: number, end: number): boolean {
  const length = end - start;
  if (length > windowBytes / 8) return false;
  let bits = view.getInt32(end - 4, true);
  if (length < 4) return length === 0 || ((bits >>> (32 - 8 * length)) & 0x808080) === 0;
  for (let at = start; at < end - 4; at += 4) bits |= view.getInt32(at, true);
  return (bits & (0x80808080 | 0)) === 0;
}

/** A stored row that no operator reads comes here as it lay on its device. */
function refuseRow(): never {
  throw new VolcanoError('DAMAGED', 'a stored row does not fit the columns of its table');
}

/** Steps through framed rows. The texts of a row are read in order. */
export class RowCursor {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly #end: number = 0;
  readonly #fixedBytes: number = 0;
  #next = 0;
  #latin1 = '';
  #latin1Start = 0;
  #latin1End = 0;
  #copy = new ArrayBuffer(0);
  #copyStart = 0;
  #copyEnd = 0;
  row = 0;
  textStart = 0;
  textEnd = 0;

  constructor(bytes: Buffer, start: number, end: number, fixedBytes: number) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#next = start;
    this.#end = end;
    this.#fixedBytes = fixedBytes;
  }

  nextRow(): boolean {
    if (this.#next >= this.#end) return false;
    this.row = this.#next + frameBytes;
    this.#next = this.row + this.view.getInt32(this.#next, true);
    this.textEnd = this.row + this.#fixedBytes;
    if (this.textEnd > this.#next) refuseRow();
    return true;
  }

  /** False if it is null. */
  nextText(slot: number): boolean {
    const end = this.view.getInt32(slot, true);
    if (end < 0) return false;
    this.textStart = this.textEnd;
    this.textEnd = this.row + end;
    if (this.textEnd < this.textStart || this.textEnd > this.#next) refuseRow();
    return true;
  }

  string(): string {
    const { textStart: start, textEnd: end } = this;
    if (end > this.#latin1End || !isAscii(this.view, start, end)) return this.#slowString();
    return this.#latin1.substring(start - this.#latin1Start, end - this.#latin1Start);
  }

  copy(): Uint8Array {
    const { textStart: start, textEnd: end } = this;
    if (end > this.#copyEnd) {
      this.#copyStart = start;
      this.#copyEnd = this.#windowEnd();
      this.#copy = new Uint8Array(this.bytes.subarray(start, this.#copyEnd)).buffer;
    }
    return new Uint8Array(this.#copy, start - this.#copyStart, end - start);
  }

  #slowString(): string {
    const { bytes, textStart: start, textEnd: end } = this;
    if (!isAscii(this.view, start, end)) return bytes.toString('utf8', start, end);
    this.#latin1Start = start;
    this.#latin1End = this.#windowEnd();
    this.#latin1 = bytes.toString('latin1', start, this.#latin1End);
    return this.#latin1.substring(0, end - start);
  }

  #windowEnd(): number {
    return Math.max(this.textEnd, Math.min(this.textStart + windowBytes, this.#end));
  }
}

export type Reader = (cursor: RowCursor, slot: number) => unknown;

/** NaN unless a number holds it exactly. */
function smallInt64(view: DataView, at: number): number {
  const high = view.getInt32(at + 4, true);
  return high > -(2 ** 20) && high < 2 ** 20
    ? high * 2 ** 32 + view.getUint32(at, true)
    : Number.NaN;
}

function decimalText(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function decimalReader(precision: number, scale: number): Reader {
  const isWide = precision > 18;
  const unit = 10 ** scale;
  const fractionText = (fraction: number): string =>
    scale === 0 ? '' : `.${String(fraction).padStart(scale, '0')}`;
  const fractions = scale > 3 ? [] : Array.from({ length: unit }, (_, at) => fractionText(at));
  const exactly = (view: DataView, at: number): string => {
    if (!isWide) return decimalText(view.getBigInt64(at, true), scale);
    return decimalText(
      (view.getBigInt64(at + 8, true) << 64n) | view.getBigUint64(at, true),
      scale,
    );
  };
  return ({ bytes, view }, slot) => {
    if (bytes[slot] !== 0) return null;
    const value = smallInt64(view, slot + 1);
    const isSmall = !isWide || smallInt64(view, slot + 9) === (value < 0 ? -1 : 0);
    if (Number.isNaN(value) || !isSmall) return exactly(view, slot + 1);
    const size = Math.abs(value);
    const whole = Math.floor(size / unit);
    const fraction = size - whole * unit;
    const text = whole + (scale > 3 ? fractionText(fraction) : (fractions[fraction] as string));
    return value < 0 ? `-${text}` : text;
  };
}

function readTimestamp({ bytes, view }: RowCursor, slot: number): Date | null {
  if (bytes[slot] !== 0) return null;
  const small = smallInt64(view, slot + 1);
  if (!Number.isNaN(small)) return new Date(Math.floor(small / 1000));
  const microseconds = view.getBigInt64(slot + 1, true);
  return new Date(Number((microseconds < 0n ? microseconds - 999n : microseconds) / 1000n));
}

const readers: Record<string, Reader> = {
  boolean: ({ bytes }, slot) => (bytes[slot] === 0 ? bytes[slot + 1] !== 0 : null),
  int32: ({ bytes, view }, slot) => (bytes[slot] === 0 ? view.getInt32(slot + 1, true) : null),
  int64: ({ bytes, view }, slot) => (bytes[slot] === 0 ? view.getBigInt64(slot + 1, true) : null),
  float64: ({ bytes, view }, slot) => (bytes[slot] === 0 ? view.getFloat64(slot + 1, true) : null),
  date: ({ bytes, view }, slot) =>
    bytes[slot] === 0 ? new Date(view.getInt32(slot + 1, true) * dayMilliseconds) : null,
  timestamp: readTimestamp,
  string: (cursor, slot) => (cursor.nextText(slot) ? cursor.string() : null),
  bytes: (cursor, slot) => (cursor.nextText(slot) ? cursor.copy() : null),
};

export function readerOf(type: DataType): Reader {
  const decimal = decimalOf(type);
  return decimal ? decimalReader(decimal.precision, decimal.scale) : (readers[type] as Reader);
}
