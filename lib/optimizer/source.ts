// Inputs, once they have been looked at, and the operators that spread them over processes.
import type { RecordFormat } from '../plan/logical.js';
import type {
  Exchange,
  FileInput,
  Operator,
  Partition,
  Scan,
  StreamInput,
} from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';

export type Source = { readonly format: RecordFormat } & (
  | { readonly kind: 'files'; readonly inputs: readonly FileInput[]; readonly bytes: number }
  | { readonly kind: 'streams'; readonly inputs: readonly StreamInput[]; readonly bytes?: number }
);

export function scanOf(source: Source, mode: 'claim' | 'share'): Scan {
  const { format } = source;
  return source.kind === 'files'
    ? { op: 'scan', format, mode, inputs: source.inputs }
    : { op: 'scan', format, mode: 'stream', inputs: source.inputs };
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
export function spread(source: Source, processes: number, settings: Settings): Operator {
  const scan = scanOf(source, 'claim');
  if (source.kind === 'files' || processes === 1) return scan;
  return exchangeOf(scan, { kind: 'clusters' }, 1, settings);
}
