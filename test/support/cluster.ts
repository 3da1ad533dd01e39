// Real ranks, which talk over TCP: on loopback, or on hosts in network namespaces of the test's own.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { isMpiBuilt, loopbackWords } from '../../dist/addon/mpi.js';
import { launch, type Options } from './command.js';

export const commandPath = resolve('dist/bin/volcano.cjs');
export const library = JSON.stringify(pathToFileURL(resolve('dist/index.js')));

export const hasMpi = isMpiBuilt();
if (!hasMpi && process.env.CI) throw new Error('CI must build the MPI addon');

const mca = (settings: object) => Object.entries(settings).flatMap((pair) => ['--mca', ...pair]);
const common = ['--quiet', ...mca({ odls_base_sigkill_timeout: '0' })];

function started(program: string, words: string[], options?: Options) {
  const launched = launch(program, words, options);
  // mpirun ends its ranks only if it is not killed outright.
  onTestFinished(async () => {
    launched.child.kill('SIGTERM');
    await launched.ended;
  });
  return launched;
}

export function mpirun(words: string[], options?: Options) {
  return started('mpirun', [...common, ...loopbackWords(), ...words], options);
}

export function onRanks(ranks: number, args: string[], options?: Options) {
  const words = ['-n', `${ranks}`, process.execPath, commandPath, ...args, '--cluster'];
  return mpirun(words, options);
}

/** Runs a module on each rank, with the library's exports in `volcano`. */
export function programOnRanks(ranks: number, source: string, options?: Options) {
  const text = `import * as volcano from ${library};\n${source}`;
  return mpirun(['-n', `${ranks}`, process.execPath, '--input-type=module', '-e', text], options);
}

export function expectSuccess({ status, stderr }) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
}

/** Volcano's own lines of what mpirun and its ranks printed. */
export function errorsOf({ stderr }: { stderr: string }) {
  return stderr.split('\n').filter((line) => line.startsWith('volcano: '));
}

/**
 * Hosts with a name, a network stack and a folder `own` each. They are joined by two bridges: one for
 * mpirun, and one for the ranks. Undefined where namespaces cannot be made.
 */
export function makeHosts(count: number, at: (name?: string) => string) {
  const prefix = `volcano-${process.pid}-${Date.now() % 1e6}`;
  const hub = `${prefix}-hub`;
  if (spawnSync('ip', ['netns', 'add', hub]).status !== 0) return undefined;
  const spaces = Array.from({ length: count }, (_, host) => `${prefix}-${host}`);
  onTestFinished(() => {
    for (const space of [hub, ...spaces]) spawnSync('ip', ['netns', 'delete', space]);
  });
  const ip = (space: string, ...lines: string[]) =>
    execFileSync('ip', ['-n', space, '-batch', '-'], { input: lines.join('\n') });
  const networks = ['control', 'data'];
  for (const name of networks) ip(hub, `link add ${name} up type bridge`);
  mkdirSync(at('own'));
  for (const [host, space] of spaces.entries()) {
    mkdirSync(at(`own${host}`));
    execFileSync('ip', ['netns', 'add', space]);
    for (const [net, name] of networks.entries()) {
      ip(
        hub,
        `link add ${name}${host} up master ${name} type veth peer name ${name} netns ${space}`,
      );
      ip(space, `address add 10.77.${net}.${host + 1}/24 dev ${name}`, `link set ${name} up`);
    }
    ip(space, 'link set lo up');
  }
  // It stands in for ssh.
  const script = `#!/bin/sh
host=$((\${1##*.} - 1)); shift
exec ip netns exec ${prefix}-$host unshare --uts sh -c \\
  'hostname host$0 && mount --bind "${at('own')}$0" "${at('own')}" && cd "${at()}" && eval "$1"' $host "$*"
`;
  writeFileSync(at('enter'), script, { mode: 0o755 });
  const addresses = spaces.map((_, host) => `10.77.0.${host + 1}`);
  const settings = mca({
    pml: 'ob1',
    btl: 'tcp,self',
    plm_rsh_agent: at('enter'),
    plm_rsh_no_tree_spawn: '1',
    oob_tcp_if_include: 'control',
    btl_tcp_if_include: 'data',
    // Daemons on one kernel would all map hwloc's table at the same address.
    rtc: '^hwloc',
  });
  return {
    run(args: string[]) {
      const words = [
        '--allow-run-as-root',
        '--bind-to',
        'none',
        ...common,
        ...settings,
        '--host',
        addresses.join(),
        '-n',
        `${count}`,
      ];
      const line = ['exec mpirun', ...words, process.execPath, commandPath, ...args, '--cluster'];
      const quoted = line.map((word, index) => (index === 0 ? word : `'${word}'`)).join(' ');
      return started(at('enter'), [addresses[0], quoted]);
    },
    cut: (host: number) => ip(hub, `link set data${host} nomaster`),
    processes: () =>
      spaces.flatMap(
        (space) => `${execFileSync('ip', ['netns', 'pids', space])}`.match(/\d+/g) ?? [],
      ),
  };
}
