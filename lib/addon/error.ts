/** Stable: programs may switch on it. */
export type ErrorCode =
  | 'ABORTED'
  | 'ADDON'
  | 'BROKEN_PIPE'
  | 'BUSY'
  | 'CLOSED'
  | 'CLUSTER'
  | 'DAMAGED'
  | 'EXISTS'
  | 'FUNCTION_FAILED'
  | 'INPUT_CHANGED'
  | 'INTERNAL'
  | 'INVALID_ARGUMENT'
  | 'INVALID_INPUT'
  | 'INVALID_PLAN'
  | 'IO'
  | 'NEEDS_ROLLBACK'
  | 'NEWER_FORMAT'
  | 'NOT_BLANK'
  | 'NOT_FORMATTED'
  | 'NOT_FOUND'
  | 'NO_SPACE'
  | 'OUT_OF_MEMORY'
  | 'READ_ONLY'
  | 'SOURCE_FAILED'
  | 'TYPE_MISMATCH'
  | 'WORKER_DIED';

/** Every error that Volcano reports. */
export class VolcanoError extends Error {
  override readonly name = 'VolcanoError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function invalidArgument(message: string): VolcanoError {
  return new VolcanoError('INVALID_ARGUMENT', message);
}

/** Throws unless `value` is a whole number within the bounds. */
export function checkInteger(what: string, value: unknown, least: number, most: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) {
    return value;
  }
  throw invalidArgument(`${what} must be a whole number from ${least} to ${most}, not ${value}`);
}

/** An error that the addon threw, which carries one of the codes. */
export function fromAddon(error: unknown): VolcanoError {
  if (error instanceof VolcanoError) return error;
  const { code, message } = error as { code?: ErrorCode; message: string };
  return new VolcanoError(code ?? 'INTERNAL', message);
}

/** Node does not repeat a read that a signal has interrupted. */
export function isInterruption(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'EINTR';
}
