// Compiled, never run.
import { col, type Expression, lit, param, type TypeOf, when } from '../../lib/plan/expression.js';
import type { ColumnValue } from '../../lib/plan/types.js';
import type { Same } from './same.js';

interface Columns {
  n: 'int32';
  big: 'int64';
  real: 'float64';
  price: 'decimal(15,2)';
  tax: 'decimal(5,2)?';
  day: 'date';
  name: 'string';
  raw: 'bytes';
  found: 'unknown';
}

/** Can be called with no argument only if the expression's values have exactly that type. */
declare function values<E extends Expression<keyof Columns>>(
  expression: E,
): <Wanted>(
  ...wrong: Same<ColumnValue<TypeOf<E, Columns>>, Wanted> extends true ? [] : [never]
) => void;

const [n, big, price, tax, day] = [col('n'), col('big'), col('price'), col('tax'), col('day')];

values(n)<number>();
values(n.add(1))<number>();
values(n.mul(big))<bigint>();
values(n.add(1n))<bigint>();
values(big.mul(2))<bigint>();
values(big.mul(0.5))<number>();
values(big.mul(Math.random()))<number | bigint>();
values(big.div(2))<number>();
values(price.mul(n))<string>();
values(price.mul(0.5).round(2))<string>();
values(lit(1).sub(price))<string>();
values(price.mul(col('real')))<number>();
values(n.mul(0.5).mul(price))<number>();
values(price.add(tax))<string | null>();
values(tax.coalesce(0))<string>();
values(tax.isNull())<boolean>();
values(tax.gt(0))<boolean | null>();
values(
  n
    .between(1, 2)
    .and(n.in([1, 2]), col('name').like('a%'))
    .not(),
)<boolean>();
values(n.in(param('list')))<boolean>();
values(day.add(1))<Date>();
values(day.sub(day))<number>();
values(day.sub('2024-01-01'))<number>();
values(day.year())<number>();
values(lit(new Date()))<Date>();
values(lit('1', 'int64'))<bigint>();
values(lit(null, 'int32'))<number | null>();
values(n.cast('string').concat('x').substring(1).length())<number>();
values(col('raw').substring(1, 2).concat('x'))<Uint8Array>();
values(when(n.gt(0), price, 0))<string>();
values(when(n.gt(0), 'yes'))<string | null>();
values(col('found').gt(1))<boolean>();
values(col('found').add(1))<ColumnValue<'unknown'>>();
values(n.add(param('more')))<ColumnValue<'unknown'>>();

const ten = <Names extends string, Type>(e: Expression<Names, Type>) =>
  e.add(1).add(n).mul(2).sub(n).abs().add(1).add(n).mul(2).sub(n).neg();
values(ten(ten(ten(ten(ten(ten(big)))))))<bigint>();

// @ts-expect-error: the check of types can fail
values(n)<bigint>();
// @ts-expect-error: a misspelt column
values(col('quantty').gt(10));
// @ts-expect-error: one in an operand
values(n.gt(1).and(n.lt(5), col('quantty').isNull()));
// @ts-expect-error: one in a list
values(n.in([1, col('quantty')]));
// @ts-expect-error: one in a condition
values(when(col('quantty'), 1, 2));
// @ts-expect-error: one in a branch
values(when(n.gt(0), 1, col('quantty')));
// @ts-expect-error: an unknown type
n.cast('integer');
// @ts-expect-error: an object is no operand
n.eq({});
