// The peak proportional set size (PSS) of a process tree. PSS divides a shared page among the
// processes that map it, so the sum counts a shared segment once. Sampling walks page tables and
// slows the tree: never time a sampled run.
import { readdirSync, readFileSync } from 'node:fs';
import { type Command, type Outcome, run } from './process.js';

export interface Footprint {
  peakBytes: number;
  /** The most processes that were alive at once. */
  processes: number;
}

const SAMPLE_INTERVAL_MS = 20;

export async function runSampled(command: Command): Promise<Outcome & Footprint> {
  const footprint: Footprint = { peakBytes: 0, processes: 0 };
  const sample = (root: number): void => {
    const sizes = sampleTree(root);
    const bytes = sizes.reduce((sum, size) => sum + size, 0);
    footprint.peakBytes = Math.max(footprint.peakBytes, bytes);
    footprint.processes = Math.max(footprint.processes, sizes.length);
  };

  const outcome = await runSampling(command, sample);
  if (footprint.peakBytes === 0) throw new Error(`no PSS sample of ${command.join(' ')}`);
  return { ...outcome, ...footprint };
}

/** The peak of each child of the command, with that child's own descendants. */
export async function runSampledApart(command: Command): Promise<number[]> {
  const peaks = new Map<number, number>();
  const sample = (root: number): void => {
    for (const child of treeOf(root).filter((pid) => parentOf(pid) === root)) {
      const bytes = sampleTree(child).reduce((sum, size) => sum + size, 0);
      peaks.set(child, Math.max(peaks.get(child) ?? 0, bytes));
    }
  };
  await runSampling(command, sample);
  return [...peaks.values()];
}

function runSampling(command: Command, sample: (root: number) => void): Promise<Outcome> {
  let timer: NodeJS.Timeout | undefined;
  return run(command, {
    onLaunch: (pid) => {
      timer = setInterval(sample, SAMPLE_INTERVAL_MS, pid);
    },
  }).finally(() => clearInterval(timer));
}

/**
 * The PSS of each live process. They are read one after another, and when one maps or unmaps shared
 * pages in between, its share moves to or from the others and would be counted twice. So the tree
 * is swept twice, and each process is charged its smaller reading.
 */
function sampleTree(root: number): number[] {
  return treeOf(root)
    .map((pid) => ({ pid, bytes: pssOf(pid) }))
    .map(({ pid, bytes }) => Math.min(bytes, pssOf(pid)))
    .filter((bytes) => bytes > 0);
}

/** Goes by each process's parent, because not every kernel has the `children` files. */
function treeOf(root: number): number[] {
  const processes = readdirSync('/proc')
    .map(Number)
    .filter(Number.isInteger)
    .map((pid) => ({ pid, parent: parentOf(pid) }));
  const subtree = (top: number): number[] => [
    top,
    ...processes.filter(({ parent }) => parent === top).flatMap(({ pid }) => subtree(pid)),
  ];
  return subtree(root);
}

function parentOf(pid: number): number {
  return procField(pid, 'status', /^PPid:\s+(\d+)/m);
}

function pssOf(pid: number): number {
  return procField(pid, 'smaps_rollup', /^Pss:\s+(\d+) kB/m) * 1024;
}

/** Zero for a process that has ended, or that is hidden from this user. */
function procField(pid: number, file: string, pattern: RegExp): number {
  try {
    return Number(pattern.exec(readFileSync(`/proc/${pid}/${file}`, 'latin1'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
