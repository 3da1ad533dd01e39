// Running the command, and programs that use the library, as users do.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';

const commandPath = resolve('dist/bin/volcano.cjs');

export interface Options {
  readonly cwd?: string;
  readonly env?: Record<string, string>;
  /** Standard input. With null it stays open, for the test to write to. */
  readonly input?: Buffer | string | null;
  readonly uid?: number;
  readonly detached?: boolean;
}

export function launch(program: string, args: string[], { input, env, ...rest }: Options = {}) {
  const child = spawn(program, args, { ...rest, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  // A program may end without reading all of its input.
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const [output, errors]: Buffer[][] = [[], []];
  child.stdout.on('data', (chunk) => output.push(chunk));
  child.stderr.on('data', (chunk) => errors.push(chunk));
  const ended = new Promise<{
    status: number | string | null;
    stdout: Buffer;
    stderr: string;
  }>((settle, reject) => {
    child.on('error', reject);
    child.on('close', (code, signal) => {
      const stderr = Buffer.concat(errors).toString();
      settle({ status: signal ?? code, stdout: Buffer.concat(output), stderr });
    });
  });
  return { child, ended };
}

export function start(args: string[], options?: Options) {
  return launch(process.execPath, [commandPath, ...args], options);
}

export function volcano(args: string[], options?: Options) {
  return start(args, options).ended;
}

/** Runs a bash script in which `volcano` is the command. */
export function shell(script: string, options: Options = {}) {
  const env = { ...options.env, NODE: process.execPath, VOLCANO: commandPath };
  const prelude = 'set -o pipefail; volcano() { "$NODE" "$VOLCANO" "$@"; }';
  return launch('bash', ['--norc', '-c', `${prelude}\n${script}`], { ...options, env }).ended;
}

/** Runs a module in which the library's exports are in scope. */
export function program(source: string, options?: Options) {
  const library = JSON.stringify(pathToFileURL(resolve('dist/index.js')));
  const text = `import { Engine, fixed, from, lines } from ${library};\n${source}`;
  return launch(process.execPath, ['--input-type=module', '-e', text], options);
}

type Result = Awaited<ReturnType<typeof volcano>>;

export function expectQuietSuccess({ status, stderr }: Result) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
}

/** Status 2, and one line that holds each of the parts. */
export function expectError({ status, stderr }: Result, ...parts: string[]) {
  expect(stderr).toMatch(/^volcano: [^\n]+\n$/);
  for (const part of parts) expect(stderr).toContain(part);
  expect(status).toBe(2);
}

/** A figure that `--stats` printed. */
export function statistic({ stderr }: Result, name: string) {
  return Number(new RegExp(`^${name}: (\\d+)`, 'm').exec(stderr)?.[1]);
}

function statusOf(pid: number | string) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return state === 'Z' ? undefined : { parent: Number(parent) };
  } catch {
    return undefined;
  }
}

export function isRunning(pid: number) {
  return statusOf(pid) !== undefined;
}

export function childrenOf(pid: number | undefined) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && statusOf(name)?.parent === pid)
    .map(Number);
}

/** The limit only turns a hang into a failure. */
export function eventually(condition: () => boolean) {
  return expect.poll(condition, { interval: 10, timeout: 30_000 }).toBe(true);
}
