import { invalidArgument } from '../addon/error.js';
import { parseStoredPath } from '../plan/paths.js';
import { removeEntry } from '../storage/partitioned.js';
import { withVolumes } from '../storage/volume.js';
import type { Command } from './command.js';

export const command: Command = {
  usage: '[OPTION]... vol:DEVICE[,DEVICE]...:NAME...',
  description: 'Removes stored files, indexes, rules, and tables with all that belongs to them.',
  options: [
    { long: 'force', help: "remove a file's parts although some of its devices are not named" },
  ],
  examples: ['volcano rm vol:/dev/nvme1n1:input', 'volcano rm vol:/dev/a,/dev/b:sorted'],
  survivesKill: true,
  async run(args) {
    if (args.operands.length === 0)
      throw invalidArgument('rm takes a vol: path; see `volcano rm --help`');
    for (const { devices, name } of args.operands.map(parseStoredPath)) {
      await withVolumes(devices, true, (volumes) => removeEntry(volumes, name, args.has('force')));
    }
    return 0;
  },
};
