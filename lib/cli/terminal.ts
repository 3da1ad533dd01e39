// Text for the user. It bypasses process.stdout and process.stderr, which take milliseconds to set
// up and may switch a pipe that other programs share to non-blocking.

import { writeSync } from 'node:fs';
import { printable } from '../profile/format.js';

function write(descriptor: number, text: string): void {
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      // Nobody is listening.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
    }
  }
}

export function print(text: string): void {
  write(1, text);
}

export function printError(text: string): void {
  write(2, text);
}

export function printWarning(warning: string): void {
  printError(`volcano: warning: ${printable(warning)}\n`);
}
