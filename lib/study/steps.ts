// The sort paper's steps, as options of this engine.
import { MiB } from '../optimizer/resources.js';
import type { SettingValues } from '../plan/settings.js';
import { type EngineOptions, parseMemory } from '../runtime/options.js';
import type { StepName } from './types.js';

export interface Step {
  readonly label: string;
  readonly options: EngineOptions;
}

/** The step that each one changes. The paper took some back, so it is not always the one before. */
export const stepOrigins: Readonly<Record<StepName, StepName | undefined>> = {
  initial: undefined,
  clusters: 'initial',
  aligned: 'clusters',
  buffer: 'aligned',
  pools: 'aligned',
  group: 'aligned',
  slots: 'group',
  twoPools: 'group',
  stagger: 'twoPools',
  affinity: 'stagger',
  realigned: 'affinity',
  daemons: 'realigned',
  tuned: 'daemons',
  tunedBudget: 'tuned',
};

const initialSettings: SettingValues = {
  clusterSize: '4K',
  spillClusterSize: '4K',
  alignment: 1,
  pools: 1,
  unfix: 'record',
  lock: 'spin',
  packetRecords: 83,
  readAhead: 0,
  writeBehind: 0,
  daemons: 0,
  flushStagger: 0,
  affinity: 'off',
  hugePages: 'off',
};

/** `base` is what counts as tuned, and gives every setting that the paper does not. */
export function stepsFrom(base: EngineOptions): Record<StepName, Step> {
  const memory = base.memory === undefined ? 15 * MiB : parseMemory(base.memory);
  const after = ({ options }: Step, label: string, settings: SettingValues): Step => ({
    label,
    options: { ...options, settings: { ...options.settings, ...settings } },
  });
  const tuned = { label: 'Today’s settings', options: { ...base, memory } };
  const initial = after(tuned, 'Initial settings', initialSettings);
  const clusters = after(initial, '32K clusters', { clusterSize: '32K', spillClusterSize: '32K' });
  const aligned = after(clusters, '16-byte alignment', { alignment: 16 });
  const buffer = {
    label: 'Twice the buffer',
    options: { ...aligned.options, memory: 2 * memory },
  };
  const pools = after(aligned, 'Eight pools', { pools: 8 });
  const group = after(aligned, 'Group unfix, 1 slot', { unfix: 'group', unfixSlots: 1 });
  const slots = after(group, 'Group unfix, 16 slots', { unfixSlots: 16 });
  const twoPools = after(group, 'Two pools', { pools: 2 });
  const stagger = after(twoPools, 'Flushes 2 ms apart', { flushStagger: 2 });
  const affinity = after(stagger, 'Affinity', { affinity: 'on' });
  const realigned = after(affinity, '4-byte alignment', { alignment: 4 });
  const daemons = after(realigned, 'Read-ahead, write-behind', {
    readAhead: 3,
    writeBehind: 4,
    daemons: 4,
  });
  const tunedBudget = {
    label: 'Today’s settings and budget',
    options: base.memory === undefined ? base : tuned.options,
  };
  return {
    initial,
    clusters,
    aligned,
    buffer,
    pools,
    group,
    slots,
    twoPools,
    stagger,
    affinity,
    realigned,
    daemons,
    tuned,
    tunedBudget,
  };
}
