// From a logical plan to the job that the addon runs.
import { addon } from '../addon/load.js';
import type { Generate, Read, RecordFormat, Sort, Validate } from '../plan/logical.js';
import type { Job, Operator, Output } from '../plan/physical.js';
import { chooseProcesses, chooseTuning, type Resources } from './resources.js';
import { planSort } from './sort.js';
import { type Source, scanOf } from './source.js';

export interface PlannedJob {
  readonly job: Job;
  /** The bytes that it will read and write, spill aside, if known. */
  readonly workBytes?: number;
}

function written(input: Operator, format: RecordFormat, output: Output | undefined): Operator {
  return output ? { op: 'write', input, format } : input;
}

export function planGenerate(
  node: Generate,
  output: Output | undefined,
  resources: Resources,
): PlannedJob {
  const recordSize = addon().constants.gensortRecordBytes;
  const workBytes = node.count * recordSize;
  const processes = output?.positioned === false ? 1 : chooseProcesses(resources, workBytes);
  const root = written(node, { kind: 'fixed', recordSize }, output);
  const tuning = chooseTuning(resources, processes);
  return { job: { processes, members: processes, root, tuning, output }, workBytes };
}

export function planQuery(
  node: Read | Sort | Validate,
  source: Source,
  output: Output | undefined,
  resources: Resources,
): PlannedJob {
  const isFiles = source.kind === 'files';
  const isParallel = node.op === 'sort' || (node.op === 'validate' && isFiles);
  const processes = isParallel ? chooseProcesses(resources, source.bytes) : 1;
  const tuning = chooseTuning(resources, processes);
  const members = output?.positioned === false ? 1 : processes;
  const common = {
    processes,
    members,
    tuning,
    output,
    sharesStandardInput: isFiles && source.inputs.some((input) => input.standardInput),
  };
  const workBytes = source.bytes === undefined ? undefined : source.bytes * (output ? 2 : 1);

  if (node.op !== 'sort') {
    const scan = scanOf(source, 'share');
    const root: Operator = node.op === 'validate' ? { op: 'validate', input: scan } : scan;
    return { job: { ...common, root: written(root, source.format, output) }, workBytes };
  }
  const sort = planSort(source, node.keys, { processes, mergers: members }, resources, tuning);
  const spill = {
    folders: resources.spillFolders,
    direct: resources.settings.directIo === 'on',
    expectedBytes: sort.spillBytes,
  };
  return { job: { ...common, spill, root: written(sort.root, source.format, output) }, workBytes };
}
