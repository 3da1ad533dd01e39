import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { invalidArgument, VolcanoError } from '../addon/error.js';
import { mpiBuildFolder, mpiPackages } from '../addon/mpi.js';
import { packagePath } from '../addon/package-path.js';
import { fromSystem } from '../addon/system-error.js';
import type { Command } from './command.js';
import { print, printError } from './terminal.js';

export const command: Command = {
  usage: '',
  description: `Builds the addon that --cluster needs, against this machine's MPI, in Volcano's own folder.
On Debian, first: ${mpiPackages}`,
  options: [],
  examples: ['volcano build-mpi'],
  survivesKill: true,
  async run({ operands }) {
    if (operands.length > 0) throw invalidArgument('build-mpi takes no operands');
    try {
      mkdirSync(packagePath(mpiBuildFolder), { recursive: true });
    } catch (error) {
      throw fromSystem(error, 'build the MPI addon in', packagePath(mpiBuildFolder));
    }
    const cmakeJs = createRequire(packagePath('package.json')).resolve('cmake-js/bin/cmake-js');
    const source = packagePath('native/exchange/mpi');
    const words = ['compile', '--directory', source, '--out', packagePath(mpiBuildFolder)];
    const { status, stdout, stderr } = spawnSync(process.execPath, [cmakeJs, ...words], {
      encoding: 'utf8',
    });
    if (status !== 0) {
      printError(stdout + stderr);
      throw new VolcanoError(
        'ADDON',
        `the MPI addon did not build; it needs Open MPI, CMake and a compiler (Debian: ${mpiPackages}), and the right to write to ${packagePath('build')}`,
      );
    }
    print(`built the MPI addon in ${packagePath(mpiBuildFolder)}\n`);
    return 0;
  },
};
