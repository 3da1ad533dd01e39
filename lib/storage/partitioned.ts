// Files whose parts lie on several devices; a file on one device is the simplest case.
//
// The parts of one version share an id, and a version counts only if all its parts are there. A
// new version is first committed beside the old on every device but the first. Then one commit on
// the first adds its last part and removes a part of the old. So after any crash the old version is
// whole or the new one is, and what is left of the other goes when the name is next written.
import { VolcanoError } from '../addon/error.js';
import type { EntryFacts, WrittenExtent } from '../addon/volume-surface.js';
import type { RecordFormat } from '../plan/logical.js';
import type { Field } from '../plan/types.js';
import { attributesOf, entriesNamed, type FileAttributes, notFound } from './entries.js';
import { type Statistics, withBelongings } from './tables.js';
import type { OpenVolume } from './volume.js';

export interface Part {
  readonly volume: OpenVolume;
  readonly entry: EntryFacts;
  readonly attributes: FileAttributes;
}

function isWhole(parts: readonly Part[]): boolean {
  return parts.every(
    ({ attributes }, at) => attributes.part === at && attributes.parts === parts.length,
  );
}

/** The parts of each version that is there, in order. */
function versionsOf(volumes: readonly OpenVolume[], name: string): Part[][] {
  const versions = new Map<number, Part[]>();
  for (const volume of volumes) {
    for (const entry of entriesNamed(volume, name)) {
      if (entry.kind !== 'file') {
        throw new VolcanoError(
          'INVALID_INPUT',
          `${name} on ${volume.name} is an index, not a file`,
        );
      }
      const part = { volume, entry, attributes: attributesOf<FileAttributes>(volume, entry) };
      versions.set(entry.id, [...(versions.get(entry.id) ?? []), part]);
    }
  }
  return [...versions.values()].map((parts) =>
    parts.sort((a, b) => a.attributes.part - b.attributes.part),
  );
}

function describeIncomplete(name: string, parts: readonly Part[]): string {
  const found = parts.map(
    ({ volume, attributes }) => `part ${attributes.part + 1} on ${volume.name}`,
  );
  return `${name} has ${parts[0]?.attributes.parts} parts, and the devices hold only ${found.join(', ')}`;
}

/** The devices may be named in any order. */
export function findFile(volumes: readonly OpenVolume[], name: string): Part[] {
  const versions = versionsOf(volumes, name).sort((a, b) => b.length - a.length);
  const [best, rival] = versions.filter(isWhole);
  if (best && best.length !== rival?.length) return best;
  if (best) {
    throw new VolcanoError(
      'INVALID_INPUT',
      `the devices hold different files named ${name}; name each on its own`,
    );
  }
  if (!versions[0]) throw notFound(volumes, name);
  throw new VolcanoError(
    'NOT_FOUND',
    `${describeIncomplete(name, versions[0])}; name all its devices`,
  );
}

/** Whether it is a copy of lines without a final newline, and nothing has changed it since. */
export function isUnterminated(parts: readonly Part[]): boolean {
  return parts.every(
    ({ volume, entry, attributes: { unterminatedIn } }) =>
      unterminatedIn !== undefined &&
      volume.native.extents(entry.id).every(({ stamp }) => stamp === unterminatedIn),
  );
}

/** Throws now what `replaceFile` would refuse once the work is done. */
export function checkReplaceable(volumes: readonly OpenVolume[], name: string): void {
  for (const { volume, entry } of versionsOf(volumes, name).flat()) {
    withBelongings(volume, [entry], 'replace');
  }
}

export interface NewFile {
  readonly name: string;
  readonly format: RecordFormat;
  readonly clusterBytes: number;
  readonly columns: FileAttributes['columns'];
  readonly endsUnterminated: boolean;
  /** Written in the transactions that are under way. */
  readonly extents: readonly WrittenExtent[];
  /** If its records are rows. */
  readonly table?: {
    readonly fields: readonly Field[];
    gather(parts: readonly Part[], fields: readonly Field[]): Statistics | undefined;
  };
}

export async function replaceFile(volumes: readonly OpenVolume[], file: NewFile): Promise<void> {
  const { name, format, clusterBytes, columns, table } = file;
  let id: number | undefined;
  for (const [part, { native }] of volumes.entries()) {
    const unterminatedIn = file.endsUnterminated ? native.describe().stamp : undefined;
    const attributes = {
      format: format.kind,
      columns,
      part,
      parts: volumes.length,
      unterminatedIn,
    };
    id = native.add({
      id,
      kind: 'file',
      name,
      attributes: JSON.stringify(attributes satisfies FileAttributes),
      recordSize: format.kind === 'fixed' ? format.recordSize : 0,
      clusterBytes,
      extents: file.extents.filter((extent) => extent.part === part),
    });
  }
  if (table) {
    const parts = versionsOf(volumes, name).find(([part]) => part?.entry.id === id) as Part[];
    const { fields } = table;
    const own = { format: 'table', fields, statistics: table.gather(parts, fields) };
    for (const { volume, entry, attributes } of parts) {
      volume.native.setAttributes(entry.id, JSON.stringify({ ...attributes, ...own }));
    }
  }
  const removeOld = (volume: OpenVolume): boolean => {
    const old = entriesNamed(volume, name).filter((entry) => entry.id !== id);
    for (const each of withBelongings(volume, old, 'replace')) volume.native.remove(each);
    return old.length > 0;
  };
  const [first, ...others] = volumes as readonly [OpenVolume, ...OpenVolume[]];
  await commitAll(others);
  removeOld(first);
  await first.native.commit();
  await commitAll(others.filter(removeOld));
}

/** Side by side. It waits for all of them even if one fails. */
async function commitAll(volumes: readonly OpenVolume[]): Promise<void> {
  const outcomes = await Promise.allSettled(volumes.map(({ native }) => native.commit()));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

/** Removes a file or an index. Unless forced, it refuses to break up a partitioned file. */
export async function removeEntry(
  volumes: readonly OpenVolume[],
  name: string,
  force: boolean,
): Promise<void> {
  const holders = volumes.filter((volume) => entriesNamed(volume, name).length > 0);
  if (holders.length === 0) throw notFound(volumes, name);
  const areFiles = holders.every((volume) => entriesNamed(volume, name)[0]?.kind === 'file');
  const versions = areFiles && !force ? versionsOf(holders, name) : [];
  const [broken] = versions.filter((parts) => (parts[0]?.attributes.parts ?? 0) > volumes.length);
  if (broken && !versions.some(isWhole)) {
    throw new VolcanoError(
      'INVALID_INPUT',
      `${describeIncomplete(name, broken)}; name all its devices, or use --force`,
    );
  }
  for (const volume of holders) {
    const entries = entriesNamed(volume, name);
    for (const id of withBelongings(volume, entries, 'remove')) volume.native.remove(id);
  }
  await commitAll(holders);
}
