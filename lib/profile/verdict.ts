// What bounded a job, and what to try.
import { formatBytes, formatDuration, formatPercent } from './format.js';
import { locksHeldOverIo } from './shares.js';
import { largest } from './sums.js';
import type { Bound, LockProfile, Profile, Verdict } from './types.js';

type Facts = Omit<Profile, 'verdict'>;
type Opinion = Pick<Verdict, 'finding' | 'advice'>;

/** Time lost to locks grows with every process, so it is named long before it is the largest part. */
const notableLockShare = 0.1;

const shortestTunableSeconds = 0.05;

function lockAdvice(name: string, { settings, processes, cores }: Facts): string {
  if (settings.unfix === 'record' && ['pool', 'descriptor'].includes(name)) {
    return 'Try --set unfix=group, which releases pins a cluster at a time.';
  }
  if (processes.length > cores) {
    return `Try --parallel ${cores}: with more processes than cores, a lock's holder is often not running.`;
  }
  if (settings.lock !== 'spinThenSleep') return 'Try --set lock=spinThenSleep.';
  if (settings.packetRecords < 1024) return 'Try --set packetRecords=1024, for fewer packets.';
  if (name === 'pool' && settings.pools < processes.length)
    return `Try --set pools=${Math.min(processes.length, 256)}.`;
  return 'Try a larger --set clusterSize, for fewer calls.';
}

function onLocks(facts: Facts, share: string): Opinion {
  const cost = ({ name, waitSeconds, holdSeconds }: LockProfile): number =>
    waitSeconds + (locksHeldOverIo.includes(name) ? 0 : holdSeconds);
  const [lock] = facts.locks
    .filter(({ category }) => category === 'lock')
    .sort((a, b) => cost(b) - cost(a));
  const name = lock?.name ?? '';
  const site = facts.blame.find((row) => row.lock === name)?.holder.site;
  return {
    finding:
      `Waiting for locks and holding them took ${share} of the time, most of it at the ${name} lock` +
      `${site ? `, held at ${site}` : ''}.${lock?.convoys ? ` It formed ${lock.convoys === 1 ? 'a convoy' : `${lock.convoys} convoys`}.` : ''}`,
    advice: lockAdvice(name, facts),
  };
}

function diskAdvice(facts: Facts): string {
  const { settings, spilledBytes, intermediateMerges, readBytes } = facts;
  if (intermediateMerges > 0) return 'Raise the budget with -S: runs were merged more than once.';
  if (settings.daemons === 0 || settings.writeBehind === 0 || settings.readAhead === 0) {
    return 'Leave daemons, readAhead and writeBehind at their defaults, so that I/O overlaps with work.';
  }
  if (settings.clusterSize !== 'auto' && settings.clusterSize < 256 << 10)
    return 'Try --set clusterSize=1M, for larger requests.';
  if (facts.locks.find(({ category }) => category === 'io')?.name === 'sync') {
    return 'Most of that made the output durable; try a faster disk, or --no-sync if it need not be.';
  }
  if (spilledBytes === 0)
    return 'Only a faster disk, or a stored file on several devices, will help.';
  const enough = Math.ceil((1.4 * readBytes) / 2 ** 20) + 32;
  return `It spilled ${formatBytes(spilledBytes)}; try -S${enough}M to sort in memory, or -T on another disk.`;
}

function onImbalance(facts: Facts, share: string): Opinion {
  const { processes, cores, settings } = facts;
  const skew = largest(facts.exchanges, (exchange) => exchange.skew);
  const finding = `Processes waited for one another for ${share} of the time.`;
  if (processes.length > cores)
    return { finding, advice: `Try --parallel ${cores}, one for each core.` };
  if (skew > 1.2) {
    return {
      finding: `${finding} One consumer got ${skew.toFixed(1)} times the mean.`,
      advice: 'Partition on a key with more values, or lower --parallel.',
    };
  }
  const isTight =
    settings.packetRecords < 1024 || (settings.flowSlack > 0 && settings.flowSlack < 4);
  return {
    finding,
    advice: isTight
      ? 'Try --set packetRecords=1024 --set flowSlack=4.'
      : 'Use files rather than pipes, which one process must serve, or lower --parallel.',
  };
}

function onProcessor({ operators, processes, cores, settings }: Facts, share: string): Opinion {
  const [busiest] = operators.toSorted(
    (a, b) => b.ownSeconds - b.waitSeconds - (a.ownSeconds - a.waitSeconds),
  );
  const finding = `The processors bounded the job: work took ${share} of the time, most of it in ${busiest?.name}.`;
  if (settings.unfix === 'record')
    return { finding, advice: 'Try --set unfix=group, for fewer buffer calls.' };
  if (processes.length !== cores)
    return { finding, advice: `Try --parallel ${cores}, one for each core.` };
  return { finding, advice: 'Every core was at work; only more cores will help.' };
}

const opinions: Record<Bound, (facts: Facts, share: string) => Opinion> = {
  locks: onLocks,
  processor: onProcessor,
  imbalance: onImbalance,
  disk: (facts, share) => ({
    finding: `The disk bounded the job: waiting for it took ${share} of the time.`,
    advice: diskAdvice(facts),
  }),
  pipe: (_, share) => ({
    finding: `Waiting for the other end of a pipe took ${share} of the time.`,
    advice: 'Speed up the other program, or use files.',
  }),
  network: ({ exchanges }, share) => ({
    finding: `Waiting for the network, or for the ranks beyond it, took ${share} of the time.`,
    advice:
      largest(exchanges, (exchange) => exchange.skew) > 1.2
        ? 'Some ranks got far more records than others; partition on a key with more values.'
        : "Compare the ranks' bytes: give each an equal part of the input and of the output, with {rank}, or use a faster network.",
  }),
  memory: ({ settings }, share) => ({
    finding: `Getting new memory from the kernel took ${share} of the time.`,
    advice:
      settings.hugePages === 'off'
        ? 'Try --set hugePages=on.'
        : 'Try a smaller budget with -S, or keep one engine for several jobs.',
  }),
  startUp: ({ processes, seconds }) => ({
    finding: `At ${formatDuration(seconds)}, the job was too short to make up for its start.`,
    advice:
      processes.length > 1
        ? 'Try --parallel 1, which starts no worker.'
        : 'There is nothing to tune.',
  }),
};

export function verdictOn(facts: Facts, shares: Verdict['shares']): Verdict {
  const [most = 'startUp'] = (Object.keys(shares) as Bound[]).sort((a, b) => shares[b] - shares[a]);
  if (facts.error && facts.processes.length === 0) {
    return {
      bound: 'startUp',
      finding: 'The job ended before it ran.',
      advice: 'See its error.',
      shares,
    };
  }
  const locksMatter = shares.locks >= Math.max(notableLockShare, shares[most] / 3);
  const bound = facts.seconds < shortestTunableSeconds ? 'startUp' : locksMatter ? 'locks' : most;
  return { bound, ...opinions[bound](facts, formatPercent(shares[bound])), shares };
}
