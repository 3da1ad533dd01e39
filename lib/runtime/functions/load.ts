// Turns the plain data of a user's function back into a function.
import { deserialize } from 'node:v8';
import { runInThisContext } from 'node:vm';
import type { FunctionSpec } from '../../plan/functions.js';

export type Loaded = (...parameters: unknown[]) => unknown;

// The bundler would turn a plain import() into a require(), which cannot load ES modules.
export const importModule = new Function('url', 'return import(url)') as (
  url: string,
) => Promise<Record<string, unknown>>;

/** `name` is the file that its stack frames show. */
function compile(source: string, name: string): unknown {
  // esbuild, and so tsx, wraps the functions that a function declares in this helper.
  const evaluate = (code: string): unknown =>
    runInThisContext(`'use strict'; ((__name) => (\n${code}\n))((named) => named)`, {
      filename: name,
      lineOffset: -1,
    });
  try {
    return evaluate(source);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    // A method's source is no expression.
    return Object.values(evaluate(`{${source}}`) as object)[0];
  }
}

export async function loadFunction(spec: FunctionSpec, name: string): Promise<Loaded> {
  const found =
    'source' in spec ? compile(spec.source, name) : (await importModule(spec.module))[spec.name];
  if (typeof found !== 'function') {
    const place = 'source' in spec ? 'its source' : `the export '${spec.name}' of ${spec.module}`;
    throw new TypeError(`${place} is not a function`);
  }
  if (found.constructor.name.startsWith('Async')) {
    throw new TypeError('it is async, but a function must give its result at once');
  }
  const isClass = /^class\b/.test(Function.prototype.toString.call(found));
  const body = (
    isClass ? (...parameters: unknown[]) => Reflect.construct(found, parameters) : found
  ) as Loaded;
  if (spec.argument === undefined) return body;
  const argument: unknown = deserialize(Buffer.from(spec.argument, 'base64'));
  return (...parameters) => body(...parameters, argument);
}
