// Whether a sort maps its input rather than reads it. That spares a copy, and new memory to hold it.
import type { Operator } from '../plan/physical.js';
import type { Settings } from '../plan/settings.js';
import { MiB } from './resources.js';

/** Each stays open in every process. */
const mostFiles = 8;
/** Processes divide the reading, but each maps the whole. */
const mostProcesses = 4;
const leastBytes = 16 * MiB;

export interface MappingTerms {
  readonly bytes: number;
  /** Beside the records, to sort them all at once. */
  readonly indexBytes: number;
  readonly memoryBytes: number;
  readonly processes: number;
}

/** `input` feeds the sort. Undefined unless it is a scan that is better mapped. */
export function mappedScan(
  input: Operator,
  { bytes, indexBytes, memoryBytes, processes }: MappingTerms,
  { mapInput, alignment }: Settings,
): Operator | undefined {
  if (input.op !== 'scan' || input.mode === 'stream' || alignment !== '1') return undefined;
  const isWanted =
    mapInput === 'auto' ? bytes >= leastBytes && processes <= mostProcesses : mapInput === 'on';
  const isCached = input.inputs.length <= mostFiles && input.inputs.every(({ direct }) => !direct);
  // Lines may be shorter than was guessed, and the sort then needs room to spill.
  const fits = bytes + Math.max(indexBytes, memoryBytes / 4) <= memoryBytes;
  // Such a scan is quick, so the first process to start would claim far more than it can sort.
  return isWanted && isCached && fits ? { ...input, mode: 'share', isMapped: true } : undefined;
}
