// Seeded plans that mix the operators, each with the rows that a plain model gives.
import { col, computed, count, countDistinct, from, max, min, sum } from '../../dist/index.js';
import { groupsOf, seeded, spell } from './rows.js';

// Every part has these columns, so that any can go on top of any other.
const columns = { a: 'int32', b: 'int32', s: 'string' } as const;
const names = Object.keys(columns);
const mostRows = 40_000;

const firsts = (rows, keyOf = (row) => row) =>
  [...groupsOf(rows, keyOf).values()].map(([first]) => first);
const present = (rows, name) => rows.map((row) => row[name]).filter((value) => value !== null);
const keyed = (by) => (row) => by.map((name) => row[name]);
const extreme = (values, sign) =>
  values.reduce(
    (best, value) => (best === null || (sign > 0 ? value > best : value < best) ? value : best),
    null,
  );

function sorted(rows, keys) {
  return rows.toSorted((x, y) => {
    for (const { by, descending, nulls } of keys) {
      if (x[by] === y[by]) continue;
      if (x[by] === null || y[by] === null)
        return (x[by] === null) === (nulls === 'first') ? -1 : 1;
      return x[by] < y[by] === !descending ? -1 : 1;
    }
    return 0;
  });
}

function joined(left, right, { on, kind, where }) {
  const partners = groupsOf(right, keyed(on));
  const matched = new Set();
  const rows = [];
  const pair = (l, r) =>
    rows.push({
      a: (l ?? r).a,
      b: r?.b ?? null,
      s: (l ?? (on.includes('s') ? r : undefined))?.s ?? null,
    });
  for (const l of left) {
    const key = keyed(on)(l);
    const own = (key.includes(null) ? [] : (partners.get(spell(key)) ?? [])).filter(
      (r) => !where || (l.b !== null && r.b !== null && l.b <= r.b),
    );
    for (const r of own) matched.add(r);
    if (/^(inner|left|right|full)$/.test(kind)) for (const r of own) pair(l, r);
    if (kind === (own.length > 0 ? 'semi' : 'anti')) rows.push(l);
    if (own.length === 0 && /^(left|full)/.test(kind)) pair(l);
    if (rows.length > mostRows) return undefined;
  }
  for (const r of right) {
    if (kind === (matched.has(r) ? 'rightSemi' : 'rightAnti')) rows.push(r);
    if (!matched.has(r) && /^(right$|full)/.test(kind)) pair(undefined, r);
  }
  return rows;
}

/** `isOrdered` says that the engine promises the model's order. */
export function randomPlan(
  seed: number,
  largest: number,
  sourceOf = (rows, types) => from(rows, { columns: types }),
) {
  const { below, orNull } = seeded(seed);
  const pick = (choices) => choices[below(choices.length)];
  const isByHand = below(5) === 0;
  const algorithm = () => pick([undefined, 'hash', 'sort']);
  const keysOf = (by) =>
    by.map((name) => ({ by: name, descending: below(2) === 0, nulls: pick(['first', 'last']) }));
  const someNames = () => pick([['a'], ['s'], ['b', 'a'], names]);
  const order = ({ plan, rows }, keys) => ({
    plan: plan.sort(keys),
    rows: sorted(rows, keys),
    isOrdered: true,
  });
  const inOrder = (part) => (part.isOrdered ? part : order(part, keysOf(names)));

  function source() {
    const [keys, pad] = [pick([3, 300, largest]), pick([1, 20, 300])];
    const rows = Array.from({ length: pick([0, 1, 60, largest >> 3, largest, largest]) }, () => ({
      a: orNull(below(keys)),
      b: orNull(below(5)),
      s: orNull('x'.repeat(below(3) * pad) + pick(['', below(40)])),
    }));
    return { plan: sourceOf(rows, columns), rows, isOrdered: true };
  }

  // By hand, rows that must meet are brought together below the operator, and gathered above it.
  const apart = (plan, by) =>
    isByHand
      ? plan.exchange({
          partition: { hash: by },
          producers: pick([undefined, 1, 2]),
          slack: pick([undefined, 1]),
          packetRecords: pick([undefined, 50]),
        })
      : plan;
  const together = (plan) => (isByHand ? plan.exchange({ producers: 1 + below(3) }) : plan);
  // A gathered result that is used again runs in one process, whatever the group above.
  const alone = (plan) => (isByHand ? plan.exchange({ producers: 1 }) : plan);
  const spread = (part, by) => apart(alone(part.plan), by);

  const steps = {
    filter: (part) => ({
      ...part,
      plan: part.plan.filter(col('b').ne(1)),
      rows: part.rows.filter(({ b }) => b !== null && b !== 1),
    }),
    predicate: (part) => ({
      ...part,
      plan: part.plan.filter(({ a }) => a % 3 !== 1),
      rows: part.rows.filter(({ a }) => a % 3 !== 1),
    }),
    extend: (part) => ({
      ...part,
      plan: part.plan.extend({ a: col('a').mod(50) }),
      rows: part.rows.map((row) => ({ ...row, a: row.a && row.a % 50 })),
    }),
    computed: (part) => ({
      ...part,
      plan: part.plan.extend({ b: computed(({ a }) => a % 4, 'int32') }),
      rows: part.rows.map((row) => ({ ...row, b: row.a % 4 })),
    }),
    map(part) {
      const swap = ({ a, b, s }) => ({ a: b, b: a, s });
      return { ...part, plan: part.plan.map(swap, { columns }), rows: part.rows.map(swap) };
    },
    through(part) {
      const plan = part.plan.through(
        (input) => ({ next: () => input.next()?.filter(({ b }) => b !== 2) }),
        { columns },
      );
      return { ...part, plan, rows: part.rows.filter(({ b }) => b !== 2) };
    },
    sort: (part) => order(part, keysOf(part.isOrdered ? someNames() : names)),
    sortWith(given) {
      const part = inOrder(given);
      const compare = (x, y) => y.b - x.b;
      return { ...part, plan: part.plan.sortWith(compare), rows: part.rows.toSorted(compare) };
    },
    limit(given) {
      const part = inOrder(given);
      const [most, offset] = [pick([0, 7, 2000, 10 * largest]), pick([0, 0, 30])];
      return {
        ...part,
        plan: part.plan.limit(most, { offset }),
        rows: part.rows.slice(offset, offset + most),
      };
    },
    distinct(part) {
      const by = part.isOrdered ? someNames() : names;
      return {
        ...part,
        plan: part.plan.distinct(by, { algorithm: algorithm() }),
        rows: firsts(part.rows, keyed(by)),
      };
    },
    group(part) {
      const [b, fold] = pick([
        [count(), (rows) => rows.length],
        [countDistinct('b'), (rows) => new Set(present(rows, 'b')).size],
        [min('b'), (rows) => extreme(present(rows, 'b'), -1)],
        [
          sum(col('b').mod(5)),
          (rows) => present(rows, 'b').reduce((total, value) => total + (value % 5), null),
        ],
      ]);
      const plan = spread(part, ['a']).groupBy(
        ['a'],
        { b, s: max('s') },
        { algorithm: algorithm() },
      );
      const rows = [...groupsOf(part.rows, ({ a }) => a).values()].map((own) => ({
        a: own[0].a,
        b: fold(own),
        s: extreme(present(own, 's'), 1),
      }));
      return { plan: together(plan.extend({ b: col('b').cast('int32') })), rows };
    },
    concat: (part, other) => ({
      plan: part.plan.concat(other.plan),
      rows: [...part.rows, ...other.rows],
      isOrdered: part.isOrdered && other.isOrdered,
    }),
    set(part, other) {
      const [left, right] = [part, other].map(({ rows }) => new Set(rows.map(spell)));
      const [kind, keeps] = pick([
        ['union', () => true],
        ['intersection', (l, r) => l && r],
        ['difference', (_, r) => !r],
        ['antiDifference', (l, r) => l !== r],
      ]);
      const rows = firsts([...part.rows, ...other.rows]).filter((row) =>
        keeps(left.has(spell(row)), right.has(spell(row))),
      );
      return {
        plan: together(spread(part, ['a'])[kind](spread(other, ['a']), { algorithm: algorithm() })),
        rows,
      };
    },
    join(part, other) {
      const kind = pick('inner left right full semi anti rightSemi rightAnti fullAnti'.split(' '));
      const isSmall = part.rows.length * other.rows.length < 2e6;
      const how = pick([undefined, 'hash', 'merge', isSmall ? 'loops' : 'hash']);
      const where =
        below(4) === 0 && (how !== 'merge' || kind === 'inner')
          ? col('b').lte(col('b_right'))
          : undefined;
      const on = pick([['a'], ['a'], ['a', 's']]);
      const spreading =
        isByHand || how === 'merge'
          ? undefined
          : pick([undefined, undefined, 'partition', 'shared']);
      const bitFilter =
        how !== 'loops' && /^(inner|right|semi)/.test(kind) ? pick([undefined, true]) : undefined;
      const options = { on, kind, where, algorithm: how, spreading, bitFilter };
      const partners = groupsOf(other.rows, keyed(on));
      const work = part.rows.reduce(
        (all, row) => all + (partners.get(spell(keyed(on)(row)))?.length ?? 0),
        0,
      );
      const rows = work < 2e6 && joined(part.rows, other.rows, options);
      if (!rows) return part;
      let plan = spread(part, ['a']).join(spread(other, ['a']), options);
      if (!/^(semi|anti|right.+)$/.test(kind)) plan = plan.select({ a: 'a', b: 'b_right', s: 's' });
      return { plan: together(plan), rows };
    },
    divide(part, other) {
      const divisor = new Set(other.rows.map(({ b }) => b));
      const options = {
        algorithm: algorithm(),
        partition: isByHand ? undefined : pick([undefined, 'quotient', 'divisor']),
      };
      const rows = [...groupsOf(part.rows, keyed(['a', 's'])).values()]
        .filter(
          (own) =>
            new Set(own.map(({ b }) => b).filter((b) => divisor.has(b))).size === divisor.size,
        )
        .map(([{ a, s }]) => ({ a, b: a, s }));
      return {
        plan: part.plan
          .divide(other.plan.select(['b']), options)
          .select({ a: 'a', b: 'a', s: 's' }),
        rows,
      };
    },
  };

  const kinds = [...Object.keys(steps), 'join', 'join', 'join', 'set', 'group'];
  function grow(depth) {
    if (depth <= 0) return source();
    const step = steps[pick(kinds)];
    return step(grow(depth - 1), step.length > 1 ? grow(below(depth)) : undefined);
  }
  return grow(2 + below(4));
}
