// Runs a study from start to end.
import { cpus, loadavg, release, totalmem, type } from 'node:os';
import { resolveResources } from '../runtime/options.js';
import { effectsOf } from './effects.js';
import { ExchangeLab } from './exchange-lab.js';
import { addExperiments, mostExchangeProcesses } from './experiments.js';
import { measureLocalRanks } from './local-ranks.js';
import type { SortLab, Workload } from './sort-lab.js';
import type { Step } from './steps.js';
import { sweepFinding } from './sweep.js';
import { runTrials, type StudyProgress } from './trial.js';
import type { Conditions, PaperStudy, SweepStudy } from './types.js';

export interface Design extends Workload {
  readonly repeats: number;
  readonly onProgress: (progress: StudyProgress) => void;
}

function conditionsOf({ base, cores, records, repeats, files }: Design): Conditions {
  const machine = {
    processor: cpus()[0]?.model ?? 'unknown processor',
    cores,
    memoryBytes: totalmem(),
    system: `${type()} ${release()}`,
    node: process.version,
    load: loadavg()[0] ?? 0,
  };
  const places = resolveResources(base).spillFolders.map(({ name }) => name);
  return {
    date: new Date().toISOString(),
    machine,
    records,
    repeats,
    places,
    onDevices: files.onDevices,
  };
}

export async function studyPapers(sorts: SortLab, design: Design): Promise<PaperStudy> {
  const { base, cores, records, repeats, signal, onProgress } = design;
  const conditions = conditionsOf(design);
  const exchanges = new ExchangeLab({ ...base, parallel: mostExchangeProcesses }, cores, signal);
  try {
    const collect = addExperiments(sorts, exchanges, base, records);
    await runTrials([...sorts.trials, ...exchanges.trials], repeats, onProgress);
    const results = collect();
    const ranks = await measureLocalRanks(design);
    return { kind: 'papers', ...conditions, ...results, effects: effectsOf(results), ranks };
  } finally {
    await exchanges.close();
  }
}

export async function studySweep(
  sorts: SortLab,
  design: Design,
  steps: readonly Step[],
): Promise<SweepStudy> {
  const conditions = conditionsOf(design);
  const pending = steps.map(({ label, options }) => sorts.add(label, options, { profiled: true }));
  await runTrials(sorts.trials, design.repeats, design.onProgress);
  const points = pending.map((point) => point());
  return { kind: 'sweep', ...conditions, points, finding: sweepFinding(points) };
}
