// The files that --profile, --trace and a study's -o name.

import {
  accessSync,
  constants,
  existsSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { invalidArgument, VolcanoError } from '../addon/error.js';
import { fromSystem } from '../addon/system-error.js';
import { resolveSettings } from '../plan/settings.js';
import { resolveOutput } from '../runtime/output.js';
import { identityOf } from '../storage/volume.js';

/** Throws before the job, rather than after it, if the report could not be written or would replace data. */
export function checkReportPath(path: string, dataPaths: readonly string[]): void {
  const status = existsSync(path) ? statSync(path) : undefined;
  if (status?.isDirectory() || status?.isBlockDevice()) {
    throw new VolcanoError('IO', `cannot write a report to ${path}: it is no file`);
  }
  if (
    (!status || status.isFile()) &&
    dataPaths.some((other) => identityOf(other) === identityOf(path))
  ) {
    throw invalidArgument(`${path} is named for a report and for something else too`);
  }
  try {
    accessSync(status ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw fromSystem(error, 'write', path);
  }
}

export function writeReport(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw fromSystem(error, 'write', path);
  }
}

/** As a job's output is written: an old file stays as it was until the new one is whole. */
export function replaceReport(name: string, text: string, sync: boolean): void {
  const { path, replace } = resolveOutput({ path: name }, resolveSettings());
  if (!replace || path === undefined) {
    writeReport(name, text);
    return;
  }
  const temporary = `${dirname(path)}/.volcano-report-${process.pid}-${Date.now()}`;
  try {
    const mode = statSync(path, { throwIfNoEntry: false })?.mode;
    writeFileSync(temporary, text, { flag: 'wx', mode, flush: sync });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw fromSystem(error, 'write', name);
  }
}
