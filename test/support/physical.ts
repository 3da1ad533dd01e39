// Runs hand-built physical plans.
import { readFileSync } from 'node:fs';
import { chooseTuning } from '../../dist/optimizer/resources.js';
import { Executor } from '../../dist/runtime/executor.js';
import { resolveInputs } from '../../dist/runtime/inputs.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { resolveOutput } from '../../dist/runtime/output.js';

export class PhysicalRunner {
  constructor(processes, options = {}) {
    this.processes = processes;
    this.resources = resolveResources({ memory: '16M', parallel: processes, ...options });
    this.executor = new Executor(this.resources);
  }

  async scan(path, format, mode = 'claim') {
    const { inputs } = await resolveInputs([path], this.resources.settings);
    return { op: 'scan', format, mode, inputs };
  }

  async run(root, members, extra = {}) {
    const { processes, resources } = this;
    const spill = { folders: resources.spillFolders, direct: true, expectedBytes: 0 };
    const tuning = chooseTuning(resources, processes);
    const job = { processes, members, root, tuning, spill, ...extra };
    let profile = null;
    const onProfile = (given) => {
      profile = given;
    };
    return { ...(await this.executor.run({ plan: () => ({ job }) }, { onProfile })), profile };
  }

  /** Writes what one process gets from `input`, and returns it with the job's outcome. */
  async collect(input, format, path) {
    const output = resolveOutput({ path, sync: false }, this.resources.settings);
    const outcome = await this.run({ op: 'write', input, format }, 1, { output });
    return { bytes: readFileSync(path), outcome };
  }

  close() {
    return this.executor.close();
  }
}

export function exchange(input, partition, producers, options = {}) {
  return { op: 'exchange', input, partition, producers, packetRecords: 83, slack: 2, ...options };
}

export function sorted(input, key, options = {}, share = (runs) => runs) {
  const limits = { memoryBytes: 4 << 20, spillClusterBytes: 4096, fanIn: 64, mergers: 1 };
  const runs = { op: 'sortRuns', input, key, ...limits, ...options };
  return { op: 'merge', key, input: { op: 'runRanges', input: share(runs) } };
}

export function recordsOf(bytes, size) {
  return Array.from({ length: bytes.length / size }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
}
