import { expect, test } from 'vitest';
import { bindExpression, castTo, commonType } from '../../dist/optimizer/bind-expression.js';
import { col, lit, param, when } from '../../dist/plan/expression.js';
import { columnsOf, describeScalar, mapColumns } from '../../dist/plan/scalar.js';
import { bind } from './rows.js';

const schema = {
  n: 'int32',
  big: 'int64',
  price: 'decimal(15,2)',
  day: 'date',
  name: 'string',
  raw: 'bytes',
};
const names = Object.keys(schema);
const [n, big, price, day, name, raw] = names.map(col);
const parameters = { least: 5, list: ['a', null], nothing: null, odd: {} };
const show = (scalar) => `${describeScalar(scalar, (index) => names[index])}: ${scalar.type}`;

test.for([
  [n.gt(10), 'n > 10: boolean'],
  [n.gt(0.5), 'cast(n as float64) > 0.5: boolean'],
  [n.add(big), 'cast(n as int64) + big: int64'],
  [big.eq(9007199254740993n), 'big = 9007199254740993: boolean'],
  [price.between(0.05, '7'), 'price between 0.05 and 7.00: boolean'],
  [price.lt(0.001), 'cast(price as decimal(16,3)) < 0.001: boolean'],
  [price.mul(lit(1).sub(price)), 'price * (1.00 - price): decimal(31,4)'],
  [price.mul(price).mul(price), 'price * price * price: decimal(38,6)'],
  [price.mul(0.1), 'price * 0.1: decimal(16,3)'],
  [price.add(n), 'price + cast(n as decimal(12,2)): decimal(16,2)'],
  [price.div(n), 'price / n: float64'],
  [price.round(1), 'round(price, 1): decimal(15,1)'],
  [n.floor(), 'n: int32'],
  [day.lt('1995-03-15'), "day < date '1995-03-15': boolean"],
  [day.eq(new Date('1995-03-15')), "day = date '1995-03-15': boolean"],
  [
    day.lt('1995-03-15 01:00:00.25+02:00'),
    "cast(day as timestamp) < timestamp '1995-03-14T23:00:00.250Z': boolean",
  ],
  [day.sub(90), 'addDays(day, negate(90)): date'],
  [day.sub('1995-03-15'), "day - date '1995-03-15': int32"],
  [
    raw.startsWith('é').or(raw.eq(Uint8Array.of(0, 255))),
    "startsWith(raw, x'c3a9') or raw = x'00ff': boolean",
  ],
  [name.eq("it's\n").not(), "not (name = 'it''s\\n'): boolean"],
  [n.gt(1).or(n.lt(0)).and(name.isNull()), '(n > 1 or n < 0) and name is null: boolean'],
  [n.in([1, big]), 'cast(n as int64) in (1) or cast(n as int64) = big: boolean'],
  [name.in(param('list')), "name in ('a', null): boolean"],
  [price.gt(param('least')).and(param('nothing')), 'price > 5.00 and null: boolean'],
  [when(n.gt(0), price), 'if(n > 0, price, null): decimal(15,2)'],
  [lit(12.5, 'decimal(6,2)'), '12.50: decimal(6,2)'],
  [lit(Number.NaN), 'NaN: float64'],
])('binds to %#: $1', ([expression, wanted]) => {
  expect(show(bind(expression, schema, parameters))).toBe(wanted);
});

test.for([
  [() => name.gt(10), 'gt() cannot mix name (string) with 10 (int32); convert one with cast()'],
  [() => name.mul(2), 'mul() needs a number, not name (string)'],
  [() => n.add(1).and(true), 'and() needs a boolean, not n + 1 (int32)'],
  [() => n.like('1%'), 'like() needs a string, not n (int32)'],
  [() => day.lt('1995-02-30'), "'1995-02-30' is not a value of the type timestamp; write it like"],
  [() => price.lt('cheap'), "'cheap' is not a value of the type decimal"],
  [() => day.add(0.5), 'use addDays()'],
  [() => day.cast('int32'), 'cast() cannot make int32 of day (date)'],
  [() => n.cast('integer'), "unknown type 'integer'"],
  [() => n.round(0.5), 'the digits of round() must be a whole number'],
  [() => price.cast('decimal(38,37)').mul(price), 'would have 39 digits after the point'],
  [() => lit(1.005, 'decimal(5,2)'), '1.005 is not a value of the type decimal(5,2)'],
  [() => n.eq(null), 'use isNull()'],
  [() => n.eq(undefined), 'not undefined'],
  [() => n.in(1), 'takes an array'],
  [() => day.eq(new Date('never')), 'not an invalid Date'],
  [() => n.eq(param('toString')), "the parameter 'toString' has no value"],
  [() => n.eq(param('odd')), "the parameter 'odd' must be a number"],
  [
    () =>
      Array(300)
        .fill(1)
        .reduce((sum, one) => sum.add(one), n),
    'nested more than',
  ],
  [() => ({ node: { op: 'constructor', args: [] } }), "no operation 'constructor'"],
  [() => ({ node: { op: 'not', args: [null] } }), 'no operation'],
  [() => ({ node: { op: 'add', args: [n.node] } }), 'cannot have 1 operands'],
])('refuses %#: $1', ([make, message]) => {
  expect(() => bind(make(), schema, parameters)).toThrow(
    expect.objectContaining({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(message),
    }),
  );
});

test('a long chain of alternatives is one node', () => {
  const { node } = Array.from({ length: 5000 }, (_, at) => n.eq(at)).reduce((a, b) => a.or(b));
  const scope = { column: () => ({ index: 0, type: 'int32' }), parameters };
  expect(bindExpression(node, scope).args).toHaveLength(5000);
});

test('an expression is frozen, and takes those of another copy of the module', () => {
  const sum = n.add({ node: big.node });
  expect(sum.node).toEqual(n.add(big).node);
  expect([sum, sum.node, sum.node.args, n.add(1).node.args[1]].every(Object.isFrozen)).toBe(true);
});

test('scalars can be cast, searched and renumbered', () => {
  expect(commonType('int64', 'decimal(5,2)')).toBe('decimal(21,2)');
  expect(commonType('string', 'date')).toBeUndefined();
  expect(() => castTo(bind(day, schema), 'bytes')).toThrow('date cannot be cast to bytes');
  const scalar = bind(n.gt(1).and(name.isNull(), n.lt(5)), schema);
  expect([...columnsOf(scalar)]).toEqual([0, 4]);
  const moved = mapColumns(scalar, (index, type) => ({ op: 'column', type, index: index + 1 }));
  expect([...columnsOf(moved)]).toEqual([1, 5]);
});
