// Seeded data with the sizes and distributions of clause 4.2 of the TPC-H specification. Its free
// text is of made-up words, and its random numbers are not dbgen's, so neither are the answers.
import { join } from 'node:path';
import { Random, scaled, writeRows } from '../data/rows.js';
import { SCHEMA, type TableName } from './schema.js';

const REGIONS = ['AFRICA', 'AMERICA', 'ASIA', 'EUROPE', 'MIDDLE EAST'];
const NATIONS = (
  'ALGERIA,ARGENTINA,BRAZIL,CANADA,EGYPT,ETHIOPIA,FRANCE,GERMANY,INDIA,INDONESIA,IRAN,IRAQ,JAPAN,' +
  'JORDAN,KENYA,MOROCCO,MOZAMBIQUE,PERU,CHINA,ROMANIA,SAUDI ARABIA,VIETNAM,RUSSIA,UNITED KINGDOM,' +
  'UNITED STATES'
).split(',');
const REGION_OF_NATION = '0111403322442400012342331';
const SEGMENTS = ['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'MACHINERY', 'HOUSEHOLD'];
const PRIORITIES = ['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW'];
const INSTRUCTIONS = ['DELIVER IN PERSON', 'COLLECT COD', 'NONE', 'TAKE BACK RETURN'];
const MODES = ['REG AIR', 'AIR', 'RAIL', 'SHIP', 'TRUCK', 'MAIL', 'FOB'];
const TYPES = [
  ['STANDARD', 'SMALL', 'MEDIUM', 'LARGE', 'ECONOMY', 'PROMO'],
  ['ANODIZED', 'BURNISHED', 'PLATED', 'POLISHED', 'BRUSHED'],
  ['TIN', 'NICKEL', 'BRASS', 'STEEL', 'COPPER'],
];
const CONTAINERS = [
  ['SM', 'LG', 'MED', 'JUMBO', 'WRAP'],
  ['CASE', 'BOX', 'BAG', 'JAR', 'PKG', 'PACK', 'CAN', 'DRUM'],
];

/** Days count from the first of 1992. */
const DATES = Array.from({ length: 2557 }, (_, day) =>
  new Date(Date.UTC(1992, 0, 1 + day)).toISOString().slice(0, 10),
);
const TODAY = DATES.indexOf('1995-06-17');
const ORDER_DAYS = DATES.length - 151;

interface Line {
  part: number;
  quantity: number;
  cents: number;
  discount: number;
  tax: number;
  shipped: number;
}

function money(cents: number): string {
  const size = Math.abs(cents);
  return `${cents < 0 ? '-' : ''}${Math.floor(size / 100)}.${size % 100 < 10 ? '0' : ''}${size % 100}`;
}

function numbered(prefix: string, number: number): string {
  return `${prefix}#${String(number).padStart(9, '0')}`;
}

function retailCents(part: number): number {
  return 90_000 + (Math.floor(part / 10) % 20_001) + 100 * (part % 1000);
}

/** Eight of every 32 keys are used. */
function orderKey(index: number): number {
  return 32 * (index >> 3) + (index & 7) + 1;
}

export function pathOf(folder: string, name: TableName): string {
  return join(folder, `${name}.csv`);
}

class Generator {
  readonly #random = new Random(7);
  readonly #words = this.#random.words(400, 3, 10);
  readonly #prose = Array.from(
    { length: 100_000 },
    () => this.#random.pick(this.#words) + (this.#random.below(40) === 0 ? ',' : ''),
  ).join(' ');
  readonly #scale: number;

  constructor(scale: number) {
    this.#scale = scale;
  }

  count(name: 'supplier' | 'customer' | 'part' | 'orders' | 'clerks'): number {
    const full = { supplier: 1e4, customer: 15e4, part: 2e5, orders: 15e5, clerks: 1e3 };
    return scaled(full[name], this.#scale);
  }

  #between(least: number, most: number): number {
    return least + this.#random.below(most - least + 1);
  }

  #text(shortest: number, longest: number): string {
    const start = this.#random.below(this.#prose.length - longest);
    const text = this.#prose.slice(start, start + this.#between(shortest, longest)).trim();
    return text.includes(',') ? `"${text}"` : text;
  }

  #party(kind: string, key: number): (string | number)[] {
    const nation = this.#random.below(NATIONS.length);
    const phone = [
      nation + 10,
      this.#between(100, 999),
      this.#between(100, 999),
      this.#between(1000, 9999),
    ];
    const balance = money(this.#between(-99_999, 999_999));
    return [key, numbered(kind, key), this.#text(10, 40), nation, phone.join('-'), balance];
  }

  #supplierOf(part: number, which: number): number {
    const all = this.count('supplier');
    return ((part + which * (Math.floor(all / 4) + Math.floor((part - 1) / all))) % all) + 1;
  }

  /** The same each time, for an order's row depends on its lines. */
  #orderAt(index: number): { day: number; lines: Line[] } {
    const random = new Random(Math.imul(index + 1, 0x2c1b3c6d));
    const [day, parts] = [random.below(ORDER_DAYS), this.count('part')];
    const lines: Line[] = [];
    for (let count = 1 + random.below(7); count > 0; count--) {
      const [part, quantity] = [1 + random.below(parts), 1 + random.below(50)];
      const cents = quantity * retailCents(part);
      const shipped = day + 1 + random.below(121);
      lines.push({
        part,
        quantity,
        cents,
        discount: random.below(11),
        tax: random.below(9),
        shipped,
      });
    }
    return { day, lines };
  }

  region(index: number): unknown[] {
    return [index, REGIONS[index], this.#text(31, 115)];
  }

  nation(index: number): unknown[] {
    return [index, NATIONS[index], REGION_OF_NATION[index], this.#text(31, 114)];
  }

  supplier(index: number): unknown[] {
    return [...this.#party('Supplier', index + 1), this.#text(25, 100)];
  }

  customer(index: number): unknown[] {
    return [
      ...this.#party('Customer', index + 1),
      this.#random.pick(SEGMENTS),
      this.#text(29, 116),
    ];
  }

  part(index: number): unknown[] {
    const phrase = (lists: string[][]): string =>
      lists.map((own) => this.#random.pick(own)).join(' ');
    const maker = this.#between(1, 5);
    return [
      ...[index + 1, phrase(Array(5).fill(this.#words)), `Manufacturer#${maker}`],
      ...[`Brand#${maker}${this.#between(1, 5)}`, phrase(TYPES), this.#between(1, 50)],
      ...[phrase(CONTAINERS), money(retailCents(index + 1)), this.#text(5, 22)],
    ];
  }

  partsupp(index: number): unknown[] {
    const part = (index >> 2) + 1;
    const cost = money(this.#between(100, 100_000));
    return [
      part,
      this.#supplierOf(part, index & 3),
      this.#between(1, 9999),
      cost,
      this.#text(49, 198),
    ];
  }

  orders(index: number): unknown[] {
    const { day, lines } = this.#orderAt(index);
    // Every third customer has no orders.
    const buyer = this.#random.below(Math.ceil((this.count('customer') * 2) / 3));
    const open = lines.filter(({ shipped }) => shipped > TODAY).length;
    const total = lines.reduce(
      (sum, own) => sum + own.cents * (100 + own.tax) * (100 - own.discount),
      0,
    );
    return [
      ...[
        orderKey(index),
        buyer + (buyer >> 1) + 1,
        open === 0 ? 'F' : open === lines.length ? 'O' : 'P',
      ],
      ...[money(Math.round(total / 1e4)), DATES[day], this.#random.pick(PRIORITIES)],
      ...[numbered('Clerk', this.#between(1, this.count('clerks'))), 0, this.#text(19, 78)],
    ];
  }

  /** All those of one order. */
  lineitems(index: number): string {
    const random = this.#random;
    const { day, lines } = this.#orderAt(index);
    let text = '';
    for (const [at, { part, quantity, cents, discount, tax, shipped }] of lines.entries()) {
      const received = shipped + this.#between(1, 30);
      const flag = received > TODAY ? 'N' : random.below(2) ? 'R' : 'A';
      text +=
        `${orderKey(index)},${part},${this.#supplierOf(part, random.below(4))},${at + 1},${quantity},` +
        `${money(cents)},${money(discount)},${money(tax)},${flag},${shipped > TODAY ? 'O' : 'F'},` +
        `${DATES[shipped]},${DATES[day + this.#between(30, 90)]},${DATES[received]},` +
        `${random.pick(INSTRUCTIONS)},${random.pick(MODES)},${this.#text(10, 43)}\n`;
    }
    return text;
  }
}

export function writeTables(folder: string, scale: number): void {
  const generator = new Generator(scale);
  const write = (name: TableName, rows: number, row: (index: number) => string): unknown =>
    writeRows({ path: pathOf(folder, name), rows }, `${Object.keys(SCHEMA[name])}\n`, row);
  const counts = [
    ['region', REGIONS.length],
    ['nation', NATIONS.length],
    ['partsupp', 4 * generator.count('part')],
    ...(['supplier', 'customer', 'part', 'orders'] as const).map(
      (name) => [name, generator.count(name)] as const,
    ),
  ] as const;
  for (const [name, rows] of counts) write(name, rows, (index) => `${generator[name](index)}\n`);
  write('lineitem', generator.count('orders'), (index) => generator.lineitems(index));
}
