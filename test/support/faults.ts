import { existsSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { resolve } from 'node:path';
import { scratch } from './scratch.js';

/** test/native/faults.cc explains the fields. */
export interface Fault {
  readonly call: string;
  readonly path?: string;
  readonly flags?: number;
  readonly after?: number;
  readonly times?: number;
  readonly delay?: number;
  readonly error?: keyof typeof constants.errno;
}

/** Without O_DIRECTORY, whose number depends on the architecture. */
export const O_TMPFILE = 0o20000000;
export const MADV_POPULATE_WRITE = 23;
export const MADV_COLLAPSE = 25;

function formatRule({ call, error, ...rest }: Fault) {
  const fields = { ...rest, error: error ? constants.errno[error] : 0 };
  return [call, ...Object.entries(fields).map((field) => field.join('='))].join('\t');
}

/** The environment that injects the faults, and the calls that they have struck so far. */
export function inject(...faults: Fault[]) {
  const log = scratch()('log');
  return {
    env: {
      LD_PRELOAD: [process.env.LD_PRELOAD ?? [], resolve('build/Release/faults.so')]
        .flat()
        .join(':'),
      VOLCANO_FAULTS: faults.map(formatRule).join('\n'),
      VOLCANO_FAULT_LOG: log,
    },
    struck: () => (existsSync(log) ? readFileSync(log, 'utf8').split('\n').slice(0, -1) : []),
  };
}
