// What each function means, a row at a time. Integers, decimals, dates and timestamps are all
// BigInts, as a row holds them.
import { decimalOf } from '../../dist/plan/types.js';

export class Refused extends Error {}

export const dayMicros = 86_400_000_000n;
const scaleOf = (type) => decimalOf(type)?.scale ?? 0;
const power = (digits) => 10n ** BigInt(digits);
const magnitude = (value) => (value < 0 ? -value : value);
const floorDivide = (a, b) => a / b - (a % b < 0n ? 1n : 0n);
const refuse = () => {
  throw new Refused();
};

export function limitsOf(type) {
  const { precision } = decimalOf(type) ?? {};
  if (precision) return [1n - power(precision), power(precision) - 1n];
  const half = type === 'int32' || type === 'date' ? 2n ** 31n : 2n ** 63n;
  return [-half, half - 1n];
}

function checked(value, type) {
  const [least, most] = limitsOf(type);
  return typeof value === 'bigint' && (value < least || value > most) ? refuse() : value;
}

function rescaled(value, from, to) {
  if (to >= from) return value * power(to - from);
  const unit = power(from - to);
  return ((magnitude(value) + unit / 2n) / unit) * (value < 0n ? -1n : 1n);
}

/** The calendar repeats every 400 years, which brings any date within a Date's range. */
function civil(days) {
  const date = new Date(Number(days % 146_097n) * 86_400_000);
  const year = date.getUTCFullYear() + 400 * Number(days / 146_097n);
  return { year, month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export function textOf(value, type) {
  const padded = (number, width) => String(number).padStart(width, '0');
  if (type === 'bytes') return value.toString('hex');
  if (type === 'date') {
    const { year, month, day } = civil(value);
    const long = `${year < 0 ? '-' : '+'}${padded(Math.abs(year), 6)}`;
    return `${year >= 0 && year <= 9999 ? padded(year, 4) : long}-${padded(month, 2)}-${padded(day, 2)}`;
  }
  if (type === 'timestamp') {
    const days = floorDivide(value, dayMicros);
    const micros = Number(value - days * dayMicros);
    const clock = new Date(micros / 1000).toISOString().slice(11, 19);
    const fraction = `.${padded(micros % 1e6, 6)}`
      .replace(/000$/, '')
      .replace('.000', (all, _, text) => (text === all ? '' : all));
    return `${textOf(days, 'date')}T${clock}${fraction}Z`;
  }
  const scale = scaleOf(type);
  if (scale === 0) return String(value);
  const size = magnitude(value);
  return `${value < 0n ? '-' : ''}${size / power(scale)}.${padded(size % power(scale), scale)}`;
}

function parse(text, type) {
  if (type === 'string') return text;
  if (type === 'boolean') return { true: true, false: false }[text.toLowerCase()] ?? refuse();
  if (type === 'date' || type === 'timestamp') {
    const [, year, rest, fraction = ''] =
      /^([+-]?\d{4,})(-\d\d-\d\d(?:T[\d:]+)?)(?:\.(\d+))?Z?$/.exec(text) ?? refuse();
    const cycles = BigInt(Math.floor(year / 400) - 5);
    const millis = Date.parse(
      `${BigInt(year) - cycles * 400n}${rest}${rest.includes('T') ? 'Z' : ''}`,
    );
    const micros =
      BigInt(millis) * 1000n + BigInt(fraction.padEnd(6, '0')) + cycles * 146_097n * dayMicros;
    if (type === 'date' && rest.includes('T')) refuse();
    return checked(type === 'date' ? micros / dayMicros : micros, type);
  }
  if (type === 'float64' && /^(NaN|-?Infinity)$/.test(text)) return Number(text);
  if (type.startsWith('int') && !/^[+-]?\d+$/.test(text)) refuse();
  const [, whole, fraction = '', exponent = 0] =
    /^([+-]?\d+)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? refuse();
  if (type === 'float64') return Number(text);
  return checked(
    rescaled(BigInt(whole + fraction), fraction.length - exponent, scaleOf(type)),
    type,
  );
}

const roundFloat = (value) => Math.sign(value) * Math.round(Math.abs(value));

function cast(value, from, to) {
  if (to === 'bytes') return Buffer.from(value);
  if (to === 'string') return from === 'bytes' ? value.toString() : textOf(value, from);
  if (from === 'string') return parse(value, to);
  if (to === 'boolean') return Number(value) !== 0;
  if (to === 'date') return floorDivide(value, dayMicros);
  if (to === 'timestamp') return value * dayMicros;
  if (from === 'boolean') return cast(BigInt(value), 'int32', to);
  if (to === 'float64') return from === to ? value : Number(textOf(value, from));
  if (from !== 'float64') return rescaled(value, scaleOf(from), scaleOf(to));
  if (!Number.isFinite(value)) refuse();
  return decimalOf(to) ? parse(String(value), to) : BigInt(roundFloat(value));
}

export function compare(a, b) {
  if (typeof a === 'string' || Buffer.isBuffer(a))
    return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
  return (a > b) - (a < b);
}

function round([value, given = 0n], [type], to) {
  const digits = Number(given);
  if (type !== 'float64')
    return rescaled(rescaled(value, scaleOf(type), digits), digits, scaleOf(to));
  const unit = 10 ** Math.abs(digits);
  const scaled = digits < 0 ? value / unit : value * unit;
  if (Math.abs(scaled) >= 2 ** 52) return value;
  return digits < 0 ? roundFloat(scaled) * unit : roundFloat(scaled) / unit;
}

function like([text, pattern]) {
  const source = pattern.replace(/\\?./gsu, (part) => {
    const plain = `\\u{${[...part].at(-1).codePointAt(0).toString(16)}}`;
    return { '%': '.*', _: '.' }[part] ?? plain;
  });
  return new RegExp(`^${source}$`, 'su').test(text);
}

function substring([text, start, count]) {
  if (count < 0n) refuse();
  const kept = [...text].filter(
    (_, at) => at + 1 >= start && (count === undefined || at + 1 < start + count),
  );
  return typeof text === 'string' ? kept.join('') : Buffer.from(kept);
}

const floor = ([value], [type]) =>
  type === 'float64' ? Math.floor(value) : floorDivide(value, power(scaleOf(type)));
const asBytes = (method) => (texts) => {
  const [text, part] = texts.map((each) => Buffer.from(each).toString('latin1'));
  return text[method](part);
};
const part =
  (name) =>
  ([value], [type]) =>
    BigInt(civil(type === 'date' ? value : floorDivide(value, dayMicros))[name]);

/** These give null if any argument is null. */
const strict = {
  eq: ([a, b]) => compare(a, b) === 0,
  ne: ([a, b]) => compare(a, b) !== 0,
  lt: ([a, b]) => compare(a, b) < 0,
  le: ([a, b]) => compare(a, b) <= 0,
  gt: ([a, b]) => compare(a, b) > 0,
  ge: ([a, b]) => compare(a, b) >= 0,
  not: ([a]) => !a,
  cast: ([value], [from], to) => cast(value, from, to),
  add: ([a, b]) => a + b,
  subtract: ([a, b]) => a - b,
  multiply: ([a, b]) => a * b,
  divide: ([a, b], [first, second]) =>
    typeof a === 'bigint' && b === 0n
      ? refuse()
      : cast(a, first, 'float64') / cast(b, second, 'float64'),
  modulo: ([a, b]) => (b === 0n ? refuse() : a % b),
  negate: ([a]) => -a,
  abs: ([a]) => (typeof a === 'number' ? Math.abs(a) : magnitude(a)),
  round,
  floor,
  ceil: ([value], types) => -floor([-value], types),
  like,
  startsWith: asBytes('startsWith'),
  endsWith: asBytes('endsWith'),
  contains: asBytes('includes'),
  length: ([text]) => BigInt([...text].length),
  substring,
  lower: ([text]) => text.toLowerCase(),
  upper: ([text]) => text.toUpperCase(),
  trim: ([text]) => text.trim(),
  concat: (texts, [type]) => (type === 'bytes' ? Buffer.concat(texts) : texts.join('')),
  year: part('year'),
  month: part('month'),
  day: part('day'),
  addDays: ([time, days], [type]) => time + days * (type === 'date' ? 1n : dayMicros),
};

function connect(settling, items, answerOf = (answer) => answer) {
  let result = !settling;
  for (const item of items) {
    const answer = answerOf(item);
    if (answer === settling) return settling;
    if (answer === null) result = null;
  }
  return result;
}

/** Throws `Refused` where the job must fail. */
export function evaluate({ op, type, args, index, text }, row) {
  if (op === 'column') return row[index];
  if (op === 'literal') {
    if (text === undefined) return null;
    return type === 'bytes' ? Buffer.from(text, 'hex') : parse(text, type);
  }
  const of = (arg) => evaluate(arg, row);
  if (op === 'and' || op === 'or') return connect(op === 'or', args, of);
  if (op === 'if') return of(args[of(args[0]) ? 1 : 2]);
  if (op === 'coalesce') return args.reduce((found, arg) => found ?? of(arg), null);

  const values = args.map(of);
  const apply = (name, given) =>
    given.includes(null)
      ? null
      : strict[name](
          given,
          args.map((arg) => arg.type),
          type,
        );
  const [first, ...rest] = values;
  if (op === 'isNull') return first === null;
  if (op === 'between')
    return connect(false, [apply('ge', [first, rest[0]]), apply('le', [first, rest[1]])]);
  if (op === 'in')
    return first === null ? null : connect(true, rest, (item) => apply('eq', [first, item]));
  return checked(apply(op, values), type);
}
