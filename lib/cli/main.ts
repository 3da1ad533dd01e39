import { invalidArgument, VolcanoError } from '../addon/error.js';
import { packageVersion } from '../addon/package-path.js';
import { printable } from '../profile/format.js';
import { type Option, parseArguments } from './arguments.js';
import { type Command, formatColumns, formatHelp } from './command.js';
import { print, printError } from './terminal.js';

interface Entry {
  readonly summary: string;
  /** Each command is loaded only when it runs. */
  readonly load: () => Promise<{ command: Command }>;
}

const commands = new Map<string, Entry>([
  ['sort', { summary: 'sort lines or fixed-width records', load: () => import('./sort.js') }],
  ['join', { summary: 'join two tables', load: () => import('./join.js') }],
  ['group', { summary: "aggregate a table's groups", load: () => import('./group.js') }],
  ['distinct', { summary: 'drop repeated rows', load: () => import('./distinct.js') }],
  ['run', { summary: 'run a plan', load: () => import('./run.js') }],
  ['explain', { summary: "show a plan's operators", load: () => import('./explain.js') }],
  ['gen', { summary: 'generate Sort Benchmark records', load: () => import('./gen.js') }],
  ['validate', { summary: 'check their order and checksum', load: () => import('./validate.js') }],
  ['bench', { summary: 'generate, sort, validate and report', load: () => import('./bench.js') }],
  ['study', { summary: "repeat the papers' tuning study", load: () => import('./study.js') }],
  ['device', { summary: 'format, describe or check a device', load: () => import('./device.js') }],
  ['cp', { summary: 'copy files onto and off devices', load: () => import('./cp.js') }],
  ['ls', { summary: "list a device's files", load: () => import('./ls.js') }],
  ['rm', { summary: 'remove stored files', load: () => import('./rm.js') }],
  ['build-mpi', { summary: 'build the addon for --cluster', load: () => import('./build-mpi.js') }],
]);

const commonOptions: readonly Option[] = [
  { long: 'help', help: 'show this help' },
  { long: 'version', help: 'show the version' },
];

function overview(): string {
  const rows = [...commands].map(([name, { summary }]): [string, string] => [name, summary]);
  return `Usage: volcano COMMAND [OPTION]... [FILE]...

Commands:
${formatColumns(rows)}
Examples:
  volcano sort words.txt -o sorted.txt
  volcano sort --help
`;
}

function version(): string {
  return `volcano ${packageVersion()}\n`;
}

async function dispatch([name, ...words]: readonly string[], signal: AbortSignal): Promise<number> {
  if (name === '--help' || name === '-h' || name === '--version') {
    print(name === '--version' ? version() : overview());
    return 0;
  }
  const entry = commands.get(name ?? '');
  if (name === undefined || !entry) {
    const problem = name === undefined ? 'no command' : `unknown command '${name}'`;
    throw invalidArgument(`${problem}; use one of ${[...commands.keys()].join(', ')}, or --help`);
  }
  const { command } = await entry.load();
  const options = [...command.options, ...commonOptions];
  const args = command.parse?.(options, words) ?? parseArguments(name, options, words);
  if (command.survivesKill) signal.addEventListener('abort', () => dieOf(signal.reason));
  if (!args.has('help') && !args.has('version')) {
    if (args.has('cluster'))
      return (await import('./cluster.js')).runOnCluster(command, args, signal);
    return command.run(args, signal);
  }
  print(args.has('help') ? formatHelp(name, { ...command, options }) : version());
  return 0;
}

/** Ends as the signal would have ended the process, which is how a shell knows to stop a script. */
function dieOf(signal: NodeJS.Signals): void {
  // Taking away the last listener restores the default action, even of an ignored SIGPIPE.
  process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}

function report(error: unknown, interruption: AbortSignal): void {
  if (interruption.aborted) {
    printError(`volcano: interrupted by ${interruption.reason}\n`);
  } else if (!(error instanceof VolcanoError)) {
    printError(`volcano: internal error: ${(error as Error).stack}\n`);
  } else if (error.code === 'BROKEN_PIPE') {
    dieOf('SIGPIPE');
  } else {
    printError(`volcano: ${printable(error.message)}\n`);
  }
}

async function main(): Promise<void> {
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // Once only: a second signal ends the process without waiting for the job to stop.
    process.once(signal, () => interruption.abort(signal));
  }
  try {
    process.exitCode = await dispatch(process.argv.slice(2), interruption.signal);
  } catch (error) {
    process.exitCode = 2;
    report(error, interruption.signal);
  }
  if (interruption.signal.aborted) dieOf(interruption.signal.reason);
}

void main();
