import { invalidArgument } from '../addon/error.js';
import { formatTable, printable } from '../profile/format.js';
import { type FileInfo, type IndexInfo, listEntries } from '../storage/entries.js';
import { withVolumes } from '../storage/volume.js';
import type { Command } from './command.js';
import { print } from './terminal.js';

function row(entry: FileInfo | IndexInfo): string[] {
  const name = printable(entry.name);
  if (entry.kind === 'index') {
    const sizes = `${entry.leafSize / 1024}K/${entry.nodeSize / 1024}K`;
    return [
      name,
      'index',
      String(entry.entries),
      String(entry.bytes),
      sizes,
      '',
      entry.table === undefined
        ? `${entry.key} -> ${entry.payload}`
        : `of ${printable(entry.table)}`,
    ];
  }
  return [
    name,
    entry.recordSize === undefined ? entry.format : `fixed:${entry.recordSize}`,
    String(entry.records),
    String(entry.bytes),
    `${entry.clusterSize / 1024}K`,
    `${entry.part + 1}/${entry.parts}`,
    printable((entry.fields ?? entry.columns).map((column) => column.name).join(',')),
  ];
}

export const command: Command = {
  usage: 'DEVICE...',
  description: `Lists the files, tables and indexes on each device. Counts are of the part that lies there, and
bytes are those of the records alone.`,
  options: [],
  examples: ['volcano ls /dev/nvme1n1'],
  survivesKill: true,
  async run({ operands }) {
    if (operands.length === 0) throw invalidArgument('ls takes a device; see `volcano ls --help`');
    const devices = operands.flatMap(
      (operand) => /^vol:(.+?):?$/s.exec(operand)?.[1]?.split(',') ?? operand,
    );
    await withVolumes(devices, false, (volumes) => {
      for (const volume of volumes) {
        if (volumes.length > 1) print(`${printable(volume.name)}:\n`);
        const rows = listEntries(volume).map(row);
        if (rows.length === 0) continue;
        const header = ['name', 'format', 'records', 'bytes', 'cluster', 'part', 'columns'];
        print(`${formatTable([header, ...rows]).join('\n')}\n`);
      }
    });
    return 0;
  },
};
