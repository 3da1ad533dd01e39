import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, onTestFinished } from 'vitest';
import { Engine, type EngineOptions, type Plan } from '../../dist/index.js';
import { setups as rowSetups } from './rows.js';

/** An engine that lasts as long as the running test. */
export async function openEngine(options?: EngineOptions) {
  const engine = await Engine.open(options);
  onTestFinished(() => engine.close());
  return engine;
}

/** The smallest clusters, budget and fan-in: a few megabytes then need several levels of merges. */
export function cramped(parallel: number, settings: EngineOptions['settings'] = {}) {
  return { memory: 0, parallel, settings: { clusterSize: '4K', fanIn: 2, ...settings } };
}

const setups = {
  'one process in memory': { memory: '256M', parallel: 1 },
  'three processes in memory': { memory: '256M', parallel: 3, settings: { clusterSize: '4K' } },
  'one cramped process': cramped(1, { directIo: 'off' }),
  'three cramped processes': cramped(3, { directIo: 'off' }),
  'two processes with the least budget': { memory: 0, parallel: 2 },
};

/** Engines of every kind, which the tests of one file share so that workers start only once. */
export async function openEngines() {
  const engines = await Promise.all(
    Object.entries(setups).map(async ([name, options]) => ({
      name,
      spills: options.memory === 0,
      engine: await Engine.open(options),
    })),
  );
  afterAll(() => Promise.all(engines.map(({ engine }) => engine.close())));
  return engines;
}

/** Writes the inputs to scratch files, and returns their paths. */
export function writeInputs(file: (name: string) => string, inputs: Buffer[]) {
  return inputs.map((input, index) => {
    writeFileSync(file(`in${index}`), input);
    return file(`in${index}`);
  });
}

export async function run(engine: Engine, plan: Plan, path: string) {
  const summary = await engine.write(plan, path, { sync: false });
  return { ...summary, output: readFileSync(path) };
}

/** Engines for the algebra, shared in the same way. */
export async function openRowEngines() {
  const engines = await Promise.all(
    rowSetups.map(async (setup) => ({ ...setup, engine: await Engine.open(setup.options) })),
  );
  afterAll(() => Promise.all(engines.map(({ engine }) => engine.close())));
  return engines;
}
