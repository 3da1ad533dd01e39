import { VolcanoError } from './error.js';
import { addon } from './load.js';

/** An error from `node:fs`, with the code, words and advice that the addon gives the same errno. */
export function fromSystem(cause: unknown, action: string, subject: string): VolcanoError {
  const { errno = 0, message: reason } = cause as NodeJS.ErrnoException;
  // From 3,000 on they are libuv's own.
  const { code, message } =
    errno < 0 && errno > -3000
      ? addon().describeErrno({ number: -errno, action, subject })
      : { code: 'IO' as const, message: `cannot ${action} ${subject}: ${reason}` };
  // A command ends quietly on that code, which is right only for a job's output.
  return new VolcanoError(code === 'BROKEN_PIPE' ? 'IO' : code, message, { cause });
}
