// The catalog is the table of contents: tables, and the entries that belong to them. So it changes
// in the same commits as their rows. docs/device-format.md specifies the attributes.
import { VolcanoError } from '../addon/error.js';
import type { EntryFacts } from '../addon/volume-surface.js';
import type { ExpressionNode } from '../plan/expression.js';
import type { Field } from '../plan/types.js';
import { attributesOf, type FileAttributes, notFound, uncheckedAttributesOf } from './entries.js';
import type { OpenVolume } from './volume.js';

/** A fetch reads a whole cluster for one row. */
export const tableClusterBytes = 32 << 10;

export interface Sampled {
  readonly distinct: number;
  readonly nullShare: number;
  readonly sample: readonly number[] | readonly string[];
  readonly textBytes?: number;
}

export interface Statistics {
  /** That it had then. */
  readonly rows: number;
  readonly columns: readonly Sampled[];
}

type Rows = Omit<FileAttributes, 'format'> & { readonly fields: readonly Field[] };

export interface TableAttributes extends Rows {
  readonly format: 'table';
  readonly statistics?: Statistics;
  /** Rows that have changed since those were gathered. */
  readonly changes?: number;
  readonly inherits?: readonly number[];
  /** The table that it is a version of. */
  readonly base?: number;
  /** Of a table with an archive, in milliseconds. */
  readonly changedAt?: number;
}

interface Owned {
  /** The id of its table. */
  readonly owner: number;
}

/** An earlier release knows neither type, and so refuses to open the index. */
export const tableIndexTypes = { key: 'row', payload: 'rid' } as const;

export interface TableIndexAttributes extends Owned {
  readonly format: 'index';
  readonly keys: readonly ExpressionNode[];
  /** Of the keys, if any of them is more than a column. */
  readonly statistics?: Statistics;
  /** The share of its entries whose row lies in another cluster than that of the one before. */
  readonly scatter?: number;
}

export interface Lock {
  readonly kind: 'W' | 'R1' | 'R2';
  readonly table: number;
  readonly column: string;
}

export interface RuleAttributes extends Owned, Omit<FileAttributes, 'format'> {
  readonly format: 'rule';
  readonly set: readonly { readonly name: string; readonly value: ExpressionNode }[];
  readonly where?: ExpressionNode;
  /** The table that it reads beside its own. */
  readonly other?: number;
  readonly on: readonly { readonly left: string; readonly right: string }[];
  readonly locks: readonly Lock[];
}

interface AttributesByFormat {
  table: TableAttributes;
  index: TableIndexAttributes;
  rule: RuleAttributes;
  archive: Owned & Rows & { readonly format: 'archive' };
  deletions: Owned & { readonly format: 'deletions' };
}

export type CatalogFormat = keyof AttributesByFormat;

export interface CatalogEntry<Format extends CatalogFormat = CatalogFormat> {
  readonly entry: EntryFacts;
  readonly attributes: AttributesByFormat[Format];
}

export type TableEntry = CatalogEntry<'table'>;

/** A device's entries at one moment. */
export class Contents {
  readonly volume: OpenVolume;
  /** Unchecked, so that an entry which is damaged can be removed. */
  readonly #all: readonly { entry: EntryFacts; attributes: Record<string, unknown> }[];
  readonly #checked = new Map<CatalogFormat, readonly CatalogEntry[]>();

  constructor(volume: OpenVolume) {
    this.volume = volume;
    this.#all = volume.native
      .describe()
      .entries.filter(({ kind }) => kind !== 'unknown')
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((entry) => ({ entry, attributes: uncheckedAttributesOf(volume, entry) }));
  }

  all<Format extends CatalogFormat>(format: Format): CatalogEntry<Format>[] {
    const found =
      this.#checked.get(format) ??
      this.#all
        .filter(({ attributes }) => attributes.format === format)
        .map(
          ({ entry }): CatalogEntry => ({ entry, attributes: attributesOf(this.volume, entry) }),
        );
    this.#checked.set(format, found);
    return [...found] as CatalogEntry<Format>[];
  }

  named<Format extends CatalogFormat>(format: Format, name: string): CatalogEntry<Format> {
    const found = this.all(format).find(({ entry }) => entry.name === name);
    if (found) return found;
    if (!this.#all.some(({ entry }) => entry.name === name)) throw notFound([this.volume], name);
    throw new VolcanoError(
      'INVALID_INPUT',
      `${name} on ${this.volume.name} is no ${format === 'index' ? 'index of a table' : format}; \`volcano ls\` shows what it is`,
    );
  }

  /** `user` is the entry that refers to it. */
  table(id: number, user: CatalogEntry): TableEntry {
    const found = this.all('table').find(({ entry }) => entry.id === id);
    if (found) return found;
    throw new VolcanoError(
      'NOT_FOUND',
      `${user.entry.name} on ${this.volume.name} needs a table that an earlier release has removed; remove it too`,
    );
  }

  ownedBy<Format extends Exclude<CatalogFormat, 'table'>>(
    format: Format,
    { entry }: TableEntry,
  ): CatalogEntry<Format>[] {
    return this.all(format).filter(({ attributes }) => attributes.owner === entry.id);
  }

  /** It and all that inherit from it, each once. */
  withDescendants(table: TableEntry): TableEntry[] {
    const found = new Map([[table.entry.id, table]]);
    for (const id of found.keys()) {
      for (const other of this.all('table')) {
        if (other.attributes.inherits?.includes(id)) found.set(other.entry.id, other);
      }
    }
    return [...found.values()];
  }

  /** The ids of what goes with an entry. Throws if something that stays needs it. */
  goingWith({ id, name }: EntryFacts, action: 'remove' | 'replace'): number[] {
    const refuse = (reason: string): never => {
      const message = `cannot ${action} ${name} on ${this.volume.name}: ${reason}`;
      throw new VolcanoError('INVALID_INPUT', message);
    };
    const going: number[] = [];
    for (const { entry, attributes } of this.#all) {
      const { format, owner, other, base, inherits } = attributes as Partial<
        Pick<RuleAttributes, 'owner' | 'other'> & Pick<TableAttributes, 'base' | 'inherits'>
      > & { format?: string };
      if (entry.id === id) {
        const table = this.#all.find((each) => each.entry.id === owner)?.entry.name;
        if (table && (format === 'archive' || format === 'deletions' || action === 'replace')) {
          refuse(`it belongs to the table ${table}`);
        }
        if (action === 'replace' && inherits?.length) refuse('it inherits; remove it first');
      } else if (owner === id) {
        if (action === 'replace' && format !== 'index') {
          refuse(`${entry.name} would go with it; remove the table first, or change its rows`);
        }
        going.push(entry.id);
      } else if (other === id || base === id || [inherits].flat().includes(id)) {
        refuse(`the ${format} ${entry.name} needs it; remove that first`);
      }
    }
    return going;
  }
}

/** The ids of these entries and of all that goes with them. */
export function withBelongings(
  volume: OpenVolume,
  entries: readonly EntryFacts[],
  action: 'remove' | 'replace',
): number[] {
  return entries.flatMap((entry) => {
    // Even an entry whose attributes are damaged can be removed.
    const isOfCatalog = /"format":"(table|index|rule|archive|deletions)"/.test(entry.attributes);
    return [entry.id, ...(isOfCatalog ? new Contents(volume).goingWith(entry, action) : [])];
  });
}
