// Statistics of a program's array. The values have not been checked yet, and may be anything.
import { isUint8Array } from 'node:util/types';
import { SampledColumn, type SampledValue } from '../../optimizer/statistics.js';
import type { ColumnStatistics } from '../../optimizer/table.js';
import { type DataType, isText } from '../../plan/types.js';

const blockCount = 64;
const blockRows = 16;

function sampledValueOf(value: unknown, type: DataType): SampledValue | null {
  if (isUint8Array(value)) return Buffer.from(value.subarray(0, 4096)).toString('latin1');
  if (typeof value === 'string' && isText(type)) return value;
  const isPlain =
    value instanceof Date || ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
  if (!isPlain || isText(type)) return null;
  const isTime = type === 'date' || type === 'timestamp';
  const number = isTime && typeof value === 'string' ? Date.parse(value) : Number(value);
  return type === 'date' ? number / 86_400_000 : number;
}

export function arrayStatistics(
  array: readonly unknown[],
  type: DataType,
  cellOf: (item: unknown) => unknown,
): ColumnStatistics | undefined {
  if (array.length === 0) return undefined;
  const stride = Math.max(blockRows, Math.ceil(array.length / blockCount));
  try {
    const blocks = Array.from({ length: Math.ceil(array.length / stride) }, (_, at) => {
      // An uneven step, so that it does not fall in with values that come round in turn.
      const start = at * stride + Math.floor(((at * 0.618) % 1) * (stride - blockRows));
      return Array.from(array.slice(start, start + blockRows), (item) =>
        sampledValueOf(cellOf(item), type),
      );
    });
    return new SampledColumn({ blocks, tableRows: array.length, read: (value) => value, type });
  } catch {
    // A getter has thrown. It will do so again for the scan, which reports it.
    return undefined;
  }
}
