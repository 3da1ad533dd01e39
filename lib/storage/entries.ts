// What the library records about each file and index, as JSON in its entry.
import { VolcanoError } from '../addon/error.js';
import type { EntryFacts } from '../addon/volume-surface.js';
import type { Column } from '../plan/keys.js';
import type { RecordFormat } from '../plan/logical.js';
import type { Field } from '../plan/types.js';
import { checkAttributes } from './check-attributes.js';
import type { ValueType } from './codec.js';
import type { OpenVolume } from './volume.js';

export interface FileAttributes {
  readonly format: RecordFormat['kind'];
  readonly columns: readonly Column[];
  /** From 0. */
  readonly part: number;
  readonly parts: number;
  /** The stamp of the transaction that copied it from a file whose last line had no newline. */
  readonly unterminatedIn?: number;
}

export interface IndexAttributes {
  readonly key: ValueType;
  readonly payload: ValueType;
}

function damagedEntry(volume: OpenVolume, { name }: EntryFacts, flaw: string): VolcanoError {
  return new VolcanoError(
    'DAMAGED',
    `device ${volume.name}, the entry of ${name} is damaged: ${flaw}`,
  );
}

/** Their members may be anything. */
export function uncheckedAttributesOf(
  volume: OpenVolume,
  entry: EntryFacts,
): Record<string, unknown> {
  try {
    return { ...JSON.parse(entry.attributes) };
  } catch {
    throw damagedEntry(volume, entry, 'its attributes are not JSON');
  }
}

export function attributesOf<Attributes>(volume: OpenVolume, entry: EntryFacts): Attributes {
  const attributes = uncheckedAttributesOf(volume, entry);
  try {
    checkAttributes(entry, attributes);
  } catch (error) {
    throw damagedEntry(volume, entry, (error as Error).message);
  }
  return attributes as Attributes;
}

/** What is wrong with the attributes of the device's entries. */
export function damageInEntries(volume: OpenVolume): string[] {
  return volume.native.describe().entries.flatMap((entry) => {
    try {
      if (entry.kind !== 'unknown') attributesOf(volume, entry);
      return [];
    } catch (error) {
      return [(error as Error).message];
    }
  });
}

/** Throws for a format that a later release has added, whose records this one could only misread. */
export function fileAttributesOf(volume: OpenVolume, entry: EntryFacts): FileAttributes {
  const attributes = attributesOf<FileAttributes>(volume, entry);
  if (['fixed', 'lines', 'variable'].includes(attributes.format)) return attributes;
  const what = `${entry.name} on ${volume.name}`;
  if ((attributes.format as string) === 'table') {
    throw new VolcanoError(
      'INVALID_INPUT',
      `${what} is a table, not a file of records; read it with tables alone and no format, and change it through a Catalog`,
    );
  }
  if (['archive', 'rule'].includes(attributes.format)) {
    throw new VolcanoError(
      'INVALID_INPUT',
      `${what} is a table's ${attributes.format}, not a file`,
    );
  }
  throw new VolcanoError(
    'NEWER_FORMAT',
    `${entry.name} on ${volume.name} has the format '${attributes.format}', which this release does not know; upgrade Volcano`,
  );
}

export function formatOf(entry: EntryFacts, { format }: FileAttributes): RecordFormat {
  if (entry.recordSize > 0) return { kind: 'fixed', recordSize: entry.recordSize };
  return { kind: format === 'lines' ? 'lines' : 'variable' };
}

/** More than one only where replacing a partitioned file was cut short. */
export function entriesNamed(volume: OpenVolume, name: string): EntryFacts[] {
  return volume.native.entriesNamed(name).filter(({ kind }) => kind !== 'unknown');
}

export function notFound(volumes: readonly OpenVolume[], name: string): VolcanoError {
  const devices = volumes.map((volume) => volume.name).join(', ');
  return new VolcanoError(
    'NOT_FOUND',
    `there is no ${name} on ${devices}; \`volcano ls\` lists what is`,
  );
}

export interface FileInfo {
  readonly kind: 'file';
  readonly name: string;
  readonly format: RecordFormat['kind'] | 'table' | 'archive' | 'rule';
  /** The columns of a table or an archive. */
  readonly fields?: readonly Field[];
  /** For the format `fixed`. */
  readonly recordSize?: number;
  readonly columns: readonly Column[];
  readonly clusterSize: number;
  /** From 0. The counts are of this part. */
  readonly part: number;
  readonly parts: number;
  readonly records: number;
  readonly bytes: number;
}

export interface IndexInfo extends IndexAttributes {
  readonly kind: 'index';
  readonly name: string;
  /** That it belongs to, if any. */
  readonly table?: string;
  readonly leafSize: number;
  readonly nodeSize: number;
  readonly height: number;
  readonly entries: number;
  /** Of the keys and payloads. */
  readonly bytes: number;
}

export function fileInfo(volume: OpenVolume, entry: EntryFacts): FileInfo {
  const { format, fields, columns, part, parts } = attributesOf<FileInfo>(volume, entry);
  const { name, records, recordBytes: bytes, clusterBytes: clusterSize } = entry;
  const recordSize = entry.recordSize || undefined;
  return {
    kind: 'file',
    name,
    format,
    ...(fields && { fields }),
    recordSize,
    columns,
    clusterSize,
    part,
    parts,
    records,
    bytes,
  };
}

export function indexInfo(volume: OpenVolume, entry: EntryFacts): IndexInfo {
  const { key, payload, owner } = attributesOf<IndexAttributes & { owner?: number }>(volume, entry);
  const { name, height, records: entries, recordBytes: bytes } = entry;
  const sizes = { leafSize: entry.clusterBytes, nodeSize: entry.nodeBytes };
  const info = { kind: 'index', name, key, payload, ...sizes, height, entries, bytes } as const;
  if (owner === undefined) return info;
  const table = volume.native.describe().entries.find(({ id }) => id === owner)?.name;
  return { ...info, key: 'bytes', payload: 'bytes', table: table ?? '(removed)' };
}

/** By name. */
export function listEntries(volume: OpenVolume): (FileInfo | IndexInfo)[] {
  return volume.native
    .describe()
    .entries.filter(({ kind }) => kind !== 'unknown')
    .map((entry) => (entry.kind === 'file' ? fileInfo(volume, entry) : indexInfo(volume, entry)))
    .sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
}
