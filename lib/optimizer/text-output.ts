// The end of a plan that writes text: a header, gzip if the output's name asks for it, and the write.
//
// Where order matters, gzip's blocks go round the processes and are merged again:
//
//   write
//   └ merge                by the number of the block
//     └ exchange
//       └ gzip             in every process
//         └ exchange
//           └ fileBlocks   in one

import { gzipSync } from 'node:zlib';
import { invalidArgument } from '../addon/error.js';
import type { FileFormat, Job, Operator } from '../plan/physical.js';
import { isGzipPath } from '../plan/table-options.js';
import { type Sink, sortGroups, written } from './job.js';
import type { Resources } from './resources.js';
import type { SortGroups } from './sort.js';
import { exchangeOf } from './source.js';

export interface TextWriting {
  /** Lines, or raw records that have their own terminators. */
  readonly format: FileFormat;
  /** With its line ending; may be empty. */
  readonly header: Uint8Array;
  readonly bytes?: number;
  /** Then the input has as many members as `textSortGroups` allows, or one. */
  readonly isOrdered: boolean;
}

function isGzip(sink: Sink | undefined): boolean {
  return sink?.kind === 'file' && isGzipPath(sink.output.name);
}

/** Who merges a sort that is written as text. */
export function textSortGroups(
  sink: Sink | undefined,
  processes: number,
  resources: Pick<Resources, 'ranks'>,
  unique = false,
): SortGroups {
  return sortGroups(sink, processes, resources, { isStreamed: !sink || isGzip(sink), unique });
}

/** `members` is the size of the group that runs the input. */
export function writtenText(
  input: Operator,
  { format, header, bytes, isOrdered }: TextWriting,
  { processes, members, tuning }: Pick<Job, 'processes' | 'members' | 'tuning'>,
  { sink, resources }: { readonly sink: Sink | undefined; readonly resources: Resources },
): Pick<Job, 'root' | 'output' | 'members'> {
  if (sink?.kind === 'stored' && header.length > 0) {
    throw invalidArgument('a stored file has no place for a header; write to a plain file');
  }
  const unordered = !isOrdered && members > 1;
  if (!isGzip(sink)) {
    const preamble = Buffer.from(header).toString('hex');
    return { members, ...written(input, { format, bytes, preamble, unordered }, sink, tuning) };
  }

  const blocks: Operator = { op: 'fileBlocks', input, format };
  let compressed: Operator = { op: 'gzip', input: blocks };
  if (members === 1 && processes > 1) {
    const { settings } = resources;
    const spread = exchangeOf(blocks, { kind: 'clusters' }, 1, settings);
    const gzip: Operator = { op: 'gzip', input: spread };
    const gathered = exchangeOf(gzip, { kind: 'clusters' }, processes, settings);
    compressed = { op: 'merge', key: { kind: 'attached' }, input: gathered };
  }
  // Even an empty header makes a member, without which an empty output would not be gzip.
  const preamble = gzipSync(header).toString('hex');
  const writing = { format: { kind: 'raw' }, preamble, unordered } as const;
  return { members, ...written(compressed, writing, sink, tuning) };
}
