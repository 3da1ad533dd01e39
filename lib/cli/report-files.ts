// The files that --profile and --trace name.
import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fromSystem, invalidArgument, VolcanoError } from '../addon/error.js';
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
