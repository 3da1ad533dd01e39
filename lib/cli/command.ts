import { settingTable } from '../plan/settings.js';
import type { Arguments, Option } from './arguments.js';

export interface Command {
  /** What follows the command's name. */
  readonly usage: string;
  readonly description: string;
  readonly options: readonly Option[];
  readonly examples: readonly string[];
  /** It has nothing to clean up, so a signal may end it at once. */
  readonly survivesKill?: boolean;
  /** For a command whose words are more than options and operands. */
  parse?(options: readonly Option[], words: readonly string[]): Arguments;
  /** Resolves to the exit status. `signal` is aborted when the user interrupts. */
  run(args: Arguments, signal: AbortSignal): Promise<number>;
}

export function formatColumns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`).join('');
}

export function formatHelp(name: string, command: Command): string {
  const options = command.options.map(({ short, long, value, help }): [string, string] => [
    `${short ? `-${short},` : '   '} --${long}${value ? ` ${value}` : ''}`,
    help,
  ]);
  const settings = Object.entries(settingTable).map(([setting, row]): [string, string] => [
    `${setting}=${row.initial}`,
    `${row.help} (${row.values})`,
  ]);
  const hasSettings = command.options.some(({ long }) => long === 'set');
  return [
    `Usage: volcano ${name} ${command.usage}\n`,
    `${command.description}\n`,
    `Options:\n${formatColumns(options)}`,
    ...(hasSettings ? [`Settings, with their defaults:\n${formatColumns(settings)}`] : []),
    `Examples:\n${command.examples.map((example) => `  ${example}\n`).join('')}`,
  ].join('\n');
}
