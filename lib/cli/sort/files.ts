// The inputs of a sort, and how many of them a merge may have open.

import { isUtf8 } from 'node:buffer';
import { openSync, readdirSync, readFileSync } from 'node:fs';
import { checkInteger, invalidArgument } from '../../addon/error.js';
import { fromSystem } from '../../addon/system-error.js';
import { type Arguments, parseCount } from '../arguments.js';

/** For the output, the spill, the segment, and whatever Node opens later. */
const reservedDescriptors = 12;

/** A plan holds only text, so a file whose name is not UTF-8 is opened here, for good. */
export function inputPath(name: Buffer): string {
  if (isUtf8(name)) return name.toString();
  try {
    return `/dev/fd/${openSync(name, 'r')}`;
  } catch (error) {
    throw fromSystem(error, 'read', name.toString());
  }
}

async function readList(path: string, signal: AbortSignal): Promise<Buffer> {
  if (path !== '-') return (await import('node:fs/promises')).readFile(path, { signal });
  signal.addEventListener('abort', () => process.stdin.destroy());
  return Buffer.concat(await process.stdin.toArray());
}

export async function inputsOf(args: Arguments, signal: AbortSignal): Promise<readonly string[]> {
  const list = args.last('files0-from');
  const [operand] = args.operands;
  if (list === undefined) return operand === undefined ? ['-'] : args.operands;
  if (operand !== undefined) {
    throw invalidArgument(`extra operand '${operand}'; --files0-from names all the files`);
  }
  const name = list === '-' ? 'standard input' : list;
  const bytes = await readList(list, signal).catch((error: unknown) => {
    throw fromSystem(error, 'read', name);
  });
  if (bytes.length === 0) throw invalidArgument(`${name} names no file for --files0-from`);
  const paths = bytes.toString('latin1').replace(/\0$/, '').split('\0');
  const wrong = paths.findIndex((path) => path === '' || path === '-');
  if (wrong < 0) return paths.map((path) => inputPath(Buffer.from(path, 'latin1')));
  throw invalidArgument(`name ${wrong + 1} in ${name} is '${paths[wrong]}', which is not a file's`);
}

export function batchSizeOf(args: Arguments): number {
  const sizes = args.all('batch-size').map((text) => parseCount('--batch-size', text));
  for (const size of sizes) checkInteger('--batch-size', size, 2, 2 ** 31);
  return sizes.at(-1) ?? Infinity;
}

/** Without /proc, what POSIX promises. */
export function spareDescriptors(spillPlaces: number): number {
  try {
    const limit = /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1];
    const open = readdirSync('/proc/self/fd').length;
    return Number(limit ?? Infinity) - open - reservedDescriptors - 2 * spillPlaces;
  } catch {
    return 16;
  }
}
