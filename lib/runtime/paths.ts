import { isAbsolute } from 'node:path';
import { invalidArgument } from '../addon/error.js';

/** Unlike `path.resolve`, leaves `link/..` and a final slash for the kernel to judge. */
export function absolute(path: string): string {
  if (path === '' || path.includes('\0')) {
    throw invalidArgument(`${JSON.stringify(path)} is not a file name`);
  }
  return isAbsolute(path) ? path : `${process.cwd()}/${path}`;
}

/** The descriptor of this process that a path stands for, as `/dev/stdout` does. */
export function descriptorOf(path: string): number | undefined {
  const standard = ['/dev/stdin', '/dev/stdout', '/dev/stderr'].indexOf(path);
  if (standard >= 0) return standard;
  const digits = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
