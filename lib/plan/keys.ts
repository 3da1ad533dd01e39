// Records, and the columns and keys of fixed-width ones.
import { checkInteger, invalidArgument } from '../addon/error.js';

export type RecordFormat =
  { readonly kind: 'lines' | 'variable' } | { readonly kind: 'fixed'; readonly recordSize: number };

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

/** A named field of fixed-width records. */
export interface Column extends Omit<FixedKey, 'descending'> {
  readonly name: string;
}

export type SortKey = FixedKey | { readonly by: string; readonly descending?: boolean };

export interface KeyField {
  readonly offset: number;
  readonly length: number;
  readonly type: 'bytes' | 'int' | 'uint' | 'float';
  readonly littleEndian: boolean;
  readonly descending: boolean;
}

function checkKey(key: FixedKey, recordSize: number): KeyField {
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

export function checkColumns(columns: readonly Column[], recordSize: number | undefined): Column[] {
  return columns.map(({ name, offset, length, type = 'bytes' }, at) => {
    if (recordSize === undefined) throw invalidArgument('only fixed-width records have columns');
    if (
      typeof name !== 'string' ||
      name === '' ||
      columns.findIndex((other) => other.name === name) < at
    ) {
      throw invalidArgument(`each column needs a name of its own, not '${name}'`);
    }
    checkKey({ offset, length, type }, recordSize);
    return Object.freeze({ name, offset, length, type });
  });
}

/** `record` stands for all of a record's bytes. No fields mean the same. */
export function resolveKeys(
  keys: readonly (SortKey | 'record')[],
  format: RecordFormat,
  columns: readonly Column[],
): KeyField[] {
  if (keys[0] === 'record') return [];
  if (format.kind !== 'fixed')
    throw invalidArgument('lines are sorted whole; keys need fixed-width records (--format fixed)');
  const { recordSize } = format;
  return keys.map((key) => {
    if (key === 'record') return checkKey({ offset: 0, length: recordSize }, recordSize);
    if (!('by' in key)) return checkKey(key, recordSize);
    const column = columns.find(({ name }) => name === key.by);
    if (column) return checkKey({ ...column, descending: key.descending }, recordSize);
    const names = columns.map(({ name }) => name).join(', ');
    throw invalidArgument(
      `there is no column '${key.by}'; a key is OFFSET:LENGTH[:TYPE][:desc]${names && `, or one of ${names}`}`,
    );
  });
}
