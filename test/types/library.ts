// Compiled as a user's code is, and never run.
import {
  aggregate,
  average,
  choose,
  col,
  computed,
  count,
  countDistinct,
  csv,
  type Engine,
  exported,
  fixed,
  from,
  jsonl,
  lines,
  max,
  min,
  type OperatorInput,
  type Plan,
  param,
  type Row,
  type RowOf,
  type Schema,
  type SortKey,
  stored,
  sum,
  withArgument,
} from 'volcano-engine';
import type { Same } from './same.js';

declare const engine: Engine;

/** Can be called with no argument only if the plan's rows have exactly that type. */
declare function rows<Columns>(
  plan: Plan<Columns>,
): <Wanted>(...wrong: Same<Row<Columns>, Wanted> extends true ? [] : [never]) => void;

// biome-ignore lint/suspicious/noExplicitAny: it is what inferred columns give
type Any = any;
type Order = { id: number; n: bigint; note: string | null };
const orders = csv('o.csv', { columns: { id: 'int32', n: 'int64', note: 'string?' } });
const people = csv('p.csv', { columns: { id: 'int32', note: 'string', born: 'date' } });
const ids = people.select(['id']);

// The rows of each operator.
rows(orders)<Order>();
rows(orders.filter(col('n').gt(param('least'))).filter((row) => row.n > 1n))<Order>();
rows(
  orders
    .sort(['id', { by: col('n').neg(), nulls: 'first' }])
    .limit(1)
    .distinct(['id']),
)<Order>();
rows(
  orders
    .sortWith((a, b) => a.id - b.id)
    .sortedBy(['id'])
    .apply((row) => row.id),
)<Order>();
rows(orders.select(['id']))<{ id: number }>();
rows(orders.select({ key: 'id', big: col('n').gt(1) }))<{ key: number; big: boolean }>();
rows(orders.extend({ note: col('id'), half: col('n').div(2) }))<{
  id: number;
  n: bigint;
  note: number;
  half: number;
}>();
rows(orders.map((row) => ({ a: row.id }), { columns: { a: 'int64' } }))<{ a: bigint }>();
rows(orders.groupBy(['note']))<{ note: string | null }>();
rows(
  orders.groupBy([], {
    a: count(),
    b: sum('id'),
    c: min('note'),
    d: max(col('n').add(1)),
    e: average('n'),
    f: countDistinct('id'),
  }),
)<{ a: number; b: bigint; c: string | null; d: bigint; e: number; f: number }>();
rows(
  orders
    .union(orders)
    .intersection(orders)
    .difference(orders)
    .antiDifference(orders)
    .concat(orders),
)<Order>();
rows(orders.divide(ids))<{ n: bigint; note: string | null }>();
rows(
  orders
    .exchange({ partition: { hash: (row) => row.id } })
    .exchange({ partition: { to: (row, all) => row.id % all } }),
)<Order>();
rows(choose(({ few }) => (few ? 0 : 1), [orders, orders.limit(1)]))<Order>();
rows(from([{ a: 1, b: 'x', c: null as bigint | null }]))<{
  a: number;
  b: string;
  c: bigint | null;
}>();
rows(from([{ a: 1 }], { columns: { a: 'int64' } }))<{ a: bigint }>();
rows(from([new Uint8Array()]))<{ record: Uint8Array }>();
rows(lines('a').sort())<{ line: string }>();

rows(orders.join(people, { on: 'id' }))<{
  id: number;
  n: bigint;
  note: string | null;
  note_right: string;
  born: Date;
}>();
rows(orders.join(people, { on: ['id', 'note'], kind: 'left' }))<{
  id: number;
  n: bigint;
  note: string | null;
  born: Date | null;
}>();
rows(orders.join(ids, { on: { left: 'n', right: 'id' }, kind: 'full' }))<{
  id: number | null;
  n: bigint | null;
  note: string | null;
}>();
rows(
  orders.join(people, { on: 'id', kind: 'anti', where: col('note_right').ne(col('note')) }),
)<Order>();
rows(orders.join(ids, { on: 'id', kind: 'rightSemi' }))<{ id: number }>();
rows(ids.product(ids))<{ id: number; id_right: number }>();
rows(ids.join(ids, { where: col('id').lt(col('id_right')) }))<{ id: number; id_right: number }>();

// Functions learn their rows from the plan.
orders.filter(withArgument((row, least) => row.n > least, 5n));
orders.sortWith(withArgument((a, b, sign) => sign * (a.id - b.id), -1));
orders.filter(exported(new URL('file:///x.js'), 'isLarge'));
rows(orders.map(exported('/x.js'), { columns: { a: 'date' } }))<{ a: Date }>();
rows(
  orders.map(
    withArgument((row, more) => ({ a: row.id + more }), 1),
    { columns: { a: 'int32' } },
  ),
)<{ a: number }>();
rows(orders.select({ a: computed((row) => `${row.id}`, 'string') }))<{ a: string }>();
rows(
  ids.extend({
    a: computed(
      withArgument((row, more) => row.id + more, 1),
      'int32',
    ),
  }),
)<{ id: number; a: number }>();
orders.sort([{ by: computed((row) => row.note?.length, 'int32') }]);
orders.exchange({ partition: { hash: ['id', computed((row) => row.id, 'int32')] } });
rows(orders.groupBy([], { a: sum(computed((row) => row.id, 'int32')) }))<{ a: bigint }>();
rows(
  orders.groupBy([], {
    a: aggregate({
      type: 'string',
      start: () => [] as number[],
      step: (all, row) => [...all, row.id],
      finish: (all) => all.join(),
    }),
    b: aggregate({ type: 'int32', start: () => 0, step: (total, row) => total + row.id }),
  }),
)<{ a: string; b: number }>();
rows(
  orders.through((input) => ({ next: () => input.next()?.map((row) => ({ a: row.id })) }), {
    columns: { a: 'int32' },
  }),
)<{ a: number }>();
class Pass {
  constructor(readonly input: OperatorInput<Order>) {}
  next(): Order[] | undefined {
    return this.input.next();
  }
}
orders.through(Pass, { columns: { id: 'int32' } });

// Inferred columns take any name, and give values of any type.
const found = jsonl('e.jsonl');
rows(found.select(['a', 'b.c']))<{ a: Any; 'b.c': Any }>();
rows(found.filter((row) => row.x > 1).groupBy(['a'], { n: count(), s: sum('b') }))<{
  a: Any;
  n: number;
  s: Any;
}>();
for (const row of await engine.collect(
  found.join(orders, { on: 'id', kind: 'left' }).extend({ z: col('x') }),
))
  row.whatever.at(row.z);
for (const row of await engine.collect(orders.join(found, { on: 'id' })))
  row.whatever.at(row.n + 1n);
for (const row of await engine.collect(
  found.join(found, { on: { left: 'a', right: 'b' }, kind: 'full' }),
))
  row.c.at(0);
for (const row of await engine.collect(found.divide(found))) row.c.at(0);
orders.union(found).concat(found);
found.union(orders).divide(ids).sort(['a']).distinct(['b']);
csv('a.csv', { types: { zip: 'string' }, delimiter: ';' }).select(['zip', 'other']);

// Types that a program names.
const schema = { id: 'int32' } as const satisfies Schema;
const named: Plan<typeof schema> = csv('a.csv', { columns: schema });
export const first: RowOf<typeof named> = { id: 1 };
export function top<Columns>(plan: Plan<Columns>): Plan<Columns> {
  return plan.limit(10);
}
export const shared = orders.join(people, { on: 'id' }).groupBy(['born'], { n: count() });
export const parts = [count(), computed(() => 1, 'int32'), exported('/x.js'), col('a').add(1)];

// Plans without a parameter, and sorts of records.
const keys: SortKey[] = [{ offset: 0, length: 10, descending: true }, { by: 'id' }];
let any: Plan = lines(['a', 'b']).sort();
any = fixed('a', { recordSize: 100 })
  .sort(keys)
  .sort([{ offset: 0, length: 4, type: 'int' }]);
any = stored('vol:d:a').sort(keys);
any = lines('a').sort(keys);
any = orders;
await engine.write(
  any
    .sort(keys)
    .filter(col('x').gt(1))
    .filter((row) => row.x),
  'out',
);
let records = lines('a');
records = fixed('a', { recordSize: 1 });
records = stored('vol:d:a');
await engine.write(records, 'out');

const ten = orders
  .extend({ a: col('id').add(1) })
  .filter(col('a').gt(1))
  .join(people, { on: 'id', kind: 'left' })
  .extend({ b: col('a').mul(2) })
  .sort(['b'])
  .limit(9)
  .distinct()
  .extend({ c: col('b').add(col('n')) })
  .filter((row) => row.c > 1n)
  .select(['id', 'n', 'note', 'c']);
rows(
  ten
    .extend({ a: col('id').add(1) })
    .filter(col('a').gt(1))
    .join(people, { on: 'id', kind: 'left' })
    .extend({ b: col('a').mul(2) })
    .sort(['b'])
    .limit(9)
    .distinct()
    .extend({ d: col('b').add(col('c')) })
    .filter((row) => row.d > 1n)
    .extend({ e: col('d') })
    .join(ids, { on: 'id' })
    .extend({ f: col('e') })
    .join(ids, { on: 'id' })
    .extend({ g: col('f') })
    .join(ids, { on: 'id' })
    .extend({ h: col('g') })
    .join(ids, { on: 'id' })
    .extend({ i: col('h') })
    .join(ids, { on: 'id' })
    .extend({ j: col('i') })
    .extend({ k: col('j') })
    .extend({ l: col('k') })
    .extend({ m: col('l') })
    .extend({ o: col('m') })
    .extend({ p: col('o') })
    .extend({ q: col('p') })
    .extend({ r: col('q') })
    .extend({ s: col('r') })
    .extend({ t: col('s') })
    .groupBy(['id'], { total: sum('t') }),
)<{ id: number; total: bigint }>();

// @ts-expect-error: the check of types can fail
rows(ids)<{ id: bigint }>();
// @ts-expect-error: misspelt
orders.filter(col('idd').gt(1));
// @ts-expect-error: misspelt
orders.filter((row) => row.idd);
// @ts-expect-error: misspelt
orders.filter(withArgument((row, least) => row.idd > least, 1));
// @ts-expect-error: misspelt
orders.select(['idd']);
// @ts-expect-error: misspelt
orders.select({ a: 'idd' });
// @ts-expect-error: misspelt
orders.extend({ a: col('idd') });
// @ts-expect-error: misspelt
orders.extend({ a: computed((row) => row.idd, 'int32') });
// @ts-expect-error: misspelt
orders.map((row) => ({ a: row.idd }), { columns: { a: 'int32' } });
// @ts-expect-error: misspelt
orders.apply((row) => row.idd);
// @ts-expect-error: misspelt
orders.through(exported('/x.js'), { columns: { a: 'int32' }, partitionBy: ['idd'] });
// @ts-expect-error: misspelt
orders.sort(['idd']);
// @ts-expect-error: misspelt
orders.sort([{ by: 'idd' }]);
// @ts-expect-error: misspelt
orders.sortedBy(['idd']);
// @ts-expect-error: misspelt
orders.sortWith((a) => a.idd);
// @ts-expect-error: misspelt
orders.distinct(['idd']);
// @ts-expect-error: misspelt
orders.groupBy(['idd']);
// @ts-expect-error: misspelt
orders.groupBy([], { a: sum('idd') });
// @ts-expect-error: misspelt
orders.groupBy([], { a: count(col('idd')) });
// @ts-expect-error: misspelt
orders.groupBy([], { a: aggregate({ type: 'int32', start: () => 0, step: (_, r) => r.idd }) });
// @ts-expect-error: misspelt
orders.join(people, { on: 'n' });
// @ts-expect-error: misspelt
orders.join(people, { on: [{ left: 'id', right: 'idd' }] });
// @ts-expect-error: misspelt
orders.join(people, { where: col('idd').gt(1) });
// @ts-expect-error: misspelt
orders.exchange({ partition: { hash: ['idd'] } });
// @ts-expect-error: misspelt
orders.exchange({ partition: { range: 'idd', splitters: [] } });
// @ts-expect-error: misspelt
orders.exchange({ merge: ['idd'] });
// @ts-expect-error: a column that is gone
orders.groupBy(['id']).sort(['n']);
// @ts-expect-error: a column that is missing
orders.union(ids);
// @ts-expect-error: a column too many
ids.concat(orders);
// @ts-expect-error: the divisor has other columns
orders.divide(people);
// @ts-expect-error: an unknown kind
orders.join(people, { on: 'id', kind: 'outer' });
// @ts-expect-error: an unknown type
csv('a', { columns: { a: 'integer' } });
// @ts-expect-error: a result of the wrong type
orders.map(() => ({ a: 'x' }), { columns: { a: 'int32' } });
// @ts-expect-error: the same
orders.extend({ a: computed(() => 'x', 'int32') });
// @ts-expect-error: an argument of the wrong type
orders.filter(withArgument((row, least: number) => row.id > least, 'x'));
// @ts-expect-error: a value that may be null
orders.filter((row) => row.note.length);
// @ts-expect-error: only records have offsets
orders.sort([{ offset: 0, length: 1 }]);
