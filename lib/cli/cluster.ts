// `--cluster`: rank 0 runs the command, and the other ranks serve whatever it plans.
import type { VolcanoError } from '../addon/error.js';
import { Executor } from '../runtime/executor.js';
import { resolveResources } from '../runtime/options.js';
import type { Arguments } from './arguments.js';
import type { Command } from './command.js';
import { clusterExecutors, engineOptions } from './run-plan.js';

/** Resolves to the exit status, which is rank 0's on all of them. */
export async function runOnCluster(
  command: Command,
  args: Arguments,
  signal: AbortSignal,
): Promise<number> {
  const resources = resolveResources(engineOptions(args));
  const executor = new Executor(resources);
  const { Cluster } = await import('../runtime/cluster/cluster.js');
  const cluster = await Cluster.join(executor, resources);
  const { world } = cluster;
  try {
    if (world.rank === 0) {
      clusterExecutors.set(args, executor);
      return await command.run(args, signal);
    }
    while (!world.statuses.has(0)) {
      await cluster
        .together(undefined, { signal }, async () => ({}))
        .catch((error: VolcanoError) => {
          // Rank 0 prints any other error, once for all.
          if (world.loss || signal.aborted) throw error;
        });
    }
    return world.statuses.get(0) as number;
  } finally {
    await executor.close();
  }
}
