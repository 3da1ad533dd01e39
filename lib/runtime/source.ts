// Finds a plan's inputs, in files and on devices, and the one format that they have.

import { VolcanoError } from '../addon/error.js';
import { type InputGroup, type Source, totalBytes } from '../optimizer/source.js';
import type { Read, RecordFormat } from '../plan/logical.js';
import { isStoredPath, parseStoredPath, withRank, withStandardInputOnce } from '../plan/paths.js';
import type { Settings } from '../plan/settings.js';
import { fileAttributesOf, formatOf } from '../storage/entries.js';
import { findFile, isUnterminated, type Part } from '../storage/partitioned.js';
import { resolveInputs } from './inputs.js';
import type { JobVolumes } from './job-volumes.js';
import type { Site } from './task.js';

function describe(format: RecordFormat): string {
  if (format.kind === 'fixed') return `records of ${format.recordSize} bytes`;
  return format.kind === 'lines' ? 'lines' : 'records of variable length';
}

function checkFormat(path: string, own: RecordFormat, wanted: RecordFormat): void {
  if (describe(own) === describe(wanted) || (own.kind === 'variable' && wanted.kind === 'lines'))
    return;
  throw new VolcanoError(
    'INVALID_INPUT',
    `${path} holds ${describe(own)}, not ${describe(wanted)}; a stored file knows its format`,
  );
}

function storedGroup(parts: readonly Part[], volumes: JobVolumes): InputGroup {
  const scanned = parts.map(({ volume, entry: { id, name, records, recordBytes } }) => {
    return {
      device: volumes.indexOf(volume),
      name,
      records,
      recordBytes,
      extents: volume.native.extents(id),
    };
  });
  const bytes = scanned.reduce((sum, part) => sum + part.recordBytes, 0);
  return { kind: 'stored', parts: scanned, bytes };
}

/** It goes by the first path. */
export async function readsTables(
  { format, paths }: Read,
  { volumes, ranks }: Pick<Site, 'volumes' | 'ranks'>,
): Promise<boolean> {
  if (format || paths.length === 0 || !paths.every(isStoredPath)) return false;
  const first = paths[0] as string;
  const { devices, name } = parseStoredPath(ranks ? withRank(first, 0) : first);
  const [part] = findFile(await volumes.open(devices, false), name);
  return (part?.attributes.format as string) === 'table';
}

export async function resolveSource(
  read: Read,
  settings: Settings,
  volumes: JobVolumes,
  signal: AbortSignal,
): Promise<Source> {
  const paths = withStandardInputOnce(read.paths);
  const groups: InputGroup[] = [];
  let { format, columns } = read;
  let endsUnterminated = false;
  let mayHoldNewlines = false;
  for (let at = 0; at < paths.length; ) {
    const next = paths.findIndex((path, index) => index >= at && isStoredPath(path));
    if (next !== at) {
      const plain = paths.slice(at, next < 0 ? undefined : next);
      groups.push(await resolveInputs(plain, settings, signal));
      at += plain.length;
      continue;
    }
    const { text, devices, name } = parseStoredPath(paths[at++] as string);
    const parts = findFile(await volumes.open(devices, false), name);
    const [{ volume, entry }] = parts as [Part];
    const attributes = fileAttributesOf(volume, entry);
    format ??= formatOf(entry, attributes);
    checkFormat(text, formatOf(entry, attributes), format);
    mayHoldNewlines ||= formatOf(entry, attributes).kind === 'variable';
    if (columns.length === 0) columns = attributes.columns;
    const group = storedGroup(parts, volumes);
    endsUnterminated = paths.length === 1 && isUnterminated(parts);
    groups.push(group);
  }
  return {
    format: format ?? { kind: 'lines' },
    columns,
    groups,
    bytes: totalBytes(groups),
    endsUnterminated,
    mayHoldNewlines,
  };
}
