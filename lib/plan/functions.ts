// A user's functions as plain data, which can be sent to workers.
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { serialize } from 'node:v8';
import { invalidArgument } from '../addon/error.js';
import type { Whatever } from './values.js';

export type FunctionSpec = (
  | { readonly source: string }
  | { readonly module: string; readonly name: string }
) & {
  /** As `v8.serialize` gives it, in base64. */
  readonly argument?: string;
};

/** Stands for a function with these parameters and this result. */
export interface Portable<Parameters extends unknown[], Result> {
  /** @internal */
  readonly spec: FunctionSpec;
  /** Never present; it carries the types. */
  readonly signature?: (...parameters: Parameters) => Result;
}

/** A function that uses no variable from outside itself, or one from `withArgument` or `exported`. */
export type SupportFunction<Parameters extends unknown[], Result> =
  ((...parameters: Parameters) => Result) | Portable<Parameters, Result>;

export function isFunction(given: unknown): boolean {
  return typeof given === 'function' || (given instanceof Object && 'spec' in given);
}

/** `what` is its role, for messages. */
export function specOf(what: string, given: unknown): FunctionSpec {
  if (!isFunction(given)) throw invalidArgument(`${what} must be a function, not ${given}`);
  if (typeof given !== 'function') return (given as Portable<[], void>).spec;
  const source = Function.prototype.toString.call(given);
  if (/\{\s*\[native code\]\s*\}$/.test(source)) {
    throw invalidArgument(
      `${what} is a built-in or bound function, which has no source to send to workers; call it from an arrow function`,
    );
  }
  return { source };
}

function encode(argument: unknown): string {
  try {
    return serialize(argument).toString('base64');
  } catch (error) {
    throw invalidArgument(
      `a function's argument is copied to every worker, but ${(error as Error).message} Pass plain data, or use exported()`,
    );
  }
}

/** Gives the function a copy of `argument` after its other parameters. */
export function withArgument<Argument, Parameters extends unknown[], Result>(
  body: (...parameters: [...Parameters, Argument]) => Result,
  argument: Argument,
): Portable<Parameters, Result> {
  return Object.freeze({ spec: { ...specOf('the function', body), argument: encode(argument) } });
}

/**
 * The function that a module exports under `name`. Every worker imports the module, so the function
 * may use whatever that does. `module` is a URL or an absolute path.
 */
export function exported(
  module: string | URL,
  name = 'default',
  argument?: unknown,
): Portable<Whatever, Whatever> {
  const text = String(module);
  if (!isAbsolute(text) && !/^(file|node|data):/.test(text)) {
    throw invalidArgument(
      `workers cannot find the module '${text}'; give its URL, as in new URL('./x.js', import.meta.url)`,
    );
  }
  const url = isAbsolute(text) ? pathToFileURL(text).href : text;
  const encoded = argument === undefined ? undefined : encode(argument);
  return Object.freeze({ spec: { module: url, name, argument: encoded } });
}
