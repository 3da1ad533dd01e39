// What `--profile` and `--trace` add to the time of the 1 GB sort.
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from './harness/process.js';
import { type Figure, GB, timeAtMost } from './harness/report.js';
import { alternate, type Contender } from './harness/rounds.js';
import type { Row, RowContext } from './harness/suite.js';
import { settle } from './harness/workspace.js';
import { IN_MEMORY, outputOf, sortCommand } from './sort/contenders.js';
import { generate } from './sort/data.js';
import { validateSort } from './sort/validate.js';

const TARGETS = { profile: 1.03, trace: 1.1 };
/** A difference of 3% shows only in the median of many runs. */
const DISCARDED_ROUNDS = 21;

export const PROFILE_ROWS: readonly Row[] = [
  {
    name: 'synced',
    title: '1 GB in memory, from launch to synced output',
    diskBytes: 2 * GB,
    measure: (context) => overhead(context, 'synced'),
  },
  {
    name: 'discarded',
    title: '1 GB in memory, to /dev/null, so that no disk hides the cost',
    diskBytes: 2 * GB,
    measure: (context) => overhead(context, 'discarded'),
  },
];

async function overhead(context: RowContext, output: 'synced' | 'discarded'): Promise<Figure[]> {
  const input = await generate(context, GB);
  const file = outputOf(input);
  const report = join(context.folder, 'report.json');

  const sort = async (to: string, flag?: string): Promise<number> => {
    await rm(report, { force: true });
    await settle(input.path, file);
    const flags = flag ? [flag, report] : [];
    const { seconds } = await run([...sortCommand(input, IN_MEMORY, { to }), ...flags]);
    if (to === file) await validateSort(`Volcano ${flag ?? 'plain'}`, input, file);
    if (flag) JSON.parse(await readFile(report, 'utf8'));
    return seconds;
  };
  const prime = async (flag?: string): Promise<Contender> => {
    // A discarded output cannot be validated, so this one vouches for the command.
    if (output === 'discarded') await sort(file, flag);
    const to = output === 'discarded' ? '/dev/null' : file;
    return { name: flag ?? 'plain', measure: () => sort(to, flag) };
  };

  const [plain, profile, trace] = await alternate(
    [await prime(), await prime('--profile'), await prime('--trace')],
    context.rounds ?? (output === 'discarded' ? DISCARDED_ROUNDS : undefined),
  );
  const work = (flag: string): string => `${input.name} with \`${flag}\`, output ${output}`;
  return [
    timeAtMost(work('--profile'), profile, plain, TARGETS.profile),
    timeAtMost(work('--trace'), trace, plain, TARGETS.trace),
  ];
}
