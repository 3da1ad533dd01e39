// Runs a program's sources through the engine, on the smallest physical plan that will do.
import { onTestFinished } from 'vitest';
import { written } from '../../dist/optimizer/job.js';
import { chooseTuning } from '../../dist/optimizer/resources.js';
import { exchangeOf } from '../../dist/optimizer/source.js';
import { openArrow } from '../../dist/runtime/arrow/source.js';
import { Executor } from '../../dist/runtime/executor.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { Run } from '../../dist/runtime/program/run.js';
import { openValues } from '../../dist/runtime/program/values.js';

export const from = (values, { columns } = {}) => ({
  open: (site) => openValues({ values, columns }, site),
  paced: !Array.isArray(values),
});
export const fromArrow = (data) => ({ open: (site) => openArrow({ data }, site), paced: true });
export async function openEngine(options = {}) {
  const executor = new Executor(resolveResources(options));
  onTestFinished(() => executor.close());
  const run = (plan, o = {}) =>
    new Run(
      executor,
      () => ({
        paths: [],
        isPaced: plan.paced,
        async plan(site) {
          const table = await plan.open(site);
          this.fields = table.fields;
          const processes = site.resources.processesAreExplicit ? site.resources.processes : 1;
          const tuning = chooseTuning(site.resources, processes);
          let input = table.scan(
            table.fields.map((_, index) => ({ index })),
            { members: processes, startsAtCaller: true, tuning },
          );
          if (processes > 1)
            input = exchangeOf(input, { kind: 'roundRobin' }, processes, site.resources.settings);
          return {
            job: {
              processes,
              members: 1,
              tuning,
              ...written(input, { format: { kind: 'framed' } }, site.sink, tuning),
            },
          };
        },
      }),
      o,
    );
  return {
    collect: (p, o) => run(p, o).collect(),
    rows: (p, o) => run(p, o).rows(),
    arrow: (p, o) => run(p, o).arrow(),
    recordBatches: (p, o) => run(p, o).recordBatches(),
    stream: (p, o) => run(p, o).stream(),
    write: (p, t, o) =>
      typeof t === 'string' ? run(p, o).writeFile({ path: t }) : run(p, o).writeStream(t),
    explain: async (p, o) => JSON.stringify(await run(p, o).examine(o?.analyze)),
    close: () => executor.close(),
  };
}
