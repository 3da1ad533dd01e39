// The files of the jobs in jobs.js, and what each may leave.
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Catalog, Device, type EngineOptions, from, indexScan, stored } from '../../dist/index.js';
import { formatted, memoryScratch } from '../support/devices.js';
import { openEngine } from '../support/engine.js';
import { readContents } from '../support/format-reader.js';
import { sortedRecords } from '../support/model.js';
import { randomBytes } from '../support/random.js';

export interface Scenario {
  readonly job: string;
  readonly folder: string;
  readonly options: EngineOptions & { spill: string };
  reset(): void;
  /** `old`, `new`, or what is wrong. */
  state(): string | Promise<string>;
}

function setting(job: string) {
  const file = memoryScratch();
  for (const name of ['spill', 'output']) mkdirSync(file(name));
  // Large clusters and the least budget: a job spills after few calls.
  const options = {
    memory: 0,
    spill: file('spill'),
    settings: { clusterSize: '64K', spillClusterSize: '64K', fanOut: 4 },
  };
  return { file, common: { job, folder: file(), options } };
}

function replacing(file: (name: string) => string, name: string, isRight: (bytes) => boolean) {
  const path = file(`output/${name}`);
  return {
    reset() {
      rmSync(path, { force: true });
      writeFileSync(path, 'old');
      chmodSync(path, 0o640);
    },
    state() {
      const names = readdirSync(file('output')).join();
      if (names !== name) return `the folder holds ${names}`;
      if ((statSync(path).mode & 0o777) !== 0o640) return 'the mode has changed';
      const bytes = readFileSync(path);
      if (bytes.equals(Buffer.from('old'))) return 'old';
      return isRight(bytes) ? 'new' : 'the output is wrong';
    },
  };
}

function sorting(job: string, input: Buffer | string, sorted: Buffer): Scenario {
  const { file, common } = setting(job);
  const output = replacing(file, 'sorted', (bytes) => bytes.equals(sorted));
  const reset = () => {
    output.reset();
    if (statSync(file('input'), { throwIfNoEntry: false })?.mtimeMs === 0) return;
    writeFileSync(file('input'), input);
    // A change shows in the time, however coarse the file system's clock.
    utimesSync(file('input'), 0, 0);
  };
  return { ...common, ...output, reset };
}

function sort(parallel: number) {
  const records = randomBytes('sweep', parallel * 1_000_000 + 100);
  return sorting('sort', records, sortedRecords(records, 100, [{ offset: 0, length: 2 }]));
}

const numbered = Array.from({ length: 2000 }, (_, n) => {
  return `${1000 + n},x${randomBytes(n, 64).toString('hex')}\n`;
});
const textOf = (rows: string[], header = '') => Buffer.from(header + rows.join(''));
const table = textOf(numbered.toReversed(), 'n,text\n');

/** Sorts of a file in each format that has a reader of its own. */
export const formats = {
  fixed: () => sort(0.3),
  lines: () => sorting('lines', textOf(numbered.toReversed()), textOf(numbered)),
  CSV: () => sorting('csv', table, textOf(numbered, 'n,text\n')),
  gzip: () => sorting('csv', gzipSync(table), textOf(numbered, 'n,text\n')),
};

function join(parallel: number): Scenario {
  const { file, common } = setting('join');
  const keys = Array.from({ length: parallel * 200 }, (_, key) => key);
  const text = (side: string, key: number) => `${side}${key};`.padEnd(1000, side);
  const csv = (name: string, side: string, shift: number) =>
    `key,${name}\n${keys.map((key) => `${key + shift},${text(side, key + shift)}\n`).join('')}`;
  // The sides share a fifth of their keys.
  const shift = keys.length * 0.8;
  writeFileSync(file('left.csv'), csv('a', 'l', 0));
  writeFileSync(file('right.csv'), csv('b', 'r', shift));
  const rows = keys.slice(shift).map((key) => `${key},${text('l', key)},${text('r', key)}`);
  const expected = ['key,a,b', ...rows, ''].sort().join('\n');
  const isRight = (bytes: Buffer) => bytes.toString().split('\n').sort().join('\n') === expected;
  return { ...common, ...replacing(file, 'joined.csv', isRight) };
}

async function update(): Promise<Scenario> {
  const { file, common } = setting('update');
  const device = await formatted(file('device'), '512K');
  const engine = await openEngine({ memory: '16M', parallel: 1 });
  const [staff, index] = ['staff', 'byPay'].map((name) => `vol:${device}:${name}`);
  const old = Array.from({ length: 120 }, (_, id) => ({ id, pay: id, name: `${id}`.repeat(100) }));
  const columns = { id: 'int32', pay: 'int32', name: 'string' } as const;
  await engine.write(from(old, { columns }), staff);
  await new Catalog(engine, device).createIndex('byPay', { table: 'staff', on: ['pay'] });
  const image = readFileSync(device);
  const contents = readContents(image);
  const committed = [
    { position: 0, size: 8192 },
    ...contents.table,
    ...contents.entries.flatMap(({ clusters }) => clusters),
  ];
  const isAsCommitted = (bytes: Buffer) =>
    committed.every(
      ({ position: at, size }) => bytes.compare(image, at, at + size, at, at + size) === 0,
    );
  const raised = old.map((row) => (row.id % 3 === 0 ? { ...row, pay: row.pay + 1000 } : row));
  const spell = (rows, by: string) => JSON.stringify(rows.toSorted((a, b) => a[by] - b[by]));
  const states = new Map(
    Object.entries({ old, new: raised }).map(([name, rows]) => [
      spell(rows, 'id') + spell(rows, 'pay'),
      name,
    ]),
  );
  return {
    ...common,
    reset: () => writeFileSync(device, image),
    async state() {
      if (isAsCommitted(readFileSync(device))) return 'old';
      const { damage } = await Device.check(device);
      if (damage.length > 0) return damage.join();
      const rows = await engine.collect(stored(staff));
      const indexed = await engine.collect(indexScan(index).fetch(staff, { keepOrder: true }));
      return states.get(spell(rows, 'id') + JSON.stringify(indexed)) ?? 'the rows are wrong';
    },
  };
}

export const scenarios = { sort, join, update };
