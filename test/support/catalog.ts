// A device with a catalog, for one test.
import { Catalog, type EngineOptions, from, indexScan, stored } from '../../dist/index.js';
import { formatted, memoryScratch } from './devices.js';
import { openEngine } from './engine.js';

export async function openCatalog(options: EngineOptions = {}, size = '32M') {
  const file = memoryScratch();
  const device = await formatted(file('device'), size);
  const engine = await openEngine({ memory: '64M', parallel: 1, ...options });
  const path = (name: string) => `vol:${device}:${name}`;
  return {
    file,
    device,
    engine,
    path,
    catalog: new Catalog(engine, device),
    write: (name: string, rows, columns) => engine.write(from(rows, { columns }), path(name)),
    rowsOf: (name: string, how?) => engine.collect(stored(path(name), how)),
    through: (index: string, table: string, bounds?) =>
      engine.collect(indexScan(path(index), bounds).fetch(path(table), { keepOrder: true })),
  };
}

/** Ascending, with nulls last. */
export function ascending(...keys: ((row) => unknown)[]) {
  return (a, b) => {
    for (const key of keys) {
      const [x, y] = [key(a), key(b)];
      if (x !== y) return y === null || (x !== null && x < y) ? -1 : 1;
    }
    return 0;
  };
}

export const byId = (rows) => rows.toSorted(ascending(({ id }) => id));
