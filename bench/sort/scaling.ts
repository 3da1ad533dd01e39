// Two processes against one, through the library, with start-up and the disk left out.
import { type Figure, speedAtLeast } from '../harness/report.js';
import { alternate, type Contender } from '../harness/rounds.js';
import { loadLibrary } from '../harness/volcano.js';
import { settle } from '../harness/workspace.js';
import { IN_MEMORY, outputOf } from './contenders.js';
import { type Dataset, RECORD_BYTES } from './records.js';
import { validateSort } from './validate.js';

interface Plan {
  sort(keys: { offset: number; length: number }[]): Plan;
}

interface Engine {
  write(plan: Plan, path: string): Promise<unknown>;
  close(): Promise<void>;
}

interface Library {
  Engine: { open(options: { memory: string; parallel: number }): Promise<Engine> };
  fixed(path: string, options: { recordSize: number }): Plan;
}

export async function measureScaling(
  input: Dataset,
  limit: number,
  rounds: number | undefined,
): Promise<Figure> {
  const library = await loadLibrary<Library>();
  const plan = library
    .fixed(input.path, { recordSize: RECORD_BYTES })
    .sort([{ offset: 0, length: input.keyBytes }]);
  const output = outputOf(input);
  const engines: Engine[] = [];

  const prime = async (name: string, parallel: number): Promise<Contender> => {
    const engine = await library.Engine.open({ memory: IN_MEMORY.size, parallel });
    engines.push(engine);
    // The timed outputs are discarded, so this one vouches for the engine.
    await engine.write(plan, output);
    await validateSort(name, input, output);
    await engine.write(plan, '/dev/null');
    return {
      name,
      measure: async () => {
        await settle(input.path, output);
        const startedMs = performance.now();
        await engine.write(plan, '/dev/null');
        return (performance.now() - startedMs) / 1000;
      },
    };
  };

  try {
    const [one, two] = await alternate(
      [await prime('one process', 1), await prime('two processes', 2)],
      rounds,
    );
    return speedAtLeast(`${input.name}, two processes against one`, two, one, limit);
  } finally {
    await Promise.all(engines.map((engine) => engine.close()));
  }
}
