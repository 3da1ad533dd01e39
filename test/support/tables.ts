// Reading and sorting tables in this process, on executors that a test file shares.
import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll } from 'vitest';
import { chooseTuning } from '../../dist/optimizer/resources.js';
import { Executor } from '../../dist/runtime/executor.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { runWithRetry } from '../../dist/runtime/retry.js';
import { openTable } from '../../dist/runtime/tables/open.js';
import { TableSorter } from '../../dist/runtime/tables/sort.js';
import { PlanTask } from '../../dist/runtime/task.js';
import { scratch } from './scratch.js';

/** Decodes framed rows as native/record/row.h describes them. */
function decodeRows(bytes, types) {
  const rows = [];
  for (let at = 0; at < bytes.length; at += 4 + bytes.readUInt32LE(at)) {
    const row = bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at));
    const sizes = types.map((type) => {
      const digits = Number(/^decimal\((\d+)/.exec(type)?.[1] ?? 0);
      return { string: 4, bytes: 4, boolean: 2, int32: 5, date: 5 }[type] ?? (digits > 18 ? 17 : 9);
    });
    let textStart = sizes.reduce((sum, size) => sum + size, 0);
    let offset = 0;
    const values = types.map((type, index) => {
      const slot = row.subarray(offset, offset + sizes[index]);
      offset += slot.length;
      if (type !== 'string' && type !== 'bytes')
        return slot[0] ? null : decodeValue(slot.subarray(1), type);
      const text = row.subarray(textStart, slot.readUInt32LE() & 0x7fffffff);
      textStart += text.length;
      return slot[3] & 0x80 ? null : text.toString(type === 'bytes' ? 'hex' : 'utf8');
    });
    rows.push(values);
  }
  return rows;
}

/** A decimal is its digits without the point. */
function decodeValue(bytes, type) {
  if (type === 'boolean') return bytes[0] === 1;
  if (type === 'int32') return bytes.readInt32LE();
  if (type === 'float64') return bytes.readDoubleLE();
  if (type === 'date') return new Date(bytes.readInt32LE() * 864e5).toISOString().slice(0, 10);
  if (type === 'timestamp') return new Date(Number(bytes.readBigInt64LE() / 1000n)).toISOString();
  return bytes.length === 8
    ? bytes.readBigInt64LE()
    : (bytes.readBigInt64LE(8) << 64n) + bytes.readBigUInt64LE();
}

/** An input is its contents, or `{ name, contents }`, or `{ path }`. */
function pathsOf(file, inputs) {
  return [inputs].flat().map((input, index) => {
    if (input.path) return input.path;
    const path = file(input.name ?? `in${index}`);
    writeFileSync(path, input.contents ?? input);
    return path;
  });
}

/** `amount:number:desc:first` */
function keyOf(text) {
  const [column, ...words] = text.split(':');
  const kind = words.find((word) => ['text', 'number', 'date'].includes(word));
  return { column, kind, descending: words.includes('desc'), nullsFirst: words.includes('first') };
}

export function tableRunner(engineOptions = {}) {
  const executor = new Executor(resolveResources({ memory: '64M', parallel: 1, ...engineOptions }));
  afterAll(() => executor.close());

  async function read(inputs, { format = 'csv', thorough, wanted, mentioned, ...options } = {}) {
    const file = scratch();
    const paths = pathsOf(file, inputs);
    let [table, types] = [null, null];
    const plan = async (site) => {
      table = await openTable({ format, paths, options, mentioned }, site, { thorough });
      const { processes } = site.resources;
      const tuning = chooseTuning(site.resources, processes);
      const fields = wanted ?? table.fields.map((_, index) => ({ index, asText: false }));
      types = fields.map(({ index, asText }) => (asText ? 'string' : table.fields[index].type));
      const input = table.scan(fields, { members: processes, startsAtCaller: true, tuning });
      const root = { op: 'write', input, format: { kind: 'framed' }, unordered: processes > 1 };
      return { job: { processes, members: processes, tuning, root, output: site.sink.output } };
    };
    await executor.run(new PlanTask({ paths, plan }, { path: file('out'), sync: false }));
    const columns = Object.fromEntries(table.fields.map(({ name, type }) => [name, type]));
    return { table, columns, rows: decodeRows(readFileSync(file('out')), types) };
  }

  async function sort(
    inputs,
    by,
    { format = 'csv', reverse, unique, output = 'out', ...options } = {},
  ) {
    const file = scratch();
    const paths = pathsOf(file, inputs);
    const request = {
      format,
      paths,
      options,
      keys: [by].flat().map(keyOf),
      reverse: !!reverse,
      unique,
    };
    let sorter = null;
    const plannerFor = (thorough) => {
      sorter = new TableSorter(request, thorough);
      return sorter;
    };
    const outcome = await runWithRetry(
      executor,
      plannerFor,
      { path: file(output), sync: false },
      {},
    );
    const bytes = readFileSync(file(output));
    return { bytes, text: bytes.toString(), outcome, keys: sorter.keys, warnings: sorter.warnings };
  }

  return { executor, read, sort };
}

/** Integers below a bound, the same for the same seed. */
export function randomIntegers(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}
