// For each function of expressions: the types that it takes, and the scalar that it becomes.
import { checkInteger, invalidArgument } from '../addon/error.js';
import type { Literal } from '../plan/literal.js';
import type { Scalar, ScalarFunction } from '../plan/scalar.js';
import { checkType, type DataType, isText, maxPrecision } from '../plan/types.js';
import {
  canCast,
  castTo,
  commonType,
  decimalWith,
  digitsOf,
  isInteger,
  isNumber,
  isTime,
  settleLiteral,
} from './coercion.js';

/** A literal waits for its type until its neighbours' are known. */
export type Argument = Scalar | Literal;

type Scalars = [Scalar, ...Scalar[]];

/** `usual` is the type of a null that has no neighbour. */
type Wanted = readonly [words: string, test: (type: DataType) => boolean, usual: DataType];

const aBoolean: Wanted = ['a boolean', (type) => type === 'boolean', 'boolean'];
const aNumber: Wanted = ['a number', isNumber, 'int32'];
const anInteger: Wanted = ['an integer', isInteger, 'int32'];
const aString: Wanted = ['a string', (type) => type === 'string', 'string'];
const aText: Wanted = ['a string or bytes', isText, 'string'];
const aTime: Wanted = ['a date or a timestamp', isTime, 'date'];

/** Where the method's name is not the function's. */
const methods: Partial<Record<ScalarFunction, string>> = {
  le: 'lte',
  ge: 'gte',
  if: 'when',
  subtract: 'sub',
  multiply: 'mul',
  divide: 'div',
  modulo: 'mod',
  negate: 'neg',
};

function settle(arg: Argument, beside?: DataType): Scalar {
  return 'kind' in arg ? settleLiteral(arg, beside) : arg;
}

function isNullLiteral(arg: Argument): boolean {
  return 'kind' in arg && arg.kind === 'null';
}

export class Call {
  constructor(
    readonly op: ScalarFunction,
    readonly args: readonly Argument[],
    private readonly describe: (scalar: Scalar) => string,
  ) {}

  make(type: DataType, args: readonly Scalar[]): Scalar {
    return { op: this.op, type, args };
  }

  show(scalar: Scalar): string {
    return `${this.describe(scalar)} (${scalar.type})`;
  }

  refuse(problem: string): never {
    throw invalidArgument(`${methods[this.op] ?? this.op}() ${problem}`);
  }

  check(scalar: Scalar, [words, test]: Wanted): Scalar {
    if (test(scalar.type)) return scalar;
    return this.refuse(`needs ${words}, not ${this.show(scalar)}; convert it with cast()`);
  }

  take(index: number, wanted: Wanted): Scalar {
    return this.check(settle(this.args[index] as Argument, wanted[2]), wanted);
  }

  takeAll(wanted: Wanted, from = 0): Scalar[] {
    return this.args.slice(from).map((_, at) => this.take(from + at, wanted));
  }

  /** The arguments from `from`, all in one type. It widens only for a literal that needs it. */
  unify(from = 0): Scalars {
    const args = this.args.slice(from);
    const widen = (scalars: readonly Scalar[]): DataType | undefined =>
      scalars.reduce<DataType | undefined>(
        (type, next) =>
          commonType(type ?? next.type, next.type) ??
          this.refuse(
            `cannot mix ${this.show(scalars[0] as Scalar)} with ${this.show(next)}; convert one with cast()`,
          ),
        undefined,
      );
    const typed = args.filter((arg): arg is Scalar => !('kind' in arg));
    const anchor =
      widen(typed) ?? widen(args.filter((arg) => !isNullLiteral(arg)).map((arg) => settle(arg)));
    const settled = args.map((arg) => settle(arg, anchor));
    const type = widen(settled) as DataType;
    return settled.map((scalar) => castTo(scalar, type)) as Scalars;
  }

  /** Two operands, each literal in the type nearest to the other's. */
  pair(): [Scalar, Scalar] {
    const [left, right] = this.args as [Argument, Argument];
    const beside = (other: Argument): DataType =>
      isNullLiteral(other) ? 'int32' : settle(other).type;
    return [settle(left, beside(right)), settle(right, beside(left))];
  }
}

function compare(call: Call): Scalar {
  return call.make('boolean', call.unify());
}

function searchList(call: Call): Scalar {
  const [value, ...list] = call.unify();
  const constants = list.filter(({ op }) => op === 'literal');
  const tests = list
    .filter(({ op }) => op !== 'literal')
    .map((item): Scalar => ({ op: 'eq', type: 'boolean', args: [value, item] }));
  const search = call.make('boolean', [value, ...constants]);
  return tests.length === 0 ? search : { op: 'or', type: 'boolean', args: [search, ...tests] };
}

function connect(call: Call): Scalar {
  return call.make('boolean', call.takeAll(aBoolean));
}

function choose(call: Call): Scalar {
  const branches = call.unify(1);
  return call.make(branches[0].type, [call.take(0, aBoolean), ...branches]);
}

function coalesce(call: Call): Scalar {
  const args = call.unify();
  return call.make(args[0].type, args);
}

function cast(call: Call, given: unknown): Scalar {
  const type = checkType('a cast', given);
  const value = settle(call.args[0] as Argument);
  if (canCast(value.type, type)) return castTo(value, type);
  return call.refuse(`cannot make ${type} of ${call.show(value)}`);
}

/** Undefined unless this is a sum or a difference that has a date in it. */
function dateArithmetic(call: Call, left: Scalar, right: Scalar): Scalar | undefined {
  const subtracts = call.op === 'subtract';
  if (subtracts && left.type === 'date' && right.type === 'date') {
    return call.make('int32', [left, right]);
  }
  const [time, days] = subtracts || isTime(left.type) ? [left, right] : [right, left];
  if (!isTime(time.type) || !(subtracts || call.op === 'add')) return undefined;
  if (time.type !== 'date' || !isInteger(days.type)) {
    call.refuse(
      `cannot combine ${call.show(left)} with ${call.show(right)}; use addDays(), or cast() both to dates`,
    );
  }
  const offset: Scalar = subtracts ? { op: 'negate', type: days.type, args: [days] } : days;
  return { op: 'addDays', type: 'date', args: [time, offset] };
}

function arithmetic(call: Call): Scalar {
  const args = call.pair();
  const onDates = dateArithmetic(call, ...args);
  if (onDates) return onDates;
  for (const arg of args) call.check(arg, aNumber);
  if (call.op === 'divide') return call.make('float64', args);
  const type = commonType(args[0].type, args[1].type) as DataType;
  if (type === 'float64' || isInteger(type)) {
    return call.make(
      type,
      args.map((arg) => castTo(arg, type)),
    );
  }
  if (call.op === 'multiply') {
    const [left, right] = [digitsOf(args[0].type), digitsOf(args[1].type)];
    const scale = left.scale + right.scale;
    if (scale <= maxPrecision) return call.make(decimalWith(left.whole + right.whole, scale), args);
    call.refuse(
      `of ${args.map((arg) => call.show(arg)).join(' and ')} would have ${scale} digits after the point, and a decimal has at most ${maxPrecision}; round() one first`,
    );
  }
  const { whole, scale } = digitsOf(type);
  const aligned = args.map((arg) => {
    const own = digitsOf(arg.type);
    return own.scale === scale ? arg : castTo(arg, decimalWith(own.whole, scale));
  });
  return call.make(call.op === 'modulo' ? type : decimalWith(whole + 1, scale), aligned);
}

function round(call: Call): Scalar {
  const value = call.take(0, aNumber);
  const given = call.args.slice(1).map((arg) => settle(arg));
  const { whole, scale } = digitsOf(value.type);
  const text = given.map((arg) => (arg.op === 'literal' ? arg.text : undefined));
  const digits = checkInteger(
    'the digits of round()',
    text.length === 0 ? 0 : Number(text[0]),
    scale - maxPrecision,
    maxPrecision,
  );
  if (value.type === 'float64') return call.make(value.type, [value, ...given]);
  if (digits >= scale) return value;
  const type = isInteger(value.type) ? value.type : decimalWith(whole + 1, Math.max(digits, 0));
  return call.make(type, [value, ...given]);
}

/** For arguments of one type of text. The result has that type unless another is given. */
function onTexts(wanted: Wanted, result?: DataType): Rule {
  return (call) => {
    for (const arg of call.args) if (!isNullLiteral(arg)) call.check(settle(arg), wanted);
    const args = call.unify();
    return call.make(result ?? args[0].type, args);
  };
}

/** For one argument and then any integers. The result has its type unless another is given. */
function on(wanted: Wanted, result?: DataType): Rule {
  return (call) => {
    const value = call.take(0, wanted);
    return call.make(result ?? value.type, [value, ...call.takeAll(anInteger, 1)]);
  };
}

type Rule = (call: Call, statedType?: DataType) => Scalar;

const many = Number.POSITIVE_INFINITY;

/** The least and the most arguments, and the rule. */
export const typingRules: Record<ScalarFunction, readonly [number, number, Rule]> = {
  eq: [2, 2, compare],
  ne: [2, 2, compare],
  lt: [2, 2, compare],
  le: [2, 2, compare],
  gt: [2, 2, compare],
  ge: [2, 2, compare],
  between: [3, 3, compare],
  in: [1, many, searchList],
  isNull: [1, 1, compare],
  and: [1, many, connect],
  or: [1, many, connect],
  not: [1, 1, connect],
  if: [3, 3, choose],
  coalesce: [1, many, coalesce],
  cast: [1, 1, cast],
  add: [2, 2, arithmetic],
  subtract: [2, 2, arithmetic],
  multiply: [2, 2, arithmetic],
  divide: [2, 2, arithmetic],
  modulo: [2, 2, arithmetic],
  negate: [1, 1, on(aNumber)],
  abs: [1, 1, on(aNumber)],
  round: [1, 2, round],
  floor: [1, 1, round],
  ceil: [1, 1, round],
  like: [2, 2, onTexts(aString, 'boolean')],
  startsWith: [2, 2, onTexts(aText, 'boolean')],
  endsWith: [2, 2, onTexts(aText, 'boolean')],
  contains: [2, 2, onTexts(aText, 'boolean')],
  length: [1, 1, on(aText, 'int32')],
  substring: [2, 3, on(aText)],
  lower: [1, 1, on(aString)],
  upper: [1, 1, on(aString)],
  trim: [1, 1, on(aString)],
  concat: [1, many, onTexts(aText)],
  year: [1, 1, on(aTime, 'int32')],
  month: [1, 1, on(aTime, 'int32')],
  day: [1, 1, on(aTime, 'int32')],
  addDays: [2, 2, on(aTime)],
};
