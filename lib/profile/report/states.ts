// What a thread can be doing. A state has the same colour in every chart of every report.
import type { LockProfile } from '../types.js';

export interface State {
  readonly label: string;
  readonly colour: string;
}

/** In stacking order. The hues are Okabe and Ito's, which the colour-blind can tell apart. */
export const states = {
  working: { label: 'working', colour: '#009e73' },
  lock: { label: 'waiting for a lock', colour: '#d55e00' },
  process: { label: 'waiting for another process', colour: '#f0e442' },
  memory: { label: 'waiting for new memory', colour: '#cc79a7' },
  read: { label: 'reading', colour: '#56b4e9' },
  write: { label: 'writing', colour: '#0072b2' },
  sync: { label: 'syncing', colour: '#0b2545' },
  stream: { label: 'waiting for a pipe', colour: '#e69f00' },
  network: { label: 'waiting for the network', colour: '#7a5195' },
} as const satisfies Record<string, State>;

export function stateOfWait({ name, category }: Pick<LockProfile, 'name' | 'category'>): State {
  if (name === 'read' || name === 'sync' || name === 'stream') return states[name];
  if (category === 'lock' || category === 'memory' || category === 'network')
    return states[category];
  return category === 'io' ? states.write : states.process;
}

/** `name` is `working`, or that of a wait. */
export function stateNamed(name: string, locks: readonly LockProfile[]): State {
  const wait = locks.find((lock) => lock.name === name);
  return wait ? stateOfWait(wait) : states.working;
}
