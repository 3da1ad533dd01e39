// The queries, with the parameters that the specification validates. Where it leaves ties open
// before a limit, a key breaks them.
import type { Algebra, Expression, Plan, Tables } from './library.js';

export interface Query {
  name: string;
  sql: string;
  /**
   * As SQL has it, with all conditions above the product of the tables. They come in the worst order:
   * the largest first, and then those that share no condition with it.
   */
  plan: () => Plan;
  /** With the filters in place and the joins in good orders, for an engine that does not optimize. */
  byHand: (() => Plan)[];
}

const REVENUE = 'l_extendedprice * (1 - l_discount)';

function descending(by: string): object {
  return { by, descending: true };
}

function on(...pairs: [left: string, right: string][]): { on: object[] } {
  return { on: pairs.map(([left, right]) => ({ left, right })) };
}

export class Queries {
  readonly #algebra: Algebra;
  readonly #tables: Tables;
  readonly #revenue: Expression;

  constructor(algebra: Algebra, tables: Tables) {
    const { col, lit } = algebra;
    this.#algebra = algebra;
    this.#tables = tables;
    this.#revenue = col('l_extendedprice').mul(lit(1).sub(col('l_discount')));
  }

  all(): Query[] {
    return [this.#q1(), this.#q3(), this.q5(), this.#q6(), this.#q10(), this.#q18()];
  }

  #from(tables: Plan[], equal: string[], ...conditions: Expression[]): Plan {
    const { col } = this.#algebra;
    const equalities = equal.map((text) => {
      const [left, right] = text.split(' = ') as [string, string];
      return col(left).eq(col(right));
    });
    return tables
      .reduce((all, table) => all.product(table))
      .filter([...equalities, ...conditions].reduce((all, own) => all.and(own)));
  }

  #during(column: string, from: string, until: string): Expression {
    const { col } = this.#algebra;
    return col(column).gte(from).and(col(column).lt(until));
  }

  #q1(): Query {
    const { col, lit, sum, average, count } = this.#algebra;
    const keys = ['l_returnflag', 'l_linestatus'];
    return {
      name: 'Q1',
      sql: `SELECT ${keys}, sum(l_quantity), sum(l_extendedprice), sum(${REVENUE}),
              sum(${REVENUE} * (1 + l_tax)), avg(l_quantity), avg(l_extendedprice), avg(l_discount), count(*)
            FROM lineitem WHERE l_shipdate <= DATE '1998-09-02' GROUP BY ${keys} ORDER BY ${keys}`,
      plan: () =>
        this.#tables.lineitem
          .filter(col('l_shipdate').lte('1998-09-02'))
          .groupBy(keys, {
            sum_qty: sum('l_quantity'),
            sum_base_price: sum('l_extendedprice'),
            sum_disc_price: sum(this.#revenue),
            sum_charge: sum(this.#revenue.mul(lit(1).add(col('l_tax')))),
            avg_qty: average('l_quantity'),
            avg_price: average('l_extendedprice'),
            avg_disc: average('l_discount'),
            count_order: count(),
          })
          .sort(keys),
      byHand: [],
    };
  }

  #q3(): Query {
    const { col, sum } = this.#algebra;
    const { customer, orders, lineitem } = this.#tables;
    const equal = ['c_custkey = o_custkey', 'l_orderkey = o_orderkey'];
    const segment = col('c_mktsegment').eq('BUILDING');
    const [ordered, shipped] = [
      col('o_orderdate').lt('1995-03-15'),
      col('l_shipdate').gt('1995-03-15'),
    ];
    const keys = ['l_orderkey', 'o_orderdate', 'o_shippriority'];
    const finish = (rows: Plan): Plan =>
      rows
        .groupBy(keys, { revenue: sum(this.#revenue) })
        .sort([descending('revenue'), 'o_orderdate', 'l_orderkey'])
        .limit(10);
    const wanted = orders
      .filter(ordered)
      .join(customer.filter(segment), on(['o_custkey', 'c_custkey']));
    return {
      name: 'Q3',
      sql: `SELECT ${keys}, sum(${REVENUE}) AS revenue FROM customer, orders, lineitem
            WHERE ${equal.join(' AND ')} AND c_mktsegment = 'BUILDING'
              AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'
            GROUP BY ${keys} ORDER BY revenue DESC, o_orderdate, l_orderkey LIMIT 10`,
      plan: () =>
        finish(this.#from([lineitem, customer, orders], equal, segment, ordered, shipped)),
      byHand: [
        () => finish(lineitem.filter(shipped).join(wanted, on(['l_orderkey', 'o_orderkey']))),
      ],
    };
  }

  q5(): Query {
    const { col, sum } = this.#algebra;
    const { customer, orders, lineitem, supplier, nation, region } = this.#tables;
    const equal = [
      ...['c_custkey = o_custkey', 'l_orderkey = o_orderkey', 'l_suppkey = s_suppkey'],
      ...['c_nationkey = s_nationkey', 's_nationkey = n_nationkey', 'n_regionkey = r_regionkey'],
    ];
    const [asia, year] = [
      col('r_name').eq('ASIA'),
      this.#during('o_orderdate', '1994-01-01', '1995-01-01'),
    ];
    const finish = (rows: Plan): Plan =>
      rows.groupBy(['n_name'], { revenue: sum(this.#revenue) }).sort([descending('revenue')]);
    const nations = nation.join(region.filter(asia), on(['n_regionkey', 'r_regionkey']));
    const buyers = customer.join(nations, on(['c_nationkey', 'n_nationkey']));
    const wanted = orders.filter(year).join(buyers, on(['o_custkey', 'c_custkey']));
    const sold = lineitem.join(wanted, on(['l_orderkey', 'o_orderkey']));
    return {
      name: 'Q5',
      sql: `SELECT n_name, sum(${REVENUE}) AS revenue FROM customer, orders, lineitem, supplier, nation, region
            WHERE ${equal.join(' AND ')} AND r_name = 'ASIA'
              AND o_orderdate >= DATE '1994-01-01' AND o_orderdate < DATE '1995-01-01'
            GROUP BY n_name ORDER BY revenue DESC`,
      plan: () =>
        finish(
          this.#from([lineitem, customer, nation, region, supplier, orders], equal, asia, year),
        ),
      byHand: [
        () =>
          finish(
            sold.join(supplier, on(['l_suppkey', 's_suppkey'], ['c_nationkey', 's_nationkey'])),
          ),
      ],
    };
  }

  #q6(): Query {
    const { col, sum } = this.#algebra;
    const isWanted = this.#during('l_shipdate', '1994-01-01', '1995-01-01')
      .and(col('l_discount').between(0.05, 0.07))
      .and(col('l_quantity').lt(24));
    const revenue = sum(col('l_extendedprice').mul(col('l_discount')));
    return {
      name: 'Q6',
      sql: `SELECT sum(l_extendedprice * l_discount) FROM lineitem
            WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01'
              AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24`,
      plan: () => this.#tables.lineitem.filter(isWanted).groupBy([], { revenue }),
      byHand: [],
    };
  }

  #q10(): Query {
    const { col, sum } = this.#algebra;
    const { customer, orders, lineitem, nation } = this.#tables;
    const equal = ['c_custkey = o_custkey', 'l_orderkey = o_orderkey', 'c_nationkey = n_nationkey'];
    const quarter = this.#during('o_orderdate', '1993-10-01', '1994-01-01');
    const returned = col('l_returnflag').eq('R');
    const keys = [
      'c_custkey',
      'c_name',
      'c_acctbal',
      'c_phone',
      'n_name',
      'c_address',
      'c_comment',
    ];
    const finish = (rows: Plan): Plan =>
      rows
        .groupBy(keys, { revenue: sum(this.#revenue) })
        .sort([descending('revenue'), 'c_custkey'])
        .limit(20);
    const [lines, wanted] = [lineitem.filter(returned), orders.filter(quarter)];
    const [byOrder, byCustomer] = [
      on(['l_orderkey', 'o_orderkey']),
      on(['c_custkey', 'o_custkey']),
    ];
    const located = (rows: Plan): Plan => rows.join(nation, on(['c_nationkey', 'n_nationkey']));
    return {
      name: 'Q10',
      sql: `SELECT ${keys}, sum(${REVENUE}) AS revenue FROM customer, orders, lineitem, nation
            WHERE ${equal.join(' AND ')} AND l_returnflag = 'R'
              AND o_orderdate >= DATE '1993-10-01' AND o_orderdate < DATE '1994-01-01'
            GROUP BY ${keys} ORDER BY revenue DESC, c_custkey LIMIT 20`,
      plan: () =>
        finish(this.#from([lineitem, customer, nation, orders], equal, quarter, returned)),
      byHand: [
        () => finish(located(customer.join(lines.join(wanted, byOrder), byCustomer))),
        () => finish(lines.join(located(customer.join(wanted, byCustomer)), byOrder)),
      ],
    };
  }

  #q18(): Query {
    const { col, sum } = this.#algebra;
    const { customer, orders, lineitem } = this.#tables;
    const equal = ['c_custkey = o_custkey', 'l_orderkey = o_orderkey'];
    const large = lineitem
      .groupBy(['l_orderkey'], { total: sum('l_quantity') })
      .filter(col('total').gt(300));
    const ofLarge = (rows: Plan): Plan =>
      rows.join(large, { ...on(['o_orderkey', 'l_orderkey']), kind: 'semi' });
    const keys = ['c_name', 'c_custkey', 'l_orderkey', 'o_orderdate', 'o_totalprice'];
    const finish = (rows: Plan): Plan =>
      rows
        .groupBy(keys, { quantity: sum('l_quantity') })
        .sort([descending('o_totalprice'), 'o_orderdate', 'l_orderkey'])
        .limit(100);
    const wanted = customer.join(ofLarge(orders), on(['c_custkey', 'o_custkey']));
    return {
      name: 'Q18',
      sql: `SELECT ${keys}, sum(l_quantity) FROM customer, orders, lineitem
            WHERE ${equal.join(' AND ')} AND o_orderkey IN
              (SELECT l_orderkey FROM lineitem GROUP BY l_orderkey HAVING sum(l_quantity) > 300)
            GROUP BY ${keys} ORDER BY o_totalprice DESC, o_orderdate, l_orderkey LIMIT 100`,
      plan: () => finish(ofLarge(this.#from([lineitem, customer, orders], equal))),
      byHand: [() => finish(lineitem.join(wanted, on(['l_orderkey', 'o_orderkey'])))],
    };
  }

  /** Query 5 with the parts and their supplies: all eight tables. */
  eightWay(): Plan {
    const { col, sum } = this.#algebra;
    const equal = [
      ...['o_custkey = c_custkey', 'o_orderkey = l_orderkey', 's_suppkey = l_suppkey'],
      ...['s_nationkey = c_nationkey', 'n_nationkey = s_nationkey', 'r_regionkey = n_regionkey'],
      ...['p_partkey = l_partkey', 'ps_partkey = l_partkey', 'ps_suppkey = l_suppkey'],
    ];
    const year = this.#during('o_orderdate', '1994-01-01', '1995-01-01');
    return this.#from(
      Object.values(this.#tables),
      equal,
      col('r_name').eq('ASIA'),
      col('p_size').lt(10),
      year,
    ).groupBy(['n_name'], { cost: sum('ps_supplycost') });
  }
}
