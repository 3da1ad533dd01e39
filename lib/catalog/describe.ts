// What a program is told of the catalog.
import { describeScalar } from '../plan/scalar.js';
import type { DataType } from '../plan/types.js';
import { bindOver, ownFields } from '../runtime/stored/open.js';
import type { Contents, Lock } from '../storage/tables.js';

export interface TableInfo {
  readonly name: string;
  readonly columns: Readonly<Record<string, DataType>>;
  /** That it holds itself on this device: of a version, those that it has added. */
  readonly rows: number;
  readonly inherits: readonly string[];
  readonly versionOf?: string;
  readonly archive: boolean;
  readonly indexes: readonly { readonly name: string; readonly on: readonly string[] }[];
  readonly rules: readonly {
    readonly name: string;
    readonly locks: readonly (Omit<Lock, 'table'> & { readonly table: string })[];
  }[];
}

export function describeTables(contents: Contents): TableInfo[] {
  return contents.all('table').map((table) => {
    const { fields, inherits = [], base } = table.attributes;
    const nameOf = (id: number): string => contents.table(id, table).entry.name;
    return {
      name: table.entry.name,
      columns: Object.fromEntries(ownFields(table).map(({ name, type }) => [name, type])),
      rows: table.entry.records,
      inherits: inherits.map(nameOf),
      versionOf: base === undefined ? undefined : nameOf(base),
      archive: contents.ownedBy('archive', table).length > 0,
      indexes: contents.ownedBy('index', table).map(({ entry, attributes }) => ({
        name: entry.name,
        on: attributes.keys.map((key) =>
          describeScalar(bindOver(fields, key), (at) => fields[at]?.name as string),
        ),
      })),
      rules: contents.ownedBy('rule', table).map(({ entry, attributes }) => ({
        name: entry.name,
        locks: attributes.locks.map((lock) => ({ ...lock, table: nameOf(lock.table) })),
      })),
    };
  });
}
