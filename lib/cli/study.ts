import { checkInteger, invalidArgument } from '../addon/error.js';
import { printable } from '../profile/format.js';
import { inspectMachine } from '../runtime/machine.js';
import { resolveResources } from '../runtime/options.js';
import { openDataFiles } from '../study/data-files.js';
import { measureRanks } from '../study/rank-lab.js';
import { studyHtml } from '../study/report.js';
import { SortLab } from '../study/sort-lab.js';
import { type Design, studyPapers, studySweep } from '../study/study.js';
import { combinationsOf } from '../study/sweep.js';
import { studyText } from '../study/text.js';
import { type StudyProgress, WrongResult } from '../study/trial.js';
import type { Study } from '../study/types.js';
import { type Arguments, parseCount } from './arguments.js';
import type { Command } from './command.js';
import { ProgressBar } from './progress-bar.js';
import { checkReportPath, replaceReport } from './report-files.js';
import { type Reports, reportsFor } from './reports.js';
import {
  askedForProgress,
  clusterExecutors,
  engineOptions,
  isTerminal,
  planOptions,
} from './run-plan.js';
import { print, printError } from './terminal.js';

/** The sort paper's largest machine. */
const mostDefaultProcesses = 16;

interface Writer {
  readonly path: string;
  readonly render: (study: Study) => string;
}

function writersFor(args: Arguments): Writer[] {
  const taken = ['temporary-directory', 'profile', 'trace'].flatMap((name) => args.all(name));
  return args.all('output').map((path) => {
    checkReportPath(path, taken);
    if (/\.html?$/i.test(path)) return { path, render: studyHtml };
    if (/\.json$/i.test(path)) return { path, render: (study) => `${JSON.stringify(study)}\n` };
    throw invalidArgument(`-o takes a file that ends in .html or .json, not '${path}'`);
  });
}

/** Draws on the bar, if there is one. A log gets a line for each round instead. */
function progressOn(bar: ProgressBar | undefined): (progress: StudyProgress) => void {
  let announced = '';
  return ({ fraction, round, label }) => {
    if (bar) bar.show(fraction, `${round}: ${printable(label)}`.slice(0, 46));
    else if (round !== announced) printError(`study: ${round}\n`);
    announced = round;
  };
}

/** --stats, --profile and --trace describe one more sort, with the user's own options. */
async function reportOnTunedSort(sorts: SortLab, design: Design, reports: Reports): Promise<void> {
  if (!reports.options.onProfile && !reports.options.onTrace) return;
  try {
    await sorts.sort('the tuned sort', resolveResources(design.base), reports.options);
  } catch (error) {
    reports.writeAfterFailure();
    throw error;
  }
  reports.write();
}

async function runStudy(args: Arguments, signal: AbortSignal): Promise<void> {
  if (args.operands.length > 0) throw invalidArgument('study takes no file; -o names its report');
  const count = (name: string, initial: string, most: number): number =>
    checkInteger(`--${name}`, parseCount(`--${name}`, args.last(name) ?? initial), 1, most);
  const [records, repeats] = [count('records', '1000000', 1e12), count('repeats', '3', 1000)];
  const given = engineOptions(args);
  const { processes } = resolveResources(given);
  const base = { ...given, parallel: given.parallel ?? Math.min(processes, mostDefaultProcesses) };
  const sweep = args.has('sweep') ? combinationsOf(args.all('sweep'), base) : undefined;
  const writers = writersFor(args);
  const reports = await reportsFor(args, [], undefined);

  const asked = askedForProgress(args);
  const bar = (asked ?? (await isTerminal(2))) ? new ProgressBar(0) : undefined;
  const onProgress = asked === false ? (): void => {} : progressOn(bar);
  const [{ cores }, sync] = [inspectMachine(), !args.has('no-sync')];
  const publish = (study: Study): void => {
    print(studyText(study));
    for (const { path, render } of writers) replaceReport(path, render(study), sync);
  };
  const cluster = clusterExecutors.get(args);
  if (cluster) {
    if (sweep) throw invalidArgument('--sweep is for one machine; leave out --cluster');
    const running = measureRanks(cluster, { records, repeats, signal, onProgress });
    return publish({
      kind: 'cluster',
      ranks: { points: await running.finally(() => bar?.erase()) },
    });
  }
  const files = await openDataFiles(args.all('temporary-directory'));
  try {
    const design: Design = { base, records, repeats, cores, sync, files, signal, onProgress };
    const sorts = new SortLab(design);
    const running = sweep ? studySweep(sorts, design, sweep) : studyPapers(sorts, design);
    publish(await running.finally(() => bar?.erase()));
    await reportOnTunedSort(sorts, design, reports);
  } finally {
    await files.close();
  }
}

export const command: Command = {
  usage: '[OPTION]...',
  description: `Repeats the experiments of the Volcano papers on this machine, in a few minutes: the sort
from its initial to its tuned settings, speed-up, exchange overhead, packet size and, if the MPI
addon is built, exchange between ranks. It says which of their effects appear today. With --sweep
it times the sort under your values instead.
-S, --parallel and --set give the base that the experiments vary. The data goes on the devices
that -T names, or in its first folder or TMPDIR, and is removed afterwards. --stats, --profile
and --trace describe one final tuned sort. Exits 1 if a result is wrong.`,
  options: [
    {
      short: 'o',
      long: 'output',
      value: 'FILE',
      help: 'write charts as .html, or data as .json; repeatable',
    },
    {
      long: 'sweep',
      value: 'NAME=A,B',
      help: 'vary a setting, parallel or memory; repeat to combine',
    },
    { long: 'records', value: 'N', help: 'to sort; the default is 1000000, or 100 MB' },
    { long: 'repeats', value: 'N', help: 'timed runs of each point; the default is 3' },
    { long: 'no-sync', help: 'do not wait until each output is on the disk' },
    ...planOptions,
    { long: 'cluster', help: 'under mpirun, time only the exchange between those ranks' },
  ],
  examples: [
    'volcano study -o study.html',
    'volcano study -T /dev/nvme1n1 -T /dev/nvme2n1 --repeats 5 -o study.html -o study.json',
    'volcano study -S64M --sweep clusterSize=32K,256K,1M --sweep parallel=1,2,4 -o sweep.html',
  ],
  async run(args, signal) {
    try {
      await runStudy(args, signal);
      return 0;
    } catch (error) {
      if (!(error instanceof WrongResult)) throw error;
      printError(`volcano: ${printable(error.message)}; check the disks, and report it\n`);
      return 1;
    }
  },
};
