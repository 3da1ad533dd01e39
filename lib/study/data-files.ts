// Where a study keeps its input and output: in a folder of its own, or partitioned over devices.

import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { invalidArgument } from '../addon/error.js';
import { fromSystem } from '../addon/system-error.js';
import { absolute, parseStoredPath } from '../plan/paths.js';
import { isDevice } from '../runtime/task.js';
import { entriesNamed } from '../storage/entries.js';
import { removeEntry } from '../storage/partitioned.js';
import { identityOf, withVolumes } from '../storage/volume.js';

export interface DataFiles {
  readonly input: string;
  readonly output: string;
  readonly onDevices: boolean;
  /** Takes the input or the output, which need not exist. */
  remove(path: string): Promise<void>;
  close(): Promise<void>;
}

function inFolder(parent: string): DataFiles {
  let folder: string;
  try {
    folder = mkdtempSync(`${absolute(parent)}/volcano-study-`);
  } catch (error) {
    throw fromSystem(error, 'create a folder in', parent);
  }
  return {
    input: join(folder, 'input'),
    output: join(folder, 'output'),
    onDevices: false,
    remove: async (path) => rmSync(path, { force: true }),
    close: async () => rmSync(folder, { recursive: true, force: true }),
  };
}

async function onDevices(devices: readonly string[]): Promise<DataFiles> {
  const unnameable = devices.find((device) => device.includes(','));
  if (unnameable !== undefined) {
    throw invalidArgument(`a vol: path cannot hold the comma in ${unnameable}; name a link to it`);
  }
  // Whatever is wrong with a device shows now, rather than when its files are to be removed.
  await withVolumes(devices, true, () => {});
  const stem = `vol:${devices.join(',')}:volcano-study-${randomUUID()}`;
  const [input, output] = [`${stem}-input`, `${stem}-output`];
  const remove = (path: string): Promise<void> =>
    withVolumes(devices, true, async (volumes) => {
      const { name } = parseStoredPath(path);
      if (volumes.some((volume) => entriesNamed(volume, name).length > 0)) {
        await removeEntry(volumes, name, true);
      }
    });
  const close = (): Promise<void> => remove(input).finally(() => remove(output));
  return { input, output, onDevices: true, remove, close };
}

/** Uses all the devices among `places`, or else the first folder. */
export async function openDataFiles(places: readonly string[]): Promise<DataFiles> {
  const devices = new Map(places.filter(isDevice).map((path) => [identityOf(path), path]));
  return devices.size > 0 ? onDevices([...devices.values()]) : inFolder(places[0] ?? tmpdir());
}
