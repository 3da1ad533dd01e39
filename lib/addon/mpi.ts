// The optional addon, which carries packets between machines.
import { existsSync } from 'node:fs';
import { VolcanoError } from './error.js';
import type { TransportModule } from './network-surface.js';
import { packagePath } from './package-path.js';

export const mpiBuildFolder = 'build/mpi';
export const mpiPackages = 'apt install openmpi-bin libopenmpi-dev cmake g++ make';

const path = packagePath(`${mpiBuildFolder}/Release/volcano_mpi.node`);

export function isMpiBuilt(): boolean {
  return existsSync(path);
}

/** For Open MPI's mpirun: any number of ranks on this machine, which talk over its loopback. */
export function loopbackWords(): string[] {
  const settings = {
    pml: 'ob1',
    btl: 'tcp,self',
    btl_tcp_if_include: 'lo',
    oob_tcp_if_include: 'lo',
  };
  return [
    ...(process.getuid?.() === 0 ? ['--allow-run-as-root'] : []),
    ...['--oversubscribe', '--bind-to', 'none'],
    ...Object.entries(settings).flatMap((pair) => ['--mca', ...pair]),
  ];
}

export function loadMpi(): TransportModule {
  const advice = `install Open MPI (Debian: ${mpiPackages}), and run \`npx volcano build-mpi\`, or \`npm run build:mpi\` in a checkout`;
  if (!isMpiBuilt()) {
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
