import { Engine } from '../runtime/engine.js';
import type { Command } from './command.js';
import { parameterOption, parametersOf, planOf } from './plan-file.js';
import { engineOptions, planOptions } from './run-plan.js';
import { print } from './terminal.js';

const resourceOptions = ['memory', 'parallel', 'temporary-directory', 'set'];

export const command: Command = {
  usage: '[OPTION]... PLAN',
  description: 'Shows the operators that `volcano run` would use for a plan.',
  options: [
    { long: 'analyze', help: 'run it, drop its rows, and show what was measured' },
    parameterOption,
    ...planOptions.filter(({ long }) => resourceOptions.includes(long)),
  ],
  examples: ['volcano explain plan.mjs', 'volcano explain plan.mjs --analyze -S256M'],
  async run(args, signal) {
    const plan = await planOf('explain', args);
    const options = { analyze: args.has('analyze'), parameters: parametersOf(args), signal };
    const engine = await Engine.open(engineOptions(args));
    print(await engine.explain(plan, options).finally(() => engine.close()));
    return 0;
  },
};
