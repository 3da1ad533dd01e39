// B+-trees against their peers: bulk load and lookups. All run in this process, on ordinary files.
import { randomInt } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { loadLibrary, type NumberIndex } from '../harness/library.js';
import { run } from '../harness/process.js';
import { type Figure, MIB, speedAtLeast } from '../harness/report.js';
import { alternate, type Contender, timed } from '../harness/rounds.js';
import type { RowContext } from '../harness/suite.js';
import { keyAt, payloadOf, sortedColumns, verifyEntries } from './entries.js';
import { lmdbOfBytes, lmdbOfNumbers } from './lmdb.js';
import { loadSqlite, verifySqlite } from './sqlite.js';

type Step = (path: string, count: number) => unknown;

const ENTRIES = 10_000_000;
const BATCHES = 2000;
const BATCH_KEYS = 1000;
const INDEX_NAME = 'entries';

export async function measureBulkLoad(context: RowContext, limit: number): Promise<Figure> {
  const count = Math.ceil(ENTRIES * context.scale);
  const path = join(context.folder, 'tree');
  // Each is timed from no file to a closed and durable one.
  const loading = (name: string, load: Step, verify: Step): Contender => ({
    name,
    measure: async () => {
      await rm(path, { force: true });
      await run(['sync']);
      const seconds = await timed(() => load(path, count));
      await verify(path, count);
      return seconds;
    },
  });
  const [volcano, sqlite] = await alternate(
    [
      loading('Volcano', loadVolcano, verifyVolcano),
      loading('better-sqlite3', loadSqlite, verifySqlite),
    ],
    context.rounds,
  );
  const work = `Bulk load of ${count.toLocaleString('en')} entries, against better-sqlite3`;
  return speedAtLeast(work, volcano, sqlite, limit);
}

export async function measureLookups(context: RowContext, limit: number): Promise<Figure> {
  const count = Math.ceil(ENTRIES * context.scale);
  const batches = Array.from({ length: Math.ceil(BATCHES * context.scale) }, () =>
    Array.from({ length: BATCH_KEYS }, () => keyAt(randomInt(count))),
  );
  const path = join(context.folder, 'tree');
  await loadVolcano(path, count);

  const numbers = lmdbOfNumbers(join(context.folder, 'numbers'), count);
  const bytes = lmdbOfBytes(join(context.folder, 'bytes'), count);
  try {
    const [volcano, get, getBinaryFast] = await withIndex(path, count, async (index) =>
      alternate(
        [
          await warmLookups('Volcano', index, batches),
          await warmLookups('lmdb get', numbers, batches),
          await warmLookups('lmdb getBinaryFast', bytes, batches),
        ],
        context.rounds,
      ),
    );
    const lmdb = get.median < getBinaryFast.median ? get : getBinaryFast;
    const lookups = `${(batches.length * BATCH_KEYS).toLocaleString('en')} warm lookups`;
    const work = `${lookups} in ${count.toLocaleString('en')} entries, against lmdb`;
    return speedAtLeast(work, volcano, lmdb, limit);
  } finally {
    await Promise.all([numbers.close(), bytes.close()]);
  }
}

async function warmLookups(
  name: string,
  index: Pick<NumberIndex, 'getMany'>,
  batches: readonly (readonly number[])[],
): Promise<Contender> {
  const measure = async (): Promise<number> => {
    let seconds = 0;
    for (const keys of batches) {
      let payloads: (number | undefined)[] = [];
      seconds += await timed(() => {
        payloads = index.getMany(keys);
      });
      const wrong = keys.find((key, at) => payloads[at] !== payloadOf(key));
      if (wrong !== undefined) throw new Error(`${name} gave a wrong payload for the key ${wrong}`);
    }
    return seconds;
  };
  await measure();
  return { name, measure };
}

/** Well above what the tree takes, on the device or in the cache. */
function roomFor(count: number): number {
  return (Math.ceil((count * 48) / MIB) + 16) * MIB;
}

async function loadVolcano(path: string, count: number): Promise<void> {
  const { Device } = await loadLibrary();
  await Device.format(path, { size: roomFor(count) });
  const device = await Device.open(path);
  try {
    const index = device.createIndex(INDEX_NAME, { key: 'number', payload: 'number' });
    for (const columns of sortedColumns(count)) index.load(columns);
    await device.commit();
  } finally {
    await device.close();
  }
}

function verifyVolcano(path: string, count: number): Promise<void> {
  return withIndex(path, count, async (index) => verifyEntries('Volcano', index.scan(), count));
}

async function withIndex<Result>(
  path: string,
  count: number,
  work: (index: NumberIndex) => Promise<Result>,
): Promise<Result> {
  const { Device } = await loadLibrary();
  const device = await Device.open(path, { readOnly: true, cache: roomFor(count) });
  try {
    return await work(device.openIndex(INDEX_NAME));
  } finally {
    await device.close();
  }
}
