// Has a job store its rows as a table.
import { invalidArgument } from '../../addon/error.js';
import type { PlannedJob } from '../../optimizer/job.js';
import type { Store } from '../../plan/physical.js';
import type { Settings } from '../../plan/settings.js';
import { fromColumn, ridColumn, untilColumn } from '../../plan/stored.js';
import type { Field } from '../../plan/types.js';
import { tableClusterBytes } from '../../storage/tables.js';

export function checkFields(fields: readonly Field[]): void {
  if (fields.length === 0) throw invalidArgument('a stored table needs a column');
  const taken = fields.find(({ name }) => [ridColumn, fromColumn, untilColumn].includes(name));
  if (taken) {
    throw invalidArgument(
      `a stored table cannot have a column called ${taken.name}; select() it under another name`,
    );
  }
}

export function storingTable(
  planned: PlannedJob,
  fields: readonly Field[],
  { clusterSize }: Settings,
): PlannedJob {
  const store = planned.job.root as Store;
  const clusterBytes = clusterSize === 'auto' ? tableClusterBytes : clusterSize;
  return { ...planned, job: { ...planned.job, root: { ...store, clusterBytes, fields } } };
}
