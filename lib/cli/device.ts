import { invalidArgument } from '../addon/error.js';
import { printable } from '../profile/format.js';
import { Device } from '../storage/device.js';
import type { Arguments } from './arguments.js';
import type { Command } from './command.js';
import { print, printError } from './terminal.js';

async function format(path: string, args: Arguments): Promise<number> {
  await Device.format(path, { size: args.last('size'), force: args.has('force') });
  return 0;
}

async function info(path: string): Promise<number> {
  const device = await Device.open(path, { readOnly: true });
  const facts = device.info();
  const kinds = device.list().map(({ kind }) => kind);
  await device.close();
  print(`device: ${printable(path)}
kind: ${facts.isBlockDevice ? 'block device' : 'file'}
format version: ${facts.version}
sector size: ${facts.sectorSize} bytes
size: ${facts.bytes} bytes
used: ${facts.bytes - facts.freeBytes} bytes
free: ${facts.freeBytes} bytes
files: ${kinds.filter((kind) => kind === 'file').length}
indexes: ${kinds.filter((kind) => kind === 'index').length}
commits: ${facts.commits}
`);
  return 0;
}

async function check(path: string): Promise<number> {
  const { clusters, damage } = await Device.check(path);
  for (const message of damage) printError(`volcano: ${printable(message)}\n`);
  if (damage.length > 0) return 1;
  print(`${printable(path)}: no damage in ${clusters} clusters\n`);
  return 0;
}

const actions = new Map([
  ['format', format],
  ['info', info],
  ['check', check],
]);

export const command: Command = {
  usage: 'format|info|check PATH [OPTION]...',
  description: `Prepares a block device, or an ordinary file, to hold stored files; describes it; or reads
and verifies all of it, and exits 1 if there is damage. A device that is in use is never formatted.`,
  options: [
    { long: 'size', value: 'SIZE', help: 'format a file of this size, or this much of a device' },
    { long: 'force', help: 'format it even if it is not blank' },
  ],
  examples: [
    'volcano device format /dev/nvme1n1',
    'volcano device format data.vol --size 4G',
    'volcano device check data.vol',
  ],
  survivesKill: true,
  run(args) {
    const [name = '', path, extra] = args.operands;
    const action = actions.get(name);
    if (!action || path === undefined || extra !== undefined) {
      throw invalidArgument('device takes format, info or check, and one path');
    }
    const [stray] = name === 'format' ? [] : args.given;
    if (stray) throw invalidArgument(`--${stray.name} belongs to \`device format\``);
    return action(path, args);
  },
};
