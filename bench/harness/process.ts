// Runs and times whole processes.
import { type ChildProcess, spawn } from 'node:child_process';

export type Command = readonly [program: string, ...args: string[]];

export interface Outcome {
  /** From launch to exit. */
  seconds: number;
  status: number;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  /** The exit statuses that are not failures; only 0 by default. */
  accept?: readonly number[];
  onLaunch?: (pid: number) => void;
}

/** Where it is set, every Node program, ours or a peer, spends most of its start-up reading them. */
const WITHOUT_CERTIFICATES = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

const running = new Set<ChildProcess>();

/** Rejects, quoting the command and its standard error, unless it exits with an accepted status. */
export function run(command: Command, options: RunOptions = {}): Promise<Outcome> {
  const [program, ...args] = command;
  const { accept = [0], onLaunch } = options;

  return new Promise((resolve, reject) => {
    const outcome = { seconds: 0, stdout: '', stderr: '' };
    const launchedMs = performance.now();
    const env = program === 'npm' ? process.env : WITHOUT_CERTIFICATES;
    const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
    running.add(child);
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text: string) => {
        outcome[stream] += text;
      });
    }
    child.on('error', (error) => reject(new Error(`cannot run ${program}: ${error.message}`)));
    // The clock stops at exit, as a shell's does. The pipes close later if workers inherited them.
    child.on('exit', () => {
      outcome.seconds = (performance.now() - launchedMs) / 1000;
    });
    child.on('close', (status, signal) => {
      running.delete(child);
      if (status !== null && accept.includes(status)) return resolve({ ...outcome, status });
      const ending = signal ? `was killed by ${signal}` : `exited with status ${status}`;
      reject(new Error(`${command.join(' ')} ${ending}\n${outcome.stderr}`.trimEnd()));
    });
    if (child.pid !== undefined) onLaunch?.(child.pid);
  });
}

/** Kills the processes that `run` started and that have not ended. */
export function killRunning(): void {
  for (const child of running) child.kill('SIGKILL');
}

/** The first group of `pattern` in what a process printed, which must match. */
export function capture(printed: string, pattern: RegExp): string {
  const value = pattern.exec(printed)?.[1];
  if (value === undefined) throw new Error(`expected ${pattern} in:\n${printed.trimEnd()}`);
  return value;
}
