// Statistics of stored rows, from a sample that reads a few megabytes however large the table is.
import type { EntryFacts } from '../../addon/volume-surface.js';
import { type DataType, type Field, isText } from '../../plan/types.js';
import type { Sampled, Statistics } from '../../storage/tables.js';
import type { OpenVolume } from '../../storage/volume.js';
import { type RowObject, rowDecoder } from '../row-codec.js';
import { dayMilliseconds, frameBytes } from '../row-readers.js';

export const slotsInCluster = 2 ** 22;
const sampledRows = 2048;
const sampledClusters = 256;
/** Every commit writes the statistics, so they are short. */
const usualQuantiles = 32;
const mostTextLength = 24;

export interface StoredRows {
  readonly volume: OpenVolume;
  readonly entry: EntryFacts;
}

/** Rows that lie together are often alike, so it takes a few from each of many clusters. */
function* sampleOf({ volume: { native }, entry }: StoredRows, share: number): Generator<Buffer> {
  const { id, records, clusterBytes } = entry;
  const clusters = native.extents(id).reduce((sum, extent) => sum + extent.clusters, 0);
  const visits = Math.min(clusters, Math.ceil(sampledClusters * share));
  const step = Math.max(1, (records * visits) / clusters / (sampledRows * share));
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48271) % (2 ** 31 - 1);
    return seed / 2 ** 31;
  };
  let skipped = 0;
  let seen = 0;
  for (let visit = 0; visit < visits && records > 0; visit++) {
    const cluster = Math.floor(((visit + (visits < clusters ? random() : 0)) * clusters) / visits);
    const packed = native.scanRecords(id, cluster * slotsInCluster, clusterBytes * 4);
    for (let at = 0; at < packed.length; seen++) {
      if (Math.floor(packed.readDoubleLE(at) / slotsInCluster) !== cluster) break;
      const end = at + 8 + frameBytes + packed.readUInt32LE(at + 8);
      if (seen >= skipped) {
        yield Buffer.from(packed.subarray(at + 8, end));
        // At random, so that it does not fall in step with values that come round in turn.
        skipped = seen + 1 + (step === 1 ? 0 : Math.floor(-Math.log(random()) * (step - 0.5)));
      }
      at = end;
    }
  }
}

function comparable(type: DataType, value: unknown): number | string {
  if (type === 'string') return value as string;
  if (type === 'bytes') return Buffer.from(value as Uint8Array).toString('latin1');
  return Number(value) / (type === 'date' ? dayMilliseconds : 1);
}

function summarize(
  { name, type }: Field,
  rows: readonly RowObject[],
  total: number,
  quantiles: number,
): Sampled {
  const values = rows.flatMap((row) => (row[name] === null ? [] : comparable(type, row[name])));
  const counts = new Map<number | string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const singles = [...counts.values()].filter((count) => count === 1).length;
  // The first-order jackknife of Haas and Stokes.
  const unseen = (singles / values.length) * (1 - Math.min(rows.length / total, 1));
  const ascending = values
    .filter((value) => type === 'string' || Number.isFinite(value))
    .sort((a, b) => (a < b ? -1 : Number(a > b)));
  const length = Math.min(quantiles, ascending.length);
  const sample = Array.from({ length }, (_, at) => {
    const value = ascending[Math.floor(((at + 0.5) * ascending.length) / length)];
    return typeof value === 'string' ? value.slice(0, mostTextLength).toWellFormed() : value;
  });
  const textBytes = values.reduce<number>((sum, value) => sum + String(value).length, 0);
  return {
    distinct: Math.round(counts.size / (1 - unseen)) || 1,
    nullShare: 1 - values.length / rows.length,
    sample: sample as Sampled['sample'],
    textBytes: isText(type) ? Math.round(textBytes / rows.length) : undefined,
  };
}

/** `total` is given if the parts are themselves a sample of that many rows. */
export function gatherStatistics(
  parts: readonly StoredRows[],
  fields: readonly Field[],
  { total, quantiles = usualQuantiles }: { total?: number; quantiles?: number } = {},
): Statistics | undefined {
  const records = parts.reduce((sum, { entry }) => sum + entry.records, 0);
  const decode = rowDecoder(fields);
  const rows: RowObject[] = [];
  let bytes = 0;
  for (const part of parts) {
    for (const framed of sampleOf(part, part.entry.records / records)) {
      rows.push(...decode(framed, 0, framed.length));
      bytes += framed.length;
      // Very long rows must not fill the program's memory.
      if (bytes > 16 << 20) break;
    }
  }
  if (rows.length === 0) return undefined;
  const all = total ?? records;
  return { rows: all, columns: fields.map((field) => summarize(field, rows, all, quantiles)) };
}
