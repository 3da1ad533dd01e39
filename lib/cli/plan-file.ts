// The plan and the parameters that `run` and `explain` are given.

import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { invalidArgument, VolcanoError } from '../addon/error.js';
import { fromSystem } from '../addon/system-error.js';
import { isPlan, Plan } from '../plan/builder.js';
import { checkQuery } from '../plan/check-query.js';
import { importModule } from '../runtime/functions/load.js';
import type { Arguments, Option } from './arguments.js';

export const parameterOption: Option = {
  long: 'param',
  value: 'NAME=VALUE',
  help: 'a parameter: JSON, or else a string; repeatable',
};

export function parametersOf(args: Arguments): Record<string, unknown> {
  const entries = args.all('param').map((given) => {
    const [name, text] = given.split(/=(.*)/s);
    if (!name || text === undefined)
      throw invalidArgument(`--param takes NAME=VALUE, not '${given}'`);
    // JSON.parse would round a long whole number.
    if (/^-?[1-9]\d{15,}$/.test(text)) return [name, BigInt(text)];
    try {
      return [name, JSON.parse(text)];
    } catch {
      return [name, text];
    }
  });
  return Object.fromEntries(entries);
}

function textOf(bytes: Buffer): string {
  const mark = bytes.subarray(0, 2).toString('hex');
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

function parsePlan(path: string, bytes: Buffer): Plan {
  try {
    return new Plan(checkQuery(JSON.parse(textOf(bytes)), 'plan'));
  } catch (error) {
    throw new VolcanoError('INVALID_PLAN', `${path} is not a plan: ${(error as Error).message}`);
  }
}

export async function planOf(command: string, { operands }: Arguments): Promise<Plan> {
  const [path] = operands;
  if (path === undefined || operands.length > 1) {
    throw invalidArgument(
      `${command} takes one module or JSON file; see \`volcano ${command} --help\``,
    );
  }
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw fromSystem(error, 'read', path);
  }
  if (/\.json$/i.test(path)) return parsePlan(path, bytes);
  let plan: unknown;
  try {
    plan = await (await importModule(pathToFileURL(path).href)).default;
  } catch (cause) {
    const place = /\n\s+at .*?\(?file:\/\/(\S+?:\d+):\d+\)?$/gm;
    const frames = [...String((cause as Error)?.stack).matchAll(place)].map(([, frame]) => frame);
    const own = frames.find((frame) => frame?.startsWith(pathToFileURL(path).pathname));
    const where = own ? `${path}, line ${own.split(':').at(-1)}` : path;
    throw new VolcanoError(
      'INVALID_PLAN',
      `cannot load ${where}: ${(cause as Error)?.message ?? cause}`,
    );
  }
  if (isPlan(plan)) return plan;
  throw new VolcanoError(
    'INVALID_PLAN',
    `the default export of ${path} must be a plan, as in \`export default csv('a.csv').limit(10)\``,
  );
}
