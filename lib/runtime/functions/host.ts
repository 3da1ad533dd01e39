// A job's functions in one worker: the other side of native/operator/call/function_host.h.
import { Console } from 'node:console';
import type { FunctionHost } from '../../addon/surface.js';
import type { JobFunction } from '../../plan/operators/calls.js';
import { describeFailure } from './error.js';
import { type Handler, handlerOf } from './roles.js';

export async function hostFor(functions: readonly JobFunction[]): Promise<FunctionHost> {
  // The caller's standard output may be carrying the job's rows.
  globalThis.console = new Console(process.stderr);
  // One that cannot be loaded fails when it is called, for only then can the job hear of it.
  const handlers: Handler[] = [];
  for (const job of functions) {
    handlers.push(
      await handlerOf(job).catch((error: unknown) => () => {
        throw error;
      }),
    );
  }

  let pullInput = (): number => 0;
  const sent = {
    bytes: Buffer.alloc(0),
    length: 0,
    pull(): void {
      sent.length = pullInput();
    },
  };
  // The addon reads an answer after the call has returned.
  let answer: Uint8Array;
  return {
    space(bytes) {
      sent.bytes = Buffer.allocUnsafeSlow(Math.max(bytes, 1.5 * sent.bytes.length) >>> 0);
      return sent.bytes;
    },
    call(index, step, length, pull) {
      sent.length = length;
      pullInput = pull;
      try {
        answer = (handlers[index] as Handler)(step, sent);
        return answer;
      } catch (error) {
        throw new Error(describeFailure((functions[index] as JobFunction).name, error));
      }
    },
  };
}
