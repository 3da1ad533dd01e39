// Small checks of plain data, which compose, and say where a value is wrong.
import { inspect } from 'node:util';
import { VolcanoError } from '../addon/error.js';

/** Throws unless the value has the shape. `path` is what the user calls it. */
export type Shape = (value: unknown, path: string) => void;

export function refuse(path: string, expected: string, value: unknown): never {
  const shown = inspect(value, { depth: 0, maxStringLength: 60, breakLength: Infinity });
  throw new VolcanoError('INVALID_ARGUMENT', `${path} must be ${expected}, not ${shown}`);
}

export function satisfying(expected: string, test: (value: unknown) => boolean): Shape {
  return (value, path) => {
    if (!test(value)) refuse(path, expected, value);
  };
}

export const text = satisfying('a string', (value) => typeof value === 'string');
export const flag = satisfying('true or false', (value) => typeof value === 'boolean');
export const anyObject = satisfying(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);

export function whole(least: number, most = Number.MAX_SAFE_INTEGER): Shape {
  const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
  return satisfying(
    `a whole number, ${range}`,
    (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
  );
}

export function oneOf(choices: readonly string[]): Shape {
  return satisfying(`one of ${choices.join(', ')}`, (value) => choices.includes(value as string));
}

export function optional(shape: Shape): Shape {
  return (value, path) => {
    if (value !== undefined) shape(value, path);
  };
}

export function listOf(shape: Shape, least = 0): Shape {
  return (value, path) => {
    if (!Array.isArray(value) || value.length < least) {
      refuse(path, least > 0 ? `a list of ${least} or more` : 'a list', value);
    }
    for (const [index, item] of value.entries()) shape(item, `${path}[${index}]`);
  };
}

/** An object with these fields and no others. */
export function fields(shapes: Readonly<Record<string, Shape>>): Shape {
  return (value, path) => {
    anyObject(value, path);
    const given = value as Record<string, unknown>;
    const stray = Object.keys(given).find((name) => !Object.hasOwn(shapes, name));
    if (stray !== undefined) {
      const known = Object.keys(shapes).join(', ');
      throw new VolcanoError('INVALID_ARGUMENT', `${path} has no '${stray}'; it takes ${known}`);
    }
    for (const [name, shape] of Object.entries(shapes)) shape(given[name], `${path}.${name}`);
  };
}

/** An object whose shape depends on what it holds. */
export function byContents(choose: (value: Record<string, unknown>) => Shape): Shape {
  return (value, path) => {
    anyObject(value, path);
    choose(value as Record<string, unknown>)(value, path);
  };
}
