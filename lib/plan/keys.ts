// The keys of fixed-width records.
import { checkInteger, invalidArgument } from '../addon/error.js';

/** Numbers are little-endian unless their name ends in `be`. */
export const keyTypes = [
  'bytes',
  'int',
  'intle',
  'intbe',
  'uint',
  'uintle',
  'uintbe',
  'float',
  'floatle',
  'floatbe',
] as const;

export type KeyType = (typeof keyTypes)[number];

export interface FixedKey {
  /** In bytes from the start of the record. */
  readonly offset: number;
  /** Any for bytes and integers; 2, 4 or 8 for floats. */
  readonly length: number;
  /** The default is `bytes`: unsigned, first byte first. */
  readonly type?: KeyType;
  readonly descending?: boolean;
}

export interface KeyField {
  readonly offset: number;
  readonly length: number;
  readonly type: 'bytes' | 'int' | 'uint' | 'float';
  readonly littleEndian: boolean;
  readonly descending: boolean;
}

export function checkKey(key: FixedKey, recordSize: number): KeyField {
  const offset = checkInteger("a key's offset", key.offset, 0, Number.MAX_SAFE_INTEGER);
  const length = checkInteger("a key's length", key.length, 1, Number.MAX_SAFE_INTEGER);
  const name = key.type ?? 'bytes';
  if (!keyTypes.includes(name)) {
    throw invalidArgument(
      `the key ${offset}:${length} has the unknown type '${name}'; use one of ${keyTypes.join(', ')}`,
    );
  }
  if (offset + length > recordSize) {
    throw invalidArgument(
      `the key ${offset}:${length} ends at byte ${offset + length}, outside the record of ` +
        `${recordSize} bytes; check the key and the record size`,
    );
  }
  const type = name.replace(/[lb]e$/, '') as KeyField['type'];
  if (type === 'float' && ![2, 4, 8].includes(length)) {
    throw invalidArgument(`the key ${offset}:${length} is a float, which has 2, 4 or 8 bytes`);
  }
  const littleEndian = type !== 'bytes' && !name.endsWith('be') && length > 1;
  return Object.freeze({ offset, length, type, littleEndian, descending: key.descending === true });
}
