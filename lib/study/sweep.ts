// A study of the user's choosing: the sort under every combination of some values.
import { invalidArgument } from '../addon/error.js';
import { settingTable } from '../plan/settings.js';
import { formatDuration } from '../profile/format.js';
import { type EngineOptions, resolveResources } from '../runtime/options.js';
import { changeOf } from './spread.js';
import type { Step } from './steps.js';
import type { Point } from './types.js';

const mostCombinations = 256;

function withValue(options: EngineOptions, name: string, value: string): EngineOptions {
  if (name === 'memory') return { ...options, memory: value };
  if (name !== 'parallel') return { ...options, settings: { ...options.settings, [name]: value } };
  if (/^\d+$/.test(value)) return { ...options, parallel: Number(value) };
  throw invalidArgument(`parallel cannot be '${value}'; it takes a whole number of processes`);
}

/** Each of `sweeps` is NAME=a,b,c. Throws unless the engine accepts every combination. */
export function combinationsOf(sweeps: readonly string[], base: EngineOptions): Step[] {
  const names = [...Object.keys(settingTable), 'parallel', 'memory'];
  const seen = new Set<string>();
  let steps: Step[] = [{ label: '', options: base }];
  for (const sweep of sweeps) {
    const [, name, list] = /^([^=]+)=(.*)$/s.exec(sweep) ?? [];
    if (name === undefined || list === undefined) {
      throw invalidArgument(`--sweep takes NAME=a,b,c, not '${sweep}'`);
    }
    if (!names.includes(name)) {
      throw invalidArgument(`cannot sweep '${name}'; use one of ${names.join(', ')}`);
    }
    if (seen.has(name))
      throw invalidArgument(`${name} is swept twice; give its values in one list`);
    seen.add(name);
    const values = [...new Set(list.split(','))];
    if (steps.length * values.length > mostCombinations) {
      throw invalidArgument(
        `the sweeps make over ${mostCombinations} combinations; give fewer values`,
      );
    }
    steps = steps.flatMap(({ label, options }) =>
      values.map((value) => ({
        label: `${label} ${name}=${value}`.trim(),
        options: withValue(options, name, value),
      })),
    );
  }
  for (const { options } of steps) resolveResources(options);
  return steps;
}

/** There is at least one point. */
export function sweepFinding(points: readonly Point[]): string {
  const [best, ...others] = points.toSorted((a, b) => a.seconds.median - b.seconds.median) as [
    Point,
    ...Point[],
  ];
  const lead = `${best.label} was fastest, at ${formatDuration(best.seconds.median)}`;
  if (others.length === 0) return `${lead}, and the only point.`;
  if (best.seconds.samples.length < 2)
    return `${lead}, but single runs cannot tell that from noise.`;
  const rivals = others.filter(({ seconds }) => changeOf(best.seconds, seconds) !== 'slower');
  if (rivals.length === 0) return `${lead}; its slowest run beat every run of the others.`;
  const named = rivals
    .slice(0, 3)
    .map(({ label }) => label)
    .join(', ');
  const rest = rivals.length > 3 ? ` and ${rivals.length - 3} more` : '';
  return `${lead}, but the runs do not set it apart from ${named}${rest}.`;
}
