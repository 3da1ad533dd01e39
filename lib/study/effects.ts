// The effects that the papers report, each beside what today's measurements say of it.
import {
  changeFinding,
  type Expected,
  hotLockFinding,
  linearFinding,
  scalingFinding,
} from './findings.js';
import { stepOrigins } from './steps.js';
import type {
  Effect,
  ExchangePoint,
  Experiment,
  Finding,
  PaperResults,
  StepName,
} from './types.js';

type Row = readonly [title: string, paper: string, finding: Finding];

function stepRows({ steps }: PaperResults): Row[] {
  const of = (name: StepName, expected: Expected): Finding =>
    changeFinding(expected, steps[stepOrigins[name] ?? name].seconds, steps[name].seconds);
  return [
    [
      'Larger clusters help',
      'With 16 disks, the floor fell from about 300 s to about 240 s (sort paper, §4.1).',
      of('clusters', 'faster'),
    ],
    [
      'Alignment at first changes nothing',
      'Aligning to 1, 4 or 16 bytes gave much the same time (sort paper, §4.2).',
      of('aligned', 'same'),
    ],
    [
      'A larger buffer does not help',
      'Twice the memory saved no merge level, and cost 1 or 2% (sort paper, §4.3).',
      of('buffer', 'noFaster'),
    ],
    [
      'The pool lock is hot',
      '8 processes waited for it 452 s in all during a sort of 258 s, or 22% of their time (sort paper, §5.2).',
      hotLockFinding(steps.clusters, steps.group),
    ],
    [
      'More pools help',
      'Time and waiting both fell markedly, until there were 8 pools (sort paper, §5.1).',
      of('pools', 'faster'),
    ],
    [
      'Group unfixing helps',
      '36% less time with 8 disks, and 63% less with 16 (sort paper, §5.2).',
      of('group', 'faster'),
    ],
    [
      'A larger unfix table does not help',
      '16 slots cost 1 to 3% more time than one (sort paper, §5.2).',
      of('slots', 'noFaster'),
    ],
    [
      'After grouping, pools hardly matter',
      'A second pool moved the time by under 2% (sort paper, §5.3).',
      of('twoPools', 'same'),
    ],
    [
      'Staggered flushes help a little',
      '2 ms between processes saved 1 to 3% (sort paper, §6.1, Tables III and IV).',
      of('stagger', 'faster'),
    ],
    ['Affinity hardly matters', 'It saved under 1% (sort paper, §6.2).', of('affinity', 'same')],
    [
      'Less padding helps in the end',
      '4-byte alignment saved nearly 5% over 16-byte (sort paper, §6.3).',
      of('realigned', 'faster'),
    ],
    [
      'Read-ahead and write-behind help',
      'Not measured; the authors expected to save about 20 of 84 s (sort paper, §7).',
      of('daemons', 'faster'),
    ],
    [
      'The paper’s tuning pays as a whole',
      'Just over twice as fast with 2 to 8 disks, and about 3.6 times with 16 (sort paper, §7).',
      changeFinding('faster', steps.initial.seconds, steps.realigned.seconds),
    ],
  ];
}

function speedUpRows({ speedUp: { initial, tuned } }: PaperResults): Row[] {
  return [
    [
      'The tuned sort scales almost linearly',
      'An efficiency of 93% from 2 to 16 processes, each with its own disk (sort paper, §7).',
      linearFinding(tuned),
    ],
    [
      'Tuning improves the speed-up',
      'The initial sort stalled near 300 s beyond 8 processes, and the tuned one did not (sort paper, §3.3 and §7).',
      scalingFinding(initial, tuned),
    ],
  ];
}

function perRecord(expected: Expected, before: ExchangePoint, after: ExchangePoint): Finding {
  const { verdict, today } = changeFinding(
    expected,
    before.secondsPerRecord,
    after.secondsPerRecord,
    ' a record',
  );
  const caveat = after.oversubscribed
    ? ` Its ${after.processes} processes outnumbered the cores.`
    : '';
  return { verdict, today: today + caveat };
}

function overheadRows({ overhead }: PaperResults): Row[] {
  const { alone, interchanges, pipeline, freePipeline } = overhead;
  return [
    [
      'An interchange has a cost',
      '25.73 µs for each record and exchange, or 38% more time for three (exchange paper, §5).',
      perRecord('slower', alone, interchanges),
    ],
    [
      'A pipeline beats one process',
      'Four processes took 16.21 s, and one without exchanges 20.28 s (exchange paper, §5).',
      perRecord('faster', alone, pipeline),
    ],
    [
      'Flow control costs nothing',
      '16.16 s without it, and 16.21 s with it (exchange paper, §5).',
      perRecord('same', freePipeline, pipeline),
    ],
  ];
}

function packetRows({ packets }: PaperResults): Row[] {
  const row = (title: string, paper: string, from: number, to: number): Row[] => {
    const [before, after] = [from, to].map((size) =>
      packets.find(({ packetRecords }) => packetRecords === size),
    );
    return before && after ? [[title, paper, perRecord('faster', before, after)]] : [];
  };
  return [
    ...row(
      'Packets of 2 beat packets of 1',
      'The time fell from 171 s to 94 s (exchange paper, §5).',
      1,
      2,
    ),
    ...row(
      'Packets of 83 beat packets of 2',
      'The time fell from 94 s to 13.7 s (exchange paper, §5).',
      2,
      83,
    ),
  ];
}

export function effectsOf(results: PaperResults): Effect[] {
  const under = (experiment: Experiment, rows: readonly Row[]): Effect[] =>
    rows.map(([title, paper, finding]) => ({ experiment, title, paper, ...finding }));
  return [
    ...under('steps', stepRows(results)),
    ...under('speedUp', speedUpRows(results)),
    ...under('overhead', overheadRows(results)),
    ...under('packets', packetRows(results)),
  ];
}
