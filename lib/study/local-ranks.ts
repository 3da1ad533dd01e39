// The distributed experiment for a study that was not started by mpirun: ranks on this machine stand
// in for machines, and talk over TCP on its loopback.
import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { isMpiBuilt, loopbackWords } from '../addon/mpi.js';
import { packagePath } from '../addon/package-path.js';
import type { RankDesign } from './rank-lab.js';
import { WrongResult } from './trial.js';
import type { ClusterStudy, RankPoint, RankResults } from './types.js';

const paperMachines = [2, 4];

export async function measureLocalRanks(design: RankDesign): Promise<RankResults> {
  if (!isMpiBuilt())
    return { points: [], omission: 'it needs the MPI addon; see `volcano build-mpi --help`' };
  const { records, repeats, signal, onProgress } = design;
  const folder = await mkdtemp(join(tmpdir(), 'volcano-ranks-'));
  const path = join(folder, 'ranks.json');
  const command = [
    process.execPath,
    packagePath('dist/bin/volcano.cjs'),
    'study',
    '--cluster',
    '-o',
    path,
  ];
  const options = [`--records=${records}`, `--repeats=${repeats}`, '--parallel=1', '--no-sync'];
  const points: RankPoint[] = [];
  try {
    for (const ranks of paperMachines) {
      onProgress({ fraction: 1, round: 'exchange between ranks', label: `${ranks} ranks` });
      const words = [...loopbackWords(), '-n', `${ranks}`, ...command, ...options];
      await promisify(execFile)('mpirun', words, { signal });
      const study = JSON.parse(await readFile(path, 'utf8')) as ClusterStudy;
      const isFirst = points.length === 0;
      points.push(...study.ranks.points.filter((point) => isFirst || point.ranks > 1));
    }
    return { points };
  } catch (error) {
    signal.throwIfAborted();
    const { stderr, message } = error as Error & { stderr?: string };
    const reason =
      stderr?.split('\n').find((line) => /^\w/.test(line) && !line.startsWith('study:')) ?? message;
    if (reason.endsWith('report it')) throw new WrongResult(reason);
    return { points, omission: `mpirun failed: ${reason}` };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
