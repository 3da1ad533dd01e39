import { Readable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { written } from '../../../dist/optimizer/job.js';
import { chooseTuning } from '../../../dist/optimizer/resources.js';
import { Executor } from '../../../dist/runtime/executor.js';
import { resolveResources } from '../../../dist/runtime/options.js';
import { feedBytes } from '../../../dist/runtime/program/bytes.js';
import { Run } from '../../../dist/runtime/program/run.js';
import { eventually } from '../../support/command.js';
import { toArray } from '../../support/endless.js';
import { expectSameBytes, randomLines } from '../../support/model.js';

function openRunner() {
  const executor = new Executor(resolveResources({ memory: '16M' }));
  onTestFinished(() => executor.close());
  return (plan) => new Run(executor, () => ({ paths: [], isPaced: true, plan }), {});
}

/** Copies the stream's lines. Planning lasts until `isPlanned`. */
function copying(stream, isPlanned = () => true) {
  return async (site) => {
    const inputs = [{ name: 'in', descriptor: feedBytes(stream, site) }];
    await eventually(isPlanned);
    const format = { kind: 'lines' };
    const tuning = chooseTuning(site.resources, 1);
    const scan = { op: 'scan', format, mode: 'stream', inputs };
    return {
      job: { processes: 1, members: 1, tuning, ...written(scan, { format }, site.sink, tuning) },
    };
  };
}

const bytesOf = async (run) => Buffer.concat(await toArray(run.stream()));

test('a job gets all the bytes of a stream, even those that explain has seen', async () => {
  const run = openRunner();
  const text = Buffer.concat([randomLines('bytes', 3_000_000), Buffer.from('\n')]);
  const stream = Readable.from([text.subarray(0, 7), text.subarray(7, 2e6), text.subarray(2e6)]);
  await run(copying(stream, () => stream.readableDidRead)).examine(false);
  expectSameBytes(await bytesOf(run(copying(stream))), text);
  await expect(bytesOf(run(copying(stream)))).rejects.toThrow('can be read only once');
});

test('strings are UTF-8 wherever they are cut, and objects are refused', async () => {
  const run = openRunner();
  expect(String(await bytesOf(run(copying(['é\ud83c', '\udf0b\n']))))).toBe('é🌋\n');
  await expect(bytesOf(run(copying([{ n: 1 }])))).rejects.toThrow('must give bytes or strings');
});
