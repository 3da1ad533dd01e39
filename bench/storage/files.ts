// Stored files against fio on the same device: scan, load and sort.
import { type Engine, loadLibrary } from '../harness/library.js';
import { run } from '../harness/process.js';
import { against, type Figure, formatSize, GB, timeAtMost } from '../harness/report.js';
import { alternate, type Timing, timed } from '../harness/rounds.js';
import type { RowContext } from '../harness/suite.js';
import { parseStats, volcano } from '../harness/volcano.js';
import { settle } from '../harness/workspace.js';
import { checkVolcano, sortCommand, spillingBudget } from '../sort/contenders.js';
import { generate } from '../sort/data.js';
import { type Dataset, FORMAT_FLAGS, RECORD_BYTES } from '../sort/records.js';
import { validateCopy } from '../sort/validate.js';
import { requireFio, tuneFio } from './fio.js';
import { type ScratchDevice, withScratchDevice } from './scratch-device.js';

interface Setup {
  input: Dataset;
  /** Of the input. */
  bytes: number;
  device: ScratchDevice;
  /** The `vol:` path for the input's copy on the device. */
  copy: string;
}

/** Room for the headers of clusters, and for those that are partly filled. */
const HEADROOM = 1.15;

export function measureScan(context: RowContext, limit: number): Promise<Figure> {
  return withSetup(context, 1, async (setup) => {
    const { input, bytes, device, copy } = setup;
    await storeInput(setup);
    await validateCopy('volcano cp', input, copy);
    const plan = (await loadLibrary()).stored(copy);
    const read = await tuneFio(device, 'read', bytes);

    const [scan, fio] = await againstWarmEngine(read, context.rounds, (engine) =>
      timed(async () => {
        const { writtenBytes } = await engine.write(plan, '/dev/null');
        if (writtenBytes !== bytes) throw new Error(`scanned ${writtenBytes} of ${bytes} bytes`);
      }),
    );
    return rateAtLeast('Scan', setup, scan, fio, limit);
  });
}

export function measureLoad(context: RowContext, limit: number): Promise<Figure> {
  return withSetup(context, 1, async (setup) => {
    const { input, bytes, device, copy } = setup;
    const plan = (await loadLibrary()).fixed(input.path, { recordSize: RECORD_BYTES });
    const write = await tuneFio(device, 'write', bytes);

    const [load, fio] = await againstWarmEngine(write, context.rounds, async (engine) => {
      await format(device);
      await settle(input.path);
      const seconds = await timed(() => engine.write(plan, copy));
      await validateCopy('The load', input, copy);
      return seconds;
    });
    return rateAtLeast('Load', setup, load, fio, limit);
  });
}

export function measureSort(context: RowContext, limit: number): Promise<Figure> {
  // The device holds the input, the runs and the output.
  return withSetup(context, 3, async (setup) => {
    const { input, bytes, device, copy } = setup;
    const budget = spillingBudget(128, context.scale);
    const output = `vol:${device.path}:sorted`;
    const command = sortCommand(input, budget, { from: copy, to: output, spill: device.path });
    const write = await tuneFio(device, 'write', 2 * bytes);
    const read = await tuneFio(device, 'read', 2 * bytes);

    const sortOnce = async (): Promise<number> => {
      await storeInput(setup);
      const { seconds, stderr } = await run([...command, '--stats']);
      await checkVolcano(input, budget, parseStats(stderr), output);
      return seconds;
    };
    const [sort, fio] = await alternate(
      [
        { name: `Volcano -S${budget.size}`, measure: sortOnce },
        { name: 'fio', measure: async () => (await read()) + (await write()) },
      ],
      context.rounds,
    );
    const work = `${input.name} with \`-S${budget.size}\` on a ${device.kind}`;
    const peer = `fio reading and writing ${formatSize(2 * bytes)}`;
    return timeAtMost(`${work}, against ${peer}`, sort, fio, limit);
  });
}

/** The device has room for `copies` of the input. */
async function withSetup(
  context: RowContext,
  copies: number,
  work: (setup: Setup) => Promise<Figure>,
): Promise<Figure> {
  requireFio();
  const input = await generate(context, GB);
  const bytes = input.records * RECORD_BYTES;
  return withScratchDevice(context.folder, copies * bytes * HEADROOM, (device) =>
    work({ input, bytes, device, copy: `vol:${device.path}:input` }),
  );
}

/** An untimed run starts the engine's workers, since fio's time leaves out its start-up too. */
async function againstWarmEngine(
  fio: () => Promise<number>,
  rounds: number | undefined,
  measure: (engine: Engine) => Promise<number>,
): Promise<readonly [subject: Timing, fio: Timing]> {
  const engine = await (await loadLibrary()).Engine.open();
  try {
    await measure(engine);
    return await alternate(
      [
        { name: 'Volcano', measure: () => measure(engine) },
        { name: 'fio', measure: fio },
      ],
      rounds,
    );
  } finally {
    await engine.close();
  }
}

/** Forced, because fio's writes leave the device neither blank nor a volume. */
async function format(device: ScratchDevice): Promise<void> {
  await run(volcano('device', 'format', '--force', device.path));
}

async function storeInput({ input, device, copy }: Setup): Promise<void> {
  await format(device);
  await run(volcano('cp', ...FORMAT_FLAGS, input.path, copy));
}

function rateAtLeast(
  work: string,
  { input, bytes, device }: Setup,
  subject: Timing,
  fio: Timing,
  limit: number,
): Figure {
  const ratio = fio.median / subject.median;
  return {
    work: `${work} of ${input.name} on a ${device.kind}, against fio`,
    measured: against(subject, fio),
    value: `${formatSize(bytes / subject.median)}/s, ${(ratio * 100).toFixed(1)}% of fio's rate`,
    target: `at least ${limit * 100}%`,
    met: ratio >= limit,
  };
}
