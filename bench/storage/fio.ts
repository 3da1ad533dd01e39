// fio's direct sequential transfers, at the best of several settings.
import { spawnSync } from 'node:child_process';
import { run } from '../harness/process.js';
import { MIB } from '../harness/report.js';
import { messageOf } from '../harness/suite.js';
import type { ScratchDevice } from './scratch-device.js';

export type Direction = 'read' | 'write';

/** Returns the seconds that fio reports, which leave out its start-up. */
export type Transfer = () => Promise<number>;

interface Settings {
  engine: string;
  blockKib: number;
  depth: number;
}

interface Report {
  jobs: Record<Direction, { io_bytes: number; runtime: number }>[];
}

const CANDIDATES: readonly Settings[] = [
  ...[1024, 16_384].map((blockKib) => ({ engine: 'psync', blockKib, depth: 1 })),
  ...['libaio', 'io_uring'].flatMap((engine) =>
    [256, 1024, 4096].flatMap((blockKib) => [4, 16].map((depth) => ({ engine, blockKib, depth }))),
  ),
];

const TRIAL_BYTES = 256 * MIB;
/** A short trial is noisy, so this many go on to one of full length. */
const FINALISTS = 3;

export function requireFio(): void {
  if (spawnSync('fio', ['--version']).error) {
    throw new Error('this row needs fio (Debian: apt install fio)');
  }
}

/** Transfers the first `bytes` of the device. Writing, and tuning it, destroys a volume there. */
export async function tuneFio(
  device: ScratchDevice,
  direction: Direction,
  bytes: number,
): Promise<Transfer> {
  const rank = async (candidates: readonly Settings[], length: number): Promise<Settings[]> => {
    const trials: { settings: Settings; seconds: number }[] = [];
    for (const settings of candidates) {
      try {
        trials.push({ settings, seconds: await transfer(device, direction, length, settings) });
      } catch (error) {
        // A kernel or a container may lack either of the asynchronous interfaces.
        if (settings.engine === 'psync') throw error;
        console.warn(`  Skipping ${describe(settings)}: ${messageOf(error).split('\n').at(-1)}`);
      }
    }
    return trials.sort((left, right) => left.seconds - right.seconds).map((t) => t.settings);
  };

  const ranked = await rank(CANDIDATES, Math.min(bytes, TRIAL_BYTES));
  const [best] = await rank(ranked.slice(0, FINALISTS), bytes);
  if (!best) throw new Error(`fio cannot ${direction} ${device.path}`);
  console.log(`  fio ${direction}s fastest with ${describe(best)}`);
  return () => transfer(device, direction, bytes, best);
}

async function transfer(
  device: ScratchDevice,
  direction: Direction,
  bytes: number,
  { engine, blockKib, depth }: Settings,
): Promise<number> {
  const blocks = Math.ceil(bytes / 1024 / blockKib);
  const { stdout } = await run([
    // Volcano's buffers are huge pages, which make for larger requests; this gives fio the same.
    ...(['env', 'GLIBC_TUNABLES=glibc.malloc.hugetlb=1', 'fio'] as const),
    // As a thread the job ends with fio, where a forked one would outlive a kill.
    ...['--name=transfer', '--thread', '--output-format=json', '--allow_file_create=0'],
    ...[`--filename=${device.path.replaceAll(':', '\\:')}`, `--size=${blocks * blockKib}k`],
    ...[`--rw=${direction}`, '--direct=1', '--scramble_buffers=0'],
    ...[`--ioengine=${engine}`, `--bs=${blockKib}k`, `--iodepth=${depth}`],
    ...(direction === 'write' ? ['--end_fsync=1'] : []),
  ]);
  // Notes may precede the report.
  const report: Report = JSON.parse(stdout.slice(stdout.indexOf('{')));
  const done = report.jobs[0]?.[direction];
  if (!done || done.io_bytes < bytes) throw new Error(`fio did not ${direction} ${bytes} bytes`);
  // fio is not charged for the rounding to whole blocks.
  return (done.runtime / 1000) * (bytes / done.io_bytes);
}

function describe({ engine, blockKib, depth }: Settings): string {
  return `${engine}, blocks of ${blockKib} KiB, depth ${depth}`;
}
