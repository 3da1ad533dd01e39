// Spools: they split a fragment that is short of memory, and let a small one run ahead.
import { rowBytesOf } from '../estimate.js';
import type { Lowering } from './lowering.js';
import { filling, type Stream, stack } from './stream.js';

function bytesOf({ rows, columns }: Stream): number {
  return rows * rowBytesOf(columns);
}

/**
 * XPRS's first tactic against a shortage. A fragment that probes other tables already, and has no
 * room for this one beside them, is cut in two, unless the spool would be more than they would spill.
 */
export function needsSplit({ options }: Lowering, probe: Stream, tableBytes: number): boolean {
  const below = options.memory.wantedBy(probe.fragment).reduce((sum, bytes) => sum + bytes, 0);
  const { budgetBytes } = options.memory;
  if (options.isAsWritten || Math.min(below, tableBytes) < budgetBytes / 8) return false;
  const overflowing = (bytes: number): number => Math.max(1 - budgetBytes / bytes, 0);
  // Each join spills that part of its table and of the rows that probe it.
  const spilled = (part: number, bytes: number): number => part * (bytes + bytesOf(probe));
  const together = overflowing(below + tableBytes);
  const whole = spilled(together, below) + spilled(together, tableBytes);
  const apart = spilled(overflowing(below), below) + spilled(overflowing(tableBytes), tableBytes);
  return bytesOf(probe) + apart < whole;
}

function spooled({ options }: Lowering, stream: Stream, memoryBytes: number, note: string): Stream {
  const { memory, tuning } = options;
  memory.setAside(stream.members * (tuning.writeBehind + 2) * tuning.clusterBytes, stream.fragment);
  return stack(stream, (input) => ({ op: 'spool', input, memoryBytes, note }), {
    hasInterchange: false,
    isOrdered: false,
  });
}

export function split(lowering: Lowering, probe: Stream): Stream {
  return spooled(lowering, filling(probe, 'a spool'), 0, 'for want of memory');
}

/**
 * A fragment that cannot use all the processes leaves some to others. If it needs little memory, it
 * starts with the job and keeps its rows until their hash table is built.
 */
export function runningAhead(lowering: Lowering, build: Stream, width: number): Stream {
  const { memory } = lowering.options;
  const below = build.fragment.inOrder().flatMap((fragment) => memory.wantedBy(fragment));
  const memoryBytes =
    Math.ceil((2 * bytesOf(build)) / build.members) + 2 * lowering.options.tuning.clusterBytes;
  const bytes = below.reduce((sum, own) => sum + own, memoryBytes * build.members);
  if (build.members >= width || bytes > memory.budgetBytes / 16) return build;
  build.fragment.isEager = true;
  memory.setAside(memoryBytes * build.members, build.fragment);
  return spooled(lowering, build, memoryBytes, 'to run ahead');
}
