// Seeded tables, and a plain model of the algebra on them.
import { expect } from 'vitest';
import { type Engine, from, type Plan } from '../../dist/index.js';

export function seeded(seed: number) {
  let state = seed * 2654435761 + 1;
  const below = (limit: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  return { below, orNull: (value) => (below(12) === 0 ? null : value) };
}

/** Rows as an input, with their types. */
export function table(count: number, columns, make: (index: number) => object) {
  const rows = Array.from({ length: count }, (_, index) => make(index));
  return { rows, plan: from(rows, { columns }) as Plan };
}

export function spell(value) {
  return JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}n` : part));
}

/** The same rows, with their columns in the same order, in any order of rows. */
export function expectSameBag(actual: object[], expected: object[]) {
  const [got, wanted] = [actual, expected].map((rows) => rows.map(spell).sort());
  const first = wanted.findIndex((row, at) => row !== got[at]);
  expect({ count: got.length, row: got[first] }).toEqual({
    count: wanted.length,
    row: wanted[first],
  });
}

export function expectSameList(actual: object[], expected: object[]) {
  const first = expected.findIndex((row, at) => spell(row) !== spell(actual[at]));
  expect({ count: actual.length, first, row: actual[first] }).toEqual({
    count: expected.length,
    first: -1,
    row: expected[first],
  });
}

export function groupsOf(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = spell(keyOf(row));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

/** The rows, and what each kind of operator did to make them. */
export async function observe(engine: Engine, plan: Plan, options = {}) {
  let profile = null;
  const onProfile = (given) => {
    profile = given;
  };
  const rows = await engine.collect(plan, { ...options, onProfile });
  const named = (name: string) => profile.operators.filter((operator) => operator.name === name);
  const spilledBy = (...names: string[]) =>
    names.flatMap(named).reduce((sum, { spilledBytes }) => sum + spilledBytes, 0);
  return { rows, profile, named, spilledBy };
}

export const setups = [
  { name: 'one process in memory', spills: false, options: { memory: '256M', parallel: 1 } },
  { name: 'three processes in memory', spills: false, options: { memory: '256M', parallel: 3 } },
  ...[1, 3].map((parallel) => ({
    name: `${parallel} cramped`,
    spills: true,
    options: { memory: 0, parallel, settings: { clusterSize: '4K', directIo: 'off' } },
  })),
];
