// Opens stored tables and their indexes for one job.
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { EntryFacts } from '../../addon/volume-surface.js';
import { bindExpression } from '../../optimizer/bind-expression.js';
import { constantIn } from '../../optimizer/key-ranges.js';
import {
  indexTable,
  type Member,
  StoredTable,
  type TableIndex,
} from '../../optimizer/stored-table.js';
import type { Table } from '../../optimizer/table.js';
import type { ExpressionNode } from '../../plan/expression.js';
import type { KeyBound, StoredEntry } from '../../plan/operators/indexes.js';
import { hasRank, parseStoredPath, type StoredPath } from '../../plan/paths.js';
import type { Scalar } from '../../plan/scalar.js';
import {
  fromColumn,
  type IndexScanNode,
  ridColumn,
  type StoredTableNode,
  untilColumn,
} from '../../plan/stored.js';
import type { Field } from '../../plan/types.js';
import { findFile, type Part } from '../../storage/partitioned.js';
import { type CatalogEntry, Contents, type TableEntry } from '../../storage/tables.js';
import type { OpenVolume } from '../../storage/volume.js';
import type { Site } from '../task.js';

type Parameters = Readonly<Record<string, unknown>>;

/** A RID has this many tags to tell them apart. */
const mostMembers = 1024;

export function bindOver(
  fields: readonly Field[],
  node: ExpressionNode,
  parameters: Parameters = {},
): Scalar {
  const column = (name: string): { index: number; type: Field['type'] } => {
    const index = fields.findIndex((field) => field.name === name);
    if (index >= 0) return { index, type: (fields[index] as Field).type };
    throw invalidArgument(`there is no column '${name}' here`);
  };
  return bindExpression(node, { column, parameters });
}

/** Without the time that a table with an archive keeps for each row. */
export function ownFields({ attributes }: TableEntry): Field[] {
  return attributes.fields.filter(({ name }) => name !== fromColumn);
}

function entryFor(site: Site, volume: OpenVolume, entry: EntryFacts): StoredEntry {
  const { id, name, records, recordBytes, root, height } = entry;
  const device = site.volumes.indexOf(volume);
  return { device, name, records, recordBytes, root, height, extents: volume.native.extents(id) };
}

function indexOf(site: Site, contents: Contents, index: CatalogEntry<'index'>): TableIndex {
  const { owner, keys, statistics, scatter = 1 } = index.attributes;
  const { fields } = contents.table(owner, index).attributes;
  const tree = entryFor(site, contents.volume, index.entry);
  return { tree, keys: keys.map((key) => bindOver(fields, key)), statistics, scatter };
}

/** Which rows of a table or its archive were there at some time of the node's span. */
function periodOf(
  { asOf, during }: StoredTableNode,
  fields: readonly Field[],
  parameters: Parameters,
): Scalar | undefined {
  const { from, to } = during ?? { from: asOf, to: asOf };
  const compare = (op: 'le' | 'gt', name: string, time?: ExpressionNode): ExpressionNode[] =>
    time && fields.some((field) => field.name === name)
      ? [{ op, args: [{ op: 'column', name }, time] }]
      : [];
  const args = [...compare('le', fromColumn, to), ...compare('gt', untilColumn, from)];
  return args.length > 0 ? bindOver(fields, { op: 'and', args }, parameters) : undefined;
}

function pathOnThisRank(path: string, { ranks }: Site): StoredPath {
  if (!ranks || !hasRank(path)) return parseStoredPath(path);
  throw invalidArgument(
    `${path} is a stored table on each rank, and a cluster reads those only on rank 0; keep the parts as files`,
  );
}

class Opener {
  readonly members: Member[] = [];
  readonly #node: StoredTableNode;
  readonly #site: Site;
  readonly #parameters: Parameters;

  constructor(node: StoredTableNode, site: Site, parameters: Parameters) {
    this.#node = node;
    this.#site = site;
    this.#parameters = parameters;
  }

  /** Returns its table. */
  async addPath(path: string): Promise<TableEntry> {
    const { devices, name } = pathOnThisRank(path, this.#site);
    const parts = findFile(await this.#site.volumes.open(devices, false), name);
    const [first, ...others] = parts as [Part, ...Part[]];
    const contents = new Contents(first.volume);
    const table = contents.all('table').find(({ entry }) => entry.id === first.entry.id);
    if (!table) {
      const message = `${path} is no table; copy CSV there with --format csv, or write a plan`;
      throw new VolcanoError('INVALID_INPUT', message);
    }
    if (others.length > 0 && this.#node.rid) throw isPartitioned(name);
    const tables = this.#node.descendants ? contents.withDescendants(table) : [table];
    for (const each of tables) this.#addTable(contents, each, others);
    return table;
  }

  /** A version's own rows have its first tag, and those of each base the next. */
  #addTable(contents: Contents, table: TableEntry, otherParts: readonly Part[]): void {
    const site = this.#site;
    const entryOf = ({ entry }: CatalogEntry): StoredEntry =>
      entryFor(site, contents.volume, entry);
    const chain = [table];
    for (const each of chain) {
      const { base } = each.attributes;
      if (base !== undefined && chain.length <= mostMembers) chain.push(contents.table(base, each));
    }
    const deletions = chain.map((each) => contents.ownedBy('deletions', each).map(entryOf));
    const firstTag = this.members.length;
    const members = chain.map((each, depth): Member => {
      const { fields, statistics } = each.attributes;
      const rest = otherParts.map(({ volume, entry }) => entryFor(site, volume, entry));
      const hidings = deletions
        .slice(0, depth)
        .flatMap((list, at) => list.map((rids) => ({ rids, tag: depth - at })))
        .filter(({ rids }) => rids.records > 0);
      return {
        parts: [entryOf(each), ...rest],
        fields,
        statistics,
        predicate: periodOf(this.#node, fields, this.#parameters),
        indexes: contents.ownedBy('index', each).map((index) => indexOf(site, contents, index)),
        tag: firstTag + depth,
        hidings,
      };
    });
    this.members.push(...members.reverse());
    if (!this.#node.asOf && !this.#node.during) return;

    const [archive] = contents.ownedBy('archive', table);
    if (!archive) {
      throw invalidArgument(
        `${table.entry.name} keeps no history; create the table with \`archive: true\``,
      );
    }
    const { fields } = archive.attributes;
    const predicate = periodOf(this.#node, fields, this.#parameters);
    const tag = this.members.length;
    const parts = [entryOf(archive)] as const;
    this.members.push({ parts, fields, predicate, indexes: [], tag, hidings: [] });
  }
}

export function isPartitioned(name: string): VolcanoError {
  return new VolcanoError(
    'INVALID_INPUT',
    `${name} lies on several devices, so it can only be scanned or replaced; copy it to one`,
  );
}

export async function openStoredTable(
  node: StoredTableNode,
  site: Site,
  parameters: Parameters,
): Promise<StoredTable> {
  if (node.asOf && node.during) throw invalidArgument('give `asOf` or `during`, not both');
  const opener = new Opener(node, site, parameters);
  const tables: TableEntry[] = [];
  for (const path of node.paths) tables.push(await opener.addPath(path));
  if (opener.members.length > mostMembers) {
    throw invalidArgument(`one scan can read up to ${mostMembers} tables; concat() several`);
  }

  const [first] = tables as [TableEntry];
  const spell = (table: TableEntry): string[] =>
    ownFields(table).map(({ name, type }) => `${name} (${type})`);
  const odd = tables.find((table) => `${spell(table).sort()}` !== `${spell(first).sort()}`);
  if (odd) {
    const list = (table: TableEntry): string =>
      `${table.entry.name} has ${spell(table).join(', ')}`;
    throw invalidArgument(
      `a union needs the same columns, but ${list(first)}, and ${list(odd)}; select() and concat() them`,
    );
  }
  // An update needs the time of the rows that it sends to the archive.
  const fields = node.rid && !node.during ? [...first.attributes.fields] : ownFields(first);
  for (const name of node.during ? [fromColumn, untilColumn] : []) {
    fields.push({ name, type: 'timestamp' });
  }
  if (node.rid) fields.push({ name: ridColumn, type: 'int64' });
  return new StoredTable(node.paths.join(', '), fields, opener.members, site.resources.settings);
}

export async function openIndexScan(
  node: IndexScanNode,
  site: Site,
  parameters: Parameters,
): Promise<Table> {
  const { devices, name } = pathOnThisRank(node.paths[0] as string, site);
  const [volume, other] = await site.volumes.open(devices, false);
  if (other) throw invalidArgument(`an index lies on one device, but ${node.paths} names several`);
  const contents = new Contents(volume as OpenVolume);
  const { tree, keys } = indexOf(site, contents, contents.named('index', name));

  const partOf = (value: ExpressionNode, at: number): Scalar => {
    const type = keys[at]?.type;
    if (!type) throw invalidArgument(`a bound has more parts than the key of ${name}`);
    const key = `part ${at + 1} of the key`;
    const args = [{ op: 'column', name: key } as const, value];
    const test = bindOver([{ name: key, type }], { op: 'eq', args }, parameters);
    const constant = 'args' in test && constantIn(type, test.args[1] as Scalar);
    if (constant) return constant;
    throw invalidArgument(`${key} of ${name} is ${type}, and its bound must be such a constant`);
  };
  const boundOf = (open: 'gt' | 'lt'): KeyBound | undefined => {
    const [given, extra] = [node[open], node[`${open}e`], node.eq].filter((own) => own);
    if (extra) throw invalidArgument(`give only one of ${open}, ${open}e and eq`);
    return given && { values: given.map(partOf), isInclusive: !node[open] };
  };
  const range = { low: boundOf('gt'), high: boundOf('lt') };
  return indexTable(
    tree,
    [range],
    tree.records / (node.eq ? 100 : range.low || range.high ? 3 : 1),
  );
}
