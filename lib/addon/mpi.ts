// The optional addon, which carries packets between machines.
import { existsSync } from 'node:fs';
import { VolcanoError } from './error.js';
import type { TransportModule } from './network-surface.js';
import { packagePath } from './package-path.js';

export const mpiBuildFolder = 'build/mpi';
export const mpiPackages = 'apt install openmpi-bin libopenmpi-dev cmake g++ make';

export function loadMpi(): TransportModule {
  const path = packagePath(`${mpiBuildFolder}/Release/volcano_mpi.node`);
  const advice = `install Open MPI (Debian: ${mpiPackages}), and run \`npx volcano build-mpi\`, or \`npm run build:mpi\` in a checkout`;
  if (!existsSync(path)) {
    throw new VolcanoError('ADDON', `a cluster needs the MPI addon, which is not built; ${advice}`);
  }
  const module = { exports: {} };
  try {
    process.dlopen(module, path);
  } catch (cause) {
    const message = `cannot load the MPI addon: ${(cause as Error).message}; ${advice}`;
    throw new VolcanoError('ADDON', message, { cause });
  }
  return module.exports as TransportModule;
}
