import { once } from 'node:events';
import { Writable } from 'node:stream';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { from } from '../../../dist/index.js';
import { childrenOf, eventually } from '../../support/command.js';
import { byNumber, endless, holdings, numbered, toArray } from '../../support/endless.js';
import { openEngine } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';

const rows = numbered(3000);
const small = { parallel: 2, memory: '16M' };
const sink = (write = (_chunk, _encoding, done) => done()) => new Writable({ write });

const methods = {
  collect: (engine, plan, options) => engine.collect(plan, options),
  rows: (engine, plan, options) => toArray(engine.rows(plan, options)),
  arrow: (engine, plan, options) => engine.arrow(plan, options),
  recordBatches: (engine, plan, options) => toArray(engine.recordBatches(plan, options)),
  stream: (engine, plan, options) => toArray(engine.stream(plan, { format: 'csv', ...options })),
  'write to a stream': (engine, plan, options) =>
    engine.write(plan, sink(), { format: 'csv', ...options }),
  'write to a file': (engine, plan, options) => engine.write(plan, scratch()('out.csv'), options),
  analyze: (engine, plan, options) => engine.explain(plan, { analyze: true, ...options }),
};

describe.each(Object.entries(methods))('%s', (_, method) => {
  const codeOf = (...args) => method(...args).catch(({ code }) => code);

  test('fails with its source, is aborted, works, and leaves nothing behind', async () => {
    const engine = await openEngine({ parallel: 1, memory: '16M' });
    await method(engine, from(rows));
    const before = holdings();
    const failing = endless((n) => {
      if (n === 9000) throw new Error('late');
    });
    expect(await codeOf(engine, from(failing.values))).toBe('SOURCE_FAILED');

    const controller = new AbortController();
    const source = endless((n) => n === 9000 && controller.abort());
    const options = { signal: controller.signal };
    expect(await codeOf(engine, from(source.values), options)).toBe('ABORTED');
    expect(source.open).toBe(0);
    expect(await codeOf(engine, from(rows), options)).toBe('ABORTED');

    const profiles = [];
    await method(engine, from(rows), { onProfile: (profile) => profiles.push(profile) });
    expect(profiles).toHaveLength(1);
    expect(holdings()).toEqual(before);
  });

  test('ends when the engine closes, and is refused afterwards', async () => {
    const engine = await openEngine({ parallel: 1, memory: '16M' });
    const source = endless((n) => n === 9000 && engine.close());
    expect(await codeOf(engine, from(source.values))).toBe('CLOSED');
    expect(source.open).toBe(0);
    expect(await codeOf(engine, from(rows))).toBe('CLOSED');
  });
});

test('an abort at any moment gives all of the rows or an error', async () => {
  const engine = await openEngine({ parallel: 1 });
  await engine.collect(from(rows));
  const before = holdings();
  for (const pause of [() => undefined, setImmediate]) {
    for (let turns = 0; turns < 40; turns += 2) {
      const controller = new AbortController();
      const job = toArray(engine.rows(from(rows.values()), { signal: controller.signal }));
      const result = job.then(({ length }) => length).catch(({ code }) => code);
      for (let turn = 0; turn < turns; turn++) await pause();
      controller.abort();
      expect(['ABORTED', rows.length]).toContain(await result);
    }
  }
  await engine.close();
  expect(holdings().descriptors).toBeLessThan(before.descriptors);
});

test('an abort ends a loop over rows that have already been read', async () => {
  const engine = await openEngine();
  const controller = new AbortController();
  const iterator = engine.rows(from(numbered(3)), { signal: controller.signal });
  await iterator.next();
  controller.abort('enough');
  await expect(iterator.next()).rejects.toMatchObject({ code: 'ABORTED', cause: 'enough' });
  expect(await iterator.next()).toEqual({ done: true, value: undefined });
});

test('a slow loop stops the source, and leaving it releases everything', async () => {
  const warm = await openEngine(small);
  await warm.collect(from(rows));
  await warm.close();
  const before = holdings();
  const engine = await openEngine({ parallel: 2, memory: '1G' });
  const source = endless();
  let [count, stalledAt] = [0, 0];
  for await (const _ of engine.rows(from(source.values))) {
    if (++count === 1) stalledAt = await source.stalled();
    if (count > stalledAt) break;
  }
  expect(stalledAt).toBeLessThan(50_000);
  expect(source.open).toBe(0);
  expect(holdings()).toEqual(before);
});

test('calls of next that overlap get the rows in order, and return ends one that waits', async () => {
  const engine = await openEngine({ parallel: 1 });
  const iterator = engine.rows(from(rows));
  const results = await Promise.all([...rows, 0].map(() => iterator.next()));
  expect(results.map(({ value }) => value)).toEqual([...rows, undefined]);

  const silent = engine.rows(
    from({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) }),
  );
  const waiting = silent.next();
  await setTimeout(10);
  await silent.return();
  expect(await waiting).toEqual({ done: true, value: undefined });
});

test('a stream that nobody reads stops the source, and destroying it ends the job', async () => {
  const engine = await openEngine(small);
  const source = endless();
  const stream = engine.stream(from(source.values), { format: 'csv' });
  await once(stream, 'readable');
  expect(await source.stalled()).toBeLessThan(50_000);
  await once(stream.destroy(), 'close');
  expect([source.open, childrenOf(process.pid)]).toEqual([0, []]);
});

test('a target that fails ends the job, and one that is stuck can be left', async () => {
  const engine = await openEngine({ parallel: 1 });
  const source = endless();
  const write = (target, options) =>
    engine
      .write(from(source.values), target, { format: 'csv', ...options })
      .catch((error) => error);
  const cause = new Error('no room');
  expect(await write(sink((_chunk, _encoding, done) => done(cause)))).toMatchObject({
    code: 'IO',
    cause,
  });
  expect(source.open).toBe(0);

  const controller = new AbortController();
  const aborting = sink(() => controller.abort());
  expect((await write(aborting, { signal: controller.signal })).code).toBe('ABORTED');
  const closing = sink(() => engine.close());
  expect((await write(closing)).code).toBe('CLOSED');
  expect([aborting.destroyed, closing.destroyed, closing.writableEnded]).toEqual([
    true,
    true,
    false,
  ]);
});

test('jobs run inside loops over other jobs, at the least budget', async () => {
  const engine = await openEngine({ parallel: 2, memory: 0 });
  const nest = async (depth) => {
    if (depth === 0) {
      expect(childrenOf(process.pid).length).toBeLessThanOrEqual(4);
      return byNumber(await engine.collect(from(rows)));
    }
    for await (const _ of engine.rows(from(endless().values))) return await nest(depth - 1);
  };
  expect(await nest(6)).toEqual(rows);
});

test('one job feeds another', async () => {
  const engine = await openEngine({ parallel: 1, memory: 0 });
  const many = numbered(20_000);
  expect(await engine.collect(from(engine.rows(from(many))))).toEqual(many);
});

test('a job that fails or loses a worker disturbs none beside it', async () => {
  const engine = await openEngine({ parallel: 2, memory: '256M' });
  const doomed = engine.rows(from(endless().values));
  await doomed.next();
  const [worker] = childrenOf(process.pid);
  const many = numbered(30_000);
  const healthy = engine.rows(from(many));
  const { value: first } = await healthy.next();
  process.kill(worker, 'SIGKILL');
  await expect(toArray(doomed)).rejects.toMatchObject({ code: 'WORKER_DIED' });
  await expect(engine.collect(from([{ n: 1 }, { n: 'x' }]))).rejects.toThrow('row 2');
  expect(byNumber([first, ...(await toArray(healthy))])).toEqual(many);
});

test('many jobs at once each get their own rows, from a few workers', async () => {
  const engine = await openEngine({ parallel: 2, memory: '256M' });
  const inputs = Array.from({ length: 40 }, (_, job) => [{ job }]);
  expect(await Promise.all(inputs.map((input) => engine.collect(from(input))))).toEqual(inputs);
  expect(childrenOf(process.pid).length).toBeLessThanOrEqual(4);
  await engine.close();
  await eventually(() => childrenOf(process.pid).length === 0);
});
