import { invalidArgument } from '../addon/error.js';

/** Bytes, or digits and one of K, M, G and T, which are powers of 1024. NaN if it is neither. */
export function bytesOf(size: number | string): number {
  const [, digits, unit = ''] = /^(\d+)([KMGT]?)$/i.exec(String(size)) ?? [];
  return Number(digits) * 1024 ** ['', 'K', 'M', 'G', 'T'].indexOf(unit.toUpperCase());
}

export function parseSize(what: string, size: number | string): number {
  if (Number.isSafeInteger(bytesOf(size))) return bytesOf(size);
  throw invalidArgument(`${what} must be a number of bytes, or end in K, M, G or T, not '${size}'`);
}

export const clusterSizes = 'multiples of 4K to 64M';

export function isClusterSize(bytes: number): boolean {
  return bytes > 0 && bytes <= 64 << 20 && bytes % 4096 === 0;
}

export function parseClusterSize(what: string, size: number | string): number {
  if (isClusterSize(bytesOf(size))) return bytesOf(size);
  throw invalidArgument(`${what} cannot be '${size}'; it takes ${clusterSizes}`);
}
