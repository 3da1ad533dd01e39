// What every command that runs a plan has in common: its options, its engine, its progress bar.
import { fstatSync } from 'node:fs';
import { invalidArgument } from '../addon/error.js';
import type { LogicalNode } from '../plan/logical.js';
import { Executor, type Outcome } from '../runtime/executor.js';
import { type EngineOptions, resolveResources } from '../runtime/options.js';
import { type InferringPlanner, runWithRetry } from '../runtime/retry.js';
import { type Planner, PlanTask, pathsOf } from '../runtime/task.js';
import { type Arguments, type Option, parseCount } from './arguments.js';
import { ProgressBar } from './progress-bar.js';
import { reportsFor } from './reports.js';

export const planOptions: readonly Option[] = [
  { short: 'S', long: 'memory', value: 'SIZE', help: 'budget of all processes: 512M, 4G, 50%' },
  { long: 'parallel', value: 'N', help: 'processes that work on the job' },
  {
    short: 'T',
    long: 'temporary-directory',
    value: 'PATH',
    help: 'spill folder or device; repeat to stripe',
  },
  { long: 'set', value: 'NAME=VALUE', help: 'change a tuning setting' },
  { long: 'stats', help: 'print a summary on standard error' },
  { long: 'profile', value: 'FILE', help: 'write a report of waits and work, as .html or .json' },
  { long: 'trace', value: 'FILE', help: 'write a trace for Perfetto' },
  { long: 'progress', help: 'show a progress bar; the default for long jobs on a terminal' },
  { long: 'no-progress', help: 'show none' },
];

/** For the commands that can run on one. */
export const clusterOption: Option = {
  long: 'cluster',
  help: "under mpirun, work on all machines; {rank} in a path names each one's part",
};

export const outputOptions: readonly Option[] = [
  { long: 'no-sync', help: 'do not wait until the output is on the disk' },
  { long: 'force', help: 'allow the output to overwrite a block device' },
];

function parseSetting(text: string): [string, string] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name && value !== undefined) return [name, value];
  throw invalidArgument(`--set takes NAME=VALUE, not '${text}'`);
}

export function engineOptions(args: Arguments): EngineOptions {
  const parallel = args.last('parallel');
  return {
    memory: args.last('memory'),
    parallel: parallel === undefined ? undefined : parseCount('--parallel', parallel),
    spill: args.all('temporary-directory'),
    settings: Object.fromEntries(args.all('set').map(parseSetting)),
  };
}

/** The last of --progress and --no-progress; undefined if neither was given. */
export function askedForProgress(args: Arguments): boolean | undefined {
  const asked = args.given.findLast(({ name }) => name.endsWith('progress'));
  return asked && asked.name === 'progress';
}

export async function isTerminal(descriptor: number): Promise<boolean> {
  // The first test spares most scripts the loading of the module.
  return fstatSync(descriptor).isCharacterDevice() && (await import('node:tty')).isatty(descriptor);
}

/** Draws on a terminal only where it cannot garble what is typed or printed there. */
async function wantsProgress(
  paths: readonly string[],
  output: string | undefined,
): Promise<boolean> {
  const readsKeyboard = paths.includes('-') && (await isTerminal(0));
  // A pipe may well end at the same terminal.
  const mayPrint = output === '-' && !fstatSync(1).isFile();
  return !readsKeyboard && !mayPrint && (await isTerminal(2));
}

async function progressBar(
  args: Arguments,
  paths: readonly string[],
  output: string | undefined,
): Promise<ProgressBar | undefined> {
  const asked = askedForProgress(args);
  if (asked !== undefined) return asked ? new ProgressBar(0) : undefined;
  return (await wantsProgress(paths, output)) ? new ProgressBar(0.5) : undefined;
}

/** Of a command that runs as rank 0: the executor that has joined the cluster. */
export const clusterExecutors = new WeakMap<Arguments, Executor>();

/** Runs one plan on an engine of its own. `output` is a path, or `-`. */
export async function runPlan(
  args: Arguments,
  signal: AbortSignal,
  work: LogicalNode | Planner | ((thorough: boolean) => InferringPlanner),
  output?: string,
): Promise<Outcome> {
  const node = typeof work === 'function' ? work(false) : work;
  const executor =
    clusterExecutors.get(args) ?? new Executor(resolveResources(engineOptions(args)));
  const reports = await reportsFor(args, pathsOf(node), output);
  const bar = await progressBar(args, pathsOf(node), output);
  const destination =
    output === undefined
      ? undefined
      : { path: output, sync: !args.has('no-sync'), force: args.has('force') };
  const options = { ...reports.options, signal, onProgress: bar?.update.bind(bar) };
  const running =
    typeof work === 'function' || 'plan' in work
      ? runWithRetry(executor, typeof work === 'function' ? work : () => work, destination, options)
      : executor.run(new PlanTask(work, destination), options);
  return running
    .finally(() => {
      bar?.erase();
      return executor.close();
    })
    .then(
      (outcome) => {
        reports.write();
        return outcome;
      },
      (error: unknown) => {
        reports.writeAfterFailure();
        throw error;
      },
    );
}
