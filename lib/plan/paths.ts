import { isAbsolute } from 'node:path';
import { invalidArgument } from '../addon/error.js';
import { fromSystem } from '../addon/system-error.js';

/** Unlike `path.resolve`, leaves `link/..` and a final slash for the kernel to judge. */
export function absolute(path: string): string {
  if (path === '' || path.includes('\0')) {
    throw invalidArgument(`${JSON.stringify(path)} is not a file name`);
  }
  try {
    return isAbsolute(path) ? path : `${process.cwd()}/${path}`;
  } catch (error) {
    throw fromSystem(error, 'find', `${path} from the working folder`);
  }
}

/** The descriptor of this process that a path stands for, as `/dev/stdout` does. */
export function descriptorOf(path: string): number | undefined {
  const standard = ['/dev/stdin', '/dev/stdout', '/dev/stderr'].indexOf(path);
  if (standard >= 0) return standard;
  const digits = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Standard input has nothing left the second time. */
export function withStandardInputOnce<Path>(paths: readonly Path[]): Path[] {
  return paths.filter((path, at) => path !== '-' || paths.indexOf(path) === at);
}

/** On a cluster, such a path names a part on each rank. */
export function hasRank(path: string): boolean {
  return path.includes('{rank}');
}

export function withRank(path: string, rank: number): string {
  return path.replaceAll('{rank}', String(rank));
}

/** `vol:DEVICE[,DEVICE]...:NAME` */
export interface StoredPath {
  readonly text: string;
  readonly devices: readonly string[];
  readonly name: string;
}

export function isStoredPath(path: string): boolean {
  return path.startsWith('vol:');
}

export function checkStoredName(name: string): string {
  const isText = typeof name === 'string' && name.isWellFormed();
  if (isText && /^[^:\p{Cc}]+$/u.test(name) && Buffer.byteLength(name) <= 255) return name;
  throw invalidArgument(
    `'${name}' cannot name a stored file; use 1 to 255 bytes, with no colon or control character`,
  );
}

export function parseStoredPath(text: string): StoredPath {
  // The last colon divides them, for names under /dev/disk/by-path have colons of their own.
  const [, list, name] = /^vol:(.+):([^:]*)$/s.exec(text) ?? [];
  const devices = list?.split(',') ?? [''];
  if (name === undefined || devices.includes('')) {
    throw invalidArgument(`'${text}' is not of the form vol:DEVICE[,DEVICE]...:NAME`);
  }
  return { text, devices, name: checkStoredName(name) };
}
