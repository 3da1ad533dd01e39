// Inputs, once they have been looked at, and the operators that spread them over processes.
import type { Column } from '../plan/keys.js';
import type { RecordFormat } from '../plan/logical.js';
import type {
  Exchange,
  FileFormat,
  FileInput,
  Operator,
  Partition,
  StoredPart,
  StreamInput,
} from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

/** Consecutive inputs that one scan reads. */
export type InputGroup =
  | { readonly kind: 'files'; readonly inputs: readonly FileInput[]; readonly bytes: number }
  | { readonly kind: 'streams'; readonly inputs: readonly StreamInput[]; readonly bytes?: number }
  | { readonly kind: 'stored'; readonly parts: readonly StoredPart[]; readonly bytes: number };

export interface Source {
  readonly format: RecordFormat;
  readonly columns: readonly Column[];
  readonly groups: readonly InputGroup[];
  readonly bytes?: number;
  /** It is one stored file, whose last line had no newline when it was copied there. */
  readonly endsUnterminated: boolean;
  /** Some of its records are of the format `variable`, whatever they are read as. */
  readonly mayHoldNewlines: boolean;
}

/** Undefined unless all their sizes are known. */
export function totalBytes(inputs: readonly { readonly bytes?: number }[]): number | undefined {
  const total = inputs.reduce((sum, { bytes }) => sum + (bytes ?? Number.NaN), 0);
  return Number.isNaN(total) ? undefined : total;
}

/** Whether only one process can read it. */
export function hasStream(source: Pick<Source, 'groups'>): boolean {
  return source.groups.some(({ kind }) => kind === 'streams');
}

/** A source whose plain files may be read in a format that no stored file has. */
export type Scannable = Pick<Source, 'groups'> & { readonly format: FileFormat };

export function storedFormat(format: FileFormat): RecordFormat {
  return format.kind === 'framed' ||
    format.kind === 'raw' ||
    ('terminator' in format && format.terminator !== 0x0a)
    ? { kind: 'variable' }
    : format.kind === 'lines'
      ? { kind: 'lines' }
      : format;
}

export function scanOf({ format, groups }: Scannable, mode: 'claim' | 'share'): Operator {
  const inputs = groups.map((group): Operator => {
    if (group.kind === 'stored') {
      return { op: 'storedScan', format: storedFormat(format), mode, parts: group.parts };
    }
    if (group.kind === 'files') return { op: 'scan', format, mode, inputs: group.inputs };
    return { op: 'scan', format, mode: 'stream', inputs: group.inputs };
  });
  return inputs.length === 1 ? (inputs[0] as Operator) : { op: 'concatenate', inputs };
}

export function exchangeOf<Input>(
  input: Input,
  partition: Partition,
  producers: number | undefined,
  settings: Settings,
): Exchange<Input> {
  const { packetRecords, flowSlack } = settings;
  return { op: 'exchange', input, producers, partition, packetRecords, slack: flowSlack };
}

/** Gives each of the processes some of the source's records. */
export function spread(source: Scannable, processes: number, settings: Settings): Operator {
  const scan = scanOf(source, 'claim');
  if (!hasStream(source) || processes === 1) return scan;
  return exchangeOf(scan, { kind: 'clusters' }, 1, settings);
}

/** The memory that a process's scan holds, given that of one cluster. */
export function scanBytes(
  source: Pick<Source, 'groups'>,
  clusterBytes: number,
  { readAhead, flowSlack }: Settings,
): number {
  const needs = source.groups.map((group) => {
    if (group.kind === 'streams') return (1 + Math.max(flowSlack, 1)) * clusterBytes;
    if (group.kind === 'files') {
      return clusterBytes * (group.inputs.some(({ direct }) => direct) ? 1 + readAhead : 1);
    }
    const stored = group.parts.map(({ extents }) => extents[0]?.clusterBytes ?? 0);
    return Math.max(clusterBytes, ...stored) * (1 + readAhead);
  });
  return Math.max(0, ...needs);
}
