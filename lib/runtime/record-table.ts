// Opaque records as a table: a line is the column `line`, and any other record the column `record`
// beside the fields that have been named in it.
import { invalidArgument } from '../addon/error.js';
import { exchangeOf, hasStream, type Source, scanBytes, scanOf } from '../optimizer/source.js';
import type { Table, TableField } from '../optimizer/table.js';
import { checkColumns, type FixedKey } from '../plan/keys.js';
import { type UnpackedColumn, unpackedType } from '../plan/operators/expressions.js';
import type { Operator } from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

const usualLineBytes = 50;

export function recordTable(
  name: string,
  source: Source,
  unnamed: readonly FixedKey[],
  settings: Settings,
): Table {
  const { format, bytes } = source;
  const recordSize = format.kind === 'fixed' ? format.recordSize : undefined;
  if (unnamed.length > 0 && !recordSize)
    throw invalidArgument('only fixed-width records have fields');
  const extra = unnamed.map((key, at) => ({ ...key, name: `key ${at + 1}` }));
  const parts = [...source.columns, ...checkColumns(extra, recordSize)];
  const isLines = format.kind === 'lines';
  const columns: UnpackedColumn[] = [
    { offset: 0, type: isLines ? 'string' : 'bytes' },
    ...parts.map(({ offset, length, type = 'bytes' }) => ({ offset, length, type })),
  ];
  const fields = columns.map(
    (column, at): TableField => ({
      name: at === 0 ? (isLines ? 'line' : 'record') : (parts[at - 1]?.name as string),
      type: unpackedType(column),
      isInferred: false,
      record: at === 0 ? format : 'field',
    }),
  );
  return {
    name,
    fields,
    bytes,
    rows: bytes === undefined ? undefined : bytes / (recordSize ?? usualLineBytes),
    sharesStandardInput: source.groups.some(
      (group) => group.kind === 'files' && group.inputs.some((input) => input.standardInput),
    ),
    find: () => undefined,
    heldBytes: (clusterBytes) => scanBytes(source, clusterBytes, settings) + clusterBytes,
    scan(wanted, { members, startsAtCaller }) {
      const scan = scanOf(source, 'claim');
      const isCut = hasStream(source) && (members > 1 || !startsAtCaller);
      const input: Operator = isCut ? exchangeOf(scan, { kind: 'clusters' }, 1, settings) : scan;
      return {
        op: 'unpack',
        input,
        columns: wanted.map(({ index }) => columns[index] as UnpackedColumn),
      };
    },
  };
}
