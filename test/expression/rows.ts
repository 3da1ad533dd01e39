// Gets the model's rows into a plan and out of it, and makes random ones.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { bindExpression } from '../../dist/optimizer/bind-expression.js';
import { isText, slotBytes } from '../../dist/plan/types.js';
import { PhysicalRunner } from '../support/physical.js';
import { randomBytes } from '../support/random.js';
import { limitsOf } from './model.js';

const word = (number) => Buffer.from(Uint32Array.of(number).buffer);

/** Every NaN has the same bytes, and so has every null. */
export function encodeRow(types, values) {
  let end = types.reduce((sum, type) => sum + slotBytes(type), 0);
  const texts = [];
  const slots = types.map((type, at) => {
    const value = values[at];
    if (isText(type)) {
      texts.push(Buffer.from(value ?? ''));
      end += texts.at(-1).length;
      return word(value === null ? end + 2 ** 31 : end);
    }
    const slot = Buffer.alloc(17);
    if (value === null) slot[0] = 1;
    else if (type === 'float64') slot.writeDoubleLE(value, 1);
    else
      for (const half of [0, 1])
        slot.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value) >> BigInt(64 * half)), 1 + 8 * half);
    return slot.subarray(0, slotBytes(type));
  });
  return Buffer.concat([...slots, ...texts]);
}

/** Throws unless the row is laid out exactly as row.h says. */
export function decodeRow(types, row) {
  let start = types.reduce((sum, type) => sum + slotBytes(type), 0);
  let offset = 0;
  const values = types.map((type) => {
    const slot = row.subarray(offset, offset + slotBytes(type));
    offset += slot.length;
    if (isText(type)) {
      const text = row.subarray(start, slot.readUInt32LE() % 2 ** 31);
      start += text.length;
      if (slot[3] >= 0x80) return null;
      return type === 'string' ? text.toString() : Buffer.from(text);
    }
    if (slot[0] === 1) return null;
    if (type === 'float64') return slot.readDoubleLE(1);
    const bits = BigInt(`0x${Buffer.from(slot.subarray(1)).reverse().toString('hex')}`);
    return type === 'boolean' ? bits === 1n : BigInt.asIntN(8 * slot.length - 8, bits);
  });
  if (!values.some(Number.isNaN) && !encodeRow(types, values).equals(row)) {
    throw new Error(`${row.toString('hex')} is not a row of ${types}`);
  }
  return values;
}

/** For one file of tests. */
export function rowRunner() {
  const runner = new PhysicalRunner(1);
  const folder = mkdtempSync(join(tmpdir(), 'volcano-test-'));
  afterAll(async () => {
    await runner.close();
    rmSync(folder, { recursive: true });
  });
  const format = { kind: 'framed' };
  let files = 0;
  const scanRecords = (records) => {
    const path = join(folder, `in${files++}`);
    writeFileSync(path, Buffer.concat(records.flatMap((record) => [word(record.length), record])));
    return { op: 'scan', mode: 'stream', format, inputs: [{ name: path, path }] };
  };
  const records = async (plan) => {
    const { bytes } = await runner.collect(plan, format, join(folder, 'out'));
    const found = [];
    for (let at = 0; at < bytes.length; at += 4 + found.at(-1).length) {
      found.push(bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at)));
    }
    return found;
  };
  return {
    scanRecords,
    records,
    /** Gives an operator its `input` and `types`. */
    over: (types, rows) => ({
      types,
      input: scanRecords(rows.map((row) => encodeRow(types, row))),
    }),
    rows: async (plan, types) => (await records(plan)).map((row) => decodeRow(types, row)),
  };
}

export const columnsIn = (types) => types.map((type, index) => ({ op: 'column', type, index }));

/** `schema` maps names to types. */
export function bind(expression, schema, parameters = {}) {
  const column = (name) => ({ index: Object.keys(schema).indexOf(name), type: schema[name] });
  return bindExpression(JSON.parse(JSON.stringify(expression.node)), { column, parameters });
}

export const everyType = [
  ...['boolean', 'int32', 'int64', 'float64', 'date', 'timestamp', 'string', 'bytes'],
  ...['decimal(5,2)', 'decimal(18,4)', 'decimal(25,0)', 'decimal(38,10)'],
];

const floats = [0, -0, 0.5, -2.5, 0.1, 1e21, 1e-7, 2 ** 31, 2 ** 63, 5e-324, NaN, 1 / 0, -1 / 0];
const letters = [...'aabbAB 1-%_\\é😀Ж",;\t\r\n\0\x01\x02'];

export class Dice {
  #bytes;
  #at = 0;

  constructor(seed) {
    this.#bytes = randomBytes(seed, 1 << 20);
  }

  below(limit) {
    this.#at = (this.#at + 3) % (this.#bytes.length - 4);
    return this.#bytes.readUInt32LE(this.#at) % limit;
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  list(most, make) {
    return Array.from({ length: this.below(most + 1) }, make);
  }

  /** A tame value is small, so that a batch of them stays on the narrow paths. */
  value(type, isTame = false) {
    if (this.below(8) === 0) return null;
    const isWild = !isTame && this.below(3) === 0;
    if (type === 'boolean') return this.below(2) === 0;
    if (type === 'string') {
      if (this.below(6) === 0) return this.pick(['12', '-7.255', '1e3', 'TRUE', '2024-02-29']);
      return this.list(isWild ? 40 : 3, () => this.pick(isTame ? ['a', 'b'] : letters)).join('');
    }
    if (type === 'bytes')
      return Buffer.from(
        this.list(isWild ? 20 : 2, () => this.pick([0, 1, 2, 3, 97, 253, 254, 255])),
      );
    if (type === 'float64') {
      if (!isWild) return (this.below(2001) - 1000) / this.pick([1, 8, 100, 7]);
      return this.below(2)
        ? this.pick(floats)
        : (this.below(2 ** 31) - 2 ** 30) * 1.7 ** (this.below(200) - 120);
    }
    if (!isWild) return BigInt(this.below(21) - 10) * this.pick([1n, 1n, 25n, 1000n]);
    const [least, most] = limitsOf(type);
    if (this.below(8) === 0) return this.pick([least, most]);
    const size = (1n << BigInt(this.below(most.toString(2).length))) + BigInt(this.below(3) - 1);
    return (this.below(2) ? size : size - size / BigInt(2 + this.below(99))) * this.pick([1n, -1n]);
  }

  rows(types, count, isTame = false) {
    return Array.from({ length: count }, () => types.map((type) => this.value(type, isTame)));
  }
}
