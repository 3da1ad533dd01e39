// Two processes against one, through the library, with start-up and the disk left out.

import { type Engine, loadLibrary } from '../harness/library.js';
import { type Figure, speedAtLeast } from '../harness/report.js';
import { alternate, type Contender, timed } from '../harness/rounds.js';
import { settle } from '../harness/workspace.js';
import { IN_MEMORY, outputOf } from './contenders.js';
import { type Dataset, RECORD_BYTES } from './records.js';
import { validateSort } from './validate.js';

export async function measureScaling(
  input: Dataset,
  limit: number,
  rounds: number | undefined,
): Promise<Figure> {
  const library = await loadLibrary();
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
        return timed(() => engine.write(plan, '/dev/null'));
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
