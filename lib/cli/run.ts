import type { Command } from './command.js';
import { parameterOption, parametersOf, planOf } from './plan-file.js';
import { resultOptions, runQuery } from './query.js';

export const command: Command = {
  usage: '[OPTION]... PLAN',
  description: `Runs a plan and writes its rows. PLAN is a module whose default export is a plan, or a .json file
that JSON.stringify made of one. Either can run any code, so run only plans that you trust.`,
  options: [parameterOption, ...resultOptions],
  examples: ['volcano run plan.mjs -o result.csv', 'volcano run plan.json --param least=10'],
  async run(args, signal) {
    return runQuery(args, signal, await planOf('run', args), { parameters: parametersOf(args) });
  },
};
