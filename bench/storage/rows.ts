// The rows of the storage benchmark, with their targets.
import { GB } from '../harness/report.js';
import type { Row } from '../harness/suite.js';
import { measureLoad, measureScan, measureSort } from './files.js';
import { measureBulkLoad, measureLookups } from './trees.js';

const TARGETS = { rate: 0.9, sort: 1.3, bulkLoad: 3, lookups: 1 };

export const STORAGE_ROWS: readonly Row[] = [
  {
    name: 'scan',
    title: 'A scan of 1 GB on a loop device, against fio, start-up excluded',
    diskBytes: 2.5 * GB,
    measure: async (context) => [await measureScan(context, TARGETS.rate)],
  },
  {
    name: 'load',
    title: 'A load of 1 GB onto a loop device, against fio, start-up excluded',
    diskBytes: 2.5 * GB,
    measure: async (context) => [await measureLoad(context, TARGETS.rate)],
  },
  {
    name: 'sort',
    title: '1 GB from device to device with -S128M, against fio',
    diskBytes: 5 * GB,
    measure: async (context) => [await measureSort(context, TARGETS.sort)],
  },
  {
    name: 'bulk-load',
    title: 'A B+-tree of 10M sorted entries, against better-sqlite3',
    diskBytes: GB,
    peers: ['better-sqlite3'],
    measure: async (context) => [await measureBulkLoad(context, TARGETS.bulkLoad)],
  },
  {
    name: 'lookups',
    title: 'Warm lookups in batches of 1,000 random keys, against lmdb',
    diskBytes: GB,
    peers: ['lmdb'],
    measure: async (context) => [await measureLookups(context, TARGETS.lookups)],
  },
];
