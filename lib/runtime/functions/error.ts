// What a function throws in a worker reaches the caller as text, and is made an error again there.
import { VolcanoError } from '../../addon/error.js';

const separator = '\u001f';
/** A job's error has room for this, with the stack cut short if need be. */
const mostMessageLength = 2000;

/** `name` is that of the function. */
export function describeFailure(name: string, thrown: unknown): string {
  if (thrown instanceof VolcanoError) return thrown.message;
  const isError = thrown instanceof Error;
  const [, captured] =
    (isError &&
      thrown.name === 'ReferenceError' &&
      /^(\S+) is not defined$/.exec(thrown.message)) ||
    [];
  const message = captured
    ? `${name} uses \`${captured}\`, which is not defined in it. A function is sent to the workers ` +
      'as source, without the variables around it; pass values by withArgument(f, value), or ' +
      'export the function from a module and name it by exported(url, name)'
    : `${name} threw ${thrown}`;
  const parts = isError ? [thrown.name, thrown.message, thrown.stack ?? ''] : [];
  return [message, ...parts]
    .map((part, at) =>
      part
        .replaceAll('\0', ' ')
        .replaceAll(separator, ' ')
        .slice(0, at < 3 ? mostMessageLength : undefined),
    )
    .join(separator);
}

/** Its cause is a copy of what was thrown, and its own stack ends with that one's. */
export function functionError(text: string): VolcanoError {
  const [message = '', name, original, stack] = text.split(separator);
  if (stack === undefined) return new VolcanoError('FUNCTION_FAILED', message);
  const cause = Object.assign(new Error(original), { name, stack });
  const error = new VolcanoError('FUNCTION_FAILED', message, { cause });
  error.stack = `${error.name}: ${message}\nCaused by: ${stack}`;
  return error;
}
