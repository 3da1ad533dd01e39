// The tables of TPC-H.

const KEY = 'int32';
const MONEY = 'decimal(15,2)';
const TEXT = 'string';

function columns(prefix: string, types: Record<string, string>): Record<string, string> {
  const entries = Object.entries({ ...types, comment: TEXT });
  return Object.fromEntries(entries.map(([name, type]) => [`${prefix}_${name}`, type]));
}

const PARTY = { name: TEXT, address: TEXT, nationkey: KEY, phone: TEXT, acctbal: MONEY };

export const SCHEMA = {
  region: columns('r', { regionkey: KEY, name: TEXT }),
  nation: columns('n', { nationkey: KEY, name: TEXT, regionkey: KEY }),
  supplier: columns('s', { suppkey: KEY, ...PARTY }),
  customer: columns('c', { custkey: KEY, ...PARTY, mktsegment: TEXT }),
  part: columns('p', {
    ...{ partkey: KEY, name: TEXT, mfgr: TEXT, brand: TEXT, type: TEXT },
    ...{ size: 'int32', container: TEXT, retailprice: MONEY },
  }),
  partsupp: columns('ps', { partkey: KEY, suppkey: KEY, availqty: 'int32', supplycost: MONEY }),
  orders: columns('o', {
    ...{ orderkey: KEY, custkey: KEY, orderstatus: TEXT, totalprice: MONEY, orderdate: 'date' },
    ...{ orderpriority: TEXT, clerk: TEXT, shippriority: 'int32' },
  }),
  lineitem: columns('l', {
    ...{ orderkey: KEY, partkey: KEY, suppkey: KEY, linenumber: 'int32' },
    ...{ quantity: MONEY, extendedprice: MONEY, discount: MONEY, tax: MONEY },
    ...{ returnflag: TEXT, linestatus: TEXT },
    ...{ shipdate: 'date', commitdate: 'date', receiptdate: 'date' },
    ...{ shipinstruct: TEXT, shipmode: TEXT },
  }),
};

export type TableName = keyof typeof SCHEMA;

export const TABLE_NAMES = Object.keys(SCHEMA) as TableName[];

export function eachTable<T>(make: (name: TableName) => T): Record<TableName, T> {
  return Object.fromEntries(TABLE_NAMES.map((name) => [name, make(name)])) as Record<TableName, T>;
}
