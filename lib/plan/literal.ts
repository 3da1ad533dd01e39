// A program's values as constants: their plain form, and their text in each type that holds them.
import { invalidArgument } from '../addon/error.js';
import { type DataType, decimalOf, decimalType, maxPrecision } from './types.js';

export type LiteralValue = null | boolean | number | bigint | string | Date | Uint8Array;

export interface Literal {
  readonly op: 'literal';
  /** What it was in JavaScript. */
  readonly kind: 'null' | 'boolean' | 'number' | 'bigint' | 'string' | 'Date' | 'bytes';
  /** ISO 8601 for a Date, and hex for bytes. */
  readonly text: string;
  /** Without it, the literal takes its type from what stands beside it. */
  readonly type?: DataType;
}

/** `what` names the value's place. */
export function literalOf(what: string, value: unknown): Literal {
  const make = (kind: Literal['kind'], text: string): Literal => ({ op: 'literal', kind, text });
  const kind = typeof value;
  if (value === null) return make('null', '');
  if (kind === 'string' && !(value as string).isWellFormed()) {
    throw invalidArgument(`${what} has half of a surrogate pair, which UTF-8 cannot hold`);
  }
  if (kind === 'boolean' || kind === 'number' || kind === 'bigint' || kind === 'string') {
    return make(kind, Object.is(value, -0) ? '-0' : String(value));
  }
  // Unlike instanceof, this knows the objects of another realm.
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (tag === 'Uint8Array') return make('bytes', Buffer.from(value as Uint8Array).toString('hex'));
  if (tag === 'Date' && !Number.isNaN(Number(value))) {
    return make('Date', (value as Date).toISOString());
  }
  const found = value === undefined ? kind : tag === 'Date' ? 'an invalid Date' : `this ${tag}`;
  throw invalidArgument(
    `${what} must be a number, bigint, string, boolean, Date, Uint8Array or null, not ${found}`,
  );
}

/** `digits` over ten to the `scale`, with the least scale that is not negative. */
function parseExact(text: string): { digits: bigint; scale: number } | undefined {
  const [, sign, whole = '', fraction = '', exponent = 0] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  let digits = BigInt(sign + whole + fraction);
  let scale = fraction.length - Number(exponent);
  for (; scale < 0; scale++) digits *= 10n;
  for (; scale > 0 && digits % 10n === 0n; scale--) digits /= 10n;
  return { digits, scale };
}

function magnitudeOf(digits: bigint): string {
  return String(digits).replace('-', '');
}

/** The narrowest that holds the number exactly, if any does. */
export function decimalTypeOf(text: string): DataType | undefined {
  const exact = parseExact(text);
  if (!exact) return undefined;
  const precision = Math.max(magnitudeOf(exact.digits).length, exact.scale);
  return precision > maxPrecision ? undefined : decimalType(precision, exact.scale);
}

function exactText(text: string, type: DataType): string | undefined {
  const exact = parseExact(text);
  const { precision, scale = 0 } = decimalOf(type) ?? {};
  if (!exact || exact.scale > scale) return undefined;
  const digits = exact.digits * 10n ** BigInt(scale - exact.scale);
  if (precision === undefined) {
    return BigInt.asIntN(type === 'int32' ? 32 : 64, digits) === digits ? `${digits}` : undefined;
  }
  if (magnitudeOf(digits).length > precision) return undefined;
  const padded = magnitudeOf(digits).padStart(scale + 1, '0');
  const point = padded.length - scale;
  return `${digits < 0n ? '-' : ''}${padded.slice(0, point)}${scale > 0 ? '.' : ''}${padded.slice(point)}`;
}

const isoPattern =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:\.(\d{1,6})0*)?)?(Z|[+-]\d\d:\d\d)?)?$/;

function timeText(text: string, type: 'date' | 'timestamp'): string | undefined {
  const [, date, time = '00:00', seconds = ':00', fraction = '', zone = 'Z'] =
    isoPattern.exec(text) ?? [];
  // A day that its month lacks comes back as another, and an invalid time as null.
  if (!date || !new Date(`${date}T00:00Z`).toJSON()?.startsWith(date)) return undefined;
  const utc = new Date(`${date}T${time}${seconds}${zone}`).toJSON()?.slice(0, -'.000Z'.length);
  if (!utc) return undefined;
  const micros = fraction.padEnd(6, '0').replace(/(000)+$/, '');
  if (type === 'timestamp') return `${utc}${micros && '.'}${micros}Z`;
  const [day, clock] = utc.split('T');
  return clock === '00:00:00' && micros === '' ? day : undefined;
}

/** The canonical text of a value in `type`, or undefined if that would change the value. */
export function textIn(type: DataType, text: string): string | undefined {
  switch (type) {
    case 'string':
      return text;
    case 'bytes':
      return Buffer.from(text).toString('hex');
    case 'boolean':
      return text === 'true' || text === 'false' ? text : undefined;
    case 'date':
    case 'timestamp':
      return timeText(text, type);
    case 'float64':
      if (text === '-0' || /^(NaN|-?Infinity)$/.test(text)) return text;
      return parseExact(text) && Number.isFinite(Number(text)) ? `${Number(text)}` : undefined;
    default:
      return exactText(text, type);
  }
}
