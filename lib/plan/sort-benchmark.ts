// The plans that make, sort and check the Sort Benchmark's records.
import { addon } from '../addon/load.js';
import type { OrderSummary } from '../addon/surface.js';
import type { Generate, LogicalNode, Validate } from './logical.js';
import { read, sortRecords as sortOf } from './records.js';

export interface GenerateOptions {
  readonly first?: bigint;
  readonly ascii?: boolean;
  readonly skewed?: boolean;
  readonly checksum?: boolean;
}

export function generateRecords(count: number, options: GenerateOptions): Generate {
  const { first = 0n, ascii = false, skewed = false, checksum = false } = options;
  const digits = first.toString(16).padStart(32, '0');
  return { op: 'generate', first: digits, count, ascii, skewed, checksum };
}

export function sortRecords(path: string): LogicalNode {
  const { gensortRecordBytes: recordSize, gensortKeyBytes: length } = addon().constants;
  return sortOf(read(path, { kind: 'fixed', recordSize }), [{ offset: 0, length }]);
}

/** Whether a validated output is, in order, the records that were generated with that checksum. */
export function isSortOf(
  output: OrderSummary,
  count: number,
  checksum: string | undefined,
): boolean {
  return output.unordered === 0 && output.records === count && output.checksum === checksum;
}

export function validateRecords(paths: readonly string[]): Validate {
  const recordSize = addon().constants.gensortRecordBytes;
  return { op: 'validate', input: read(paths, { kind: 'fixed', recordSize }) };
}
