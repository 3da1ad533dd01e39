// What this process may use of the machine, within its affinity, cgroups and resource limits.
import { readFileSync } from 'node:fs';
import { availableParallelism, freemem } from 'node:os';
import { dirname, join } from 'node:path';

export interface Machine {
  readonly cores: number;
  readonly memoryBytes: number;
}

function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** A limit's value; `max`, -1 and a missing file all mean that there is none. */
function limit(text: string | undefined): number {
  return Number(text) > 0 ? Number(text) : Infinity;
}

/** The folders of this process's cgroup and of its ancestors, whose limits all apply. */
function cgroupFolders(root: string, controller: string): string[] {
  const folders: string[] = [];
  for (const line of textOf(join(root, 'proc/self/cgroup')).split('\n')) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined) continue;
    // Version 2 names no controller.
    if (controllers !== '' && !controllers?.split(',').includes(controller)) continue;
    for (let group = path; ; group = dirname(group)) {
      folders.push(join(root, 'sys/fs/cgroup', controllers ?? '', group));
      if (group === '/') break;
    }
  }
  return folders;
}

function cpuQuota(folder: string): number {
  const text = textOf(join(folder, 'cpu.max'));
  const [quota, period] = text
    ? text.split(' ')
    : ['quota', 'period'].map((name) => textOf(join(folder, `cpu.cfs_${name}_us`)));
  return Math.ceil(limit(quota) / (Number(period) || 1));
}

/** `root` is where `proc` and `sys` are found. */
export function inspectMachine(root = '/'): Machine {
  const memoryLimits = cgroupFolders(root, 'memory').flatMap((folder) =>
    ['memory.max', 'memory.high', 'memory.limit_in_bytes'].map((name) =>
      limit(textOf(join(folder, name))),
    ),
  );
  const limits = textOf(join(root, 'proc/self/limits'));
  // Node itself reserves much of the address space.
  const addresses = limit(/^Max address space +(\d+)/m.exec(limits)?.[1]) / 4;
  return {
    cores: Math.min(availableParallelism(), ...cgroupFolders(root, 'cpu').map(cpuQuota)),
    memoryBytes: Math.min(freemem(), addresses, ...memoryLimits),
  };
}

/** The other threads that are ready to run now. The averages would still count a job that has ended. */
export function currentLoad(root = '/'): number {
  const running = / (\d+)\/\d+ /.exec(textOf(join(root, 'proc/loadavg')))?.[1];
  return Math.max(Number(running ?? 1) - 1, 0);
}
