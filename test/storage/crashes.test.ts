import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { type Device, Engine, stored } from '../../dist/index.js';
import {
  attempt,
  expectBytes,
  expectClean,
  expectNoLeak,
  fixed100,
  formatted,
  memoryScratch,
  reading,
  sortedRecords,
  succeed,
  withDevice,
} from '../support/devices.js';
import { playRound } from '../support/ledger.js';
import { acknowledgement, powerCuts, watching } from '../support/power-cut.js';
import { randomBytes } from '../support/random.js';

const ledger = 'test/support/ledger.js';
const digest = (bytes: Buffer | string) => createHash('sha1').update(bytes).digest('hex');

function stateOf(device: Device) {
  const contents = device
    .list()
    .map(({ name, kind }) => [
      name,
      kind === 'index'
        ? [...device.openIndex(name).scan()]
        : Array.from(device.openFile(name).scan(), ({ rid, bytes }) => `${rid} ${bytes}`),
    ]);
  return digest(JSON.stringify(contents));
}

/** The state before the ledger's first round, and after each. */
async function ledgerStates(path: string, rounds: number) {
  return withDevice(await formatted(path, '1M'), async (device) => {
    const states = [stateOf(device)];
    for (let round = 1; round <= rounds; round++) {
      playRound(device, round);
      await device.commit();
      states.push(stateOf(device));
    }
    return states;
  });
}

/** The check also finds space, such as spill, that is neither free nor a file's. */
async function expectWriterCanGoOn(path: string) {
  await expectClean(path);
  await withDevice(path, async (device) => {
    device.createFile('after the crash').append('x');
    await device.commit();
  });
  await expectClean(path);
}

/** `observe` must find the state of the last acknowledgement in the log, or the next. */
async function cutEverywhere(file, devices: string[], before: Buffer[], states, observe) {
  const copies = devices.map((path) => `${path} after the cut`);
  for (const path of copies) writeFileSync(path, '');
  const seen = new Set();
  for (const { images, acknowledged, moment } of powerCuts(readFileSync(file('log')), before)) {
    for (const [at, path] of copies.entries()) writeFileSync(path, images[at], { flag: 'r+' });
    try {
      const state = await observe(copies);
      expect(states.slice(acknowledged, acknowledged + 2)).toContainEqual(state);
      seen.add(JSON.stringify(state));
      for (const path of copies) await expectWriterCanGoOn(path);
    } catch (cause) {
      throw new Error(`after a power cut at ${moment}`, { cause });
    }
  }
  expect(seen).toEqual(new Set(states.map((state) => JSON.stringify(state))));
  // So no write escaped the log.
  for (const [at, path] of devices.entries()) expectBytes(before[at], readFileSync(path));
}

function runLogged(file, devices: string[], commands: string[][]) {
  return commands.map((args) => {
    const result = succeed(args, { env: watching(devices, { POWER_CUT_LOG: file('log') }) });
    appendFileSync(file('log'), acknowledgement);
    return result;
  });
}

/** Returns a function that gives a stored file's digest, or null if there is no such file. */
async function digester(file) {
  const engine = await Engine.open({ parallel: 1, memory: '8M' });
  onTestFinished(() => engine.close());
  return async (path: string) => {
    try {
      await engine.write(stored(path), file('copy'), { sync: false });
    } catch (error) {
      if (error.code === 'NOT_FOUND') return null;
      throw error;
    }
    return digest(readFileSync(file('copy')));
  };
}

test('a power cut at any write leaves files and an index as one commit had them', async () => {
  const file = memoryScratch();
  const states = await ledgerStates(file('model'), 5);
  const path = await formatted(file('device'), '512K');
  const before = readFileSync(path);
  const { stderr } = spawnSync(
    process.execPath,
    [ledger, path, '5', file('log'), acknowledgement.toString('hex')],
    { env: watching([path], { POWER_CUT_LOG: file('log') }), encoding: 'utf8' },
  );
  expect(stderr).toBe('');
  await cutEverywhere(file, [path], [before], states, ([copy]) => reading(copy, stateOf));
});

test('a power cut at any write of cp, a spilling sort or rm leaves the old file or the new', async () => {
  const file = memoryScratch();
  const path = await formatted(file('device'), '3M');
  const before = readFileSync(path);
  const input = randomBytes(1, 800_000);
  writeFileSync(file('in'), input);
  const name = `vol:${path}:f`;
  const tuning = ['-S1M', '--parallel', '1', '--set', 'clusterSize=44K', '--stats'];
  tuning.push('--set', 'spillClusterSize=44K');
  const [, sort] = runLogged(
    file,
    [path],
    [
      ['cp', file('in'), name, ...fixed100, '--set', 'clusterSize=256K'],
      ['sort', name, '--by', '0:10', '-o', name, '-T', path, ...tuning],
      ['rm', name],
    ],
  );
  expect(sort.stderr).toMatch(/spilled: [1-9]/);
  const states = [null, digest(input), digest(sortedRecords(input)), null];
  const digestOf = await digester(file);
  await cutEverywhere(file, [path], [before], states, ([copy]) => digestOf(`vol:${copy}:f`));
});

test('a power cut at any write never mixes two versions of a partitioned file', async () => {
  const file = memoryScratch();
  const devices = [await formatted(file('a'), '512K'), await formatted(file('b'), '512K')];
  const before = devices.map((path) => readFileSync(path));
  const [first, second] = [randomBytes(1, 100_000), randomBytes(2, 60_000)];
  writeFileSync(file('first'), first);
  writeFileSync(file('second'), second);
  const [name, reversed] = [`vol:${devices}:f`, `vol:${devices.toReversed()}:f`];
  runLogged(file, devices, [
    ['cp', file('first'), name, ...fixed100],
    ['cp', file('second'), reversed, ...fixed100],
    ['sort', name, '-o', name, '--parallel', '2'],
    ['rm', name],
  ]);
  const states = [null, ...[first, second, sortedRecords(second)].map(digest), null];
  const digestOf = await digester(file);
  await cutEverywhere(file, devices, before, states, (copies) => digestOf(`vol:${copies}:f`));
});

test('a power cut while formatting leaves the old volume whole, none, or an empty one', async () => {
  const file = memoryScratch();
  const path = file('device');
  const states = await ledgerStates(path, 1);
  const before = readFileSync(path);
  runLogged(file, [path], [['device', 'format', '--force', path]]);
  const seen = new Set();
  for (const { images, acknowledged } of powerCuts(readFileSync(file('log')), [before])) {
    writeFileSync(file('cut'), images[0]);
    const state = await reading(file('cut'), stateOf).catch((error) => error.code);
    if (acknowledged > 0) expect(state).toBe(states[0]);
    seen.add(state);
  }
  seen.delete(states[1]);
  expect(seen).toEqual(new Set([states[0], 'NOT_FORMATTED']));
});

test('a writer that is killed at full speed loses no commit that returned', async () => {
  const file = memoryScratch();
  const states = await ledgerStates(file('model'), 60);
  for (const rounds of [1, 2, 5, 11, 23]) {
    const path = await formatted(file('device'), '1M');
    const writer = spawn(process.execPath, [ledger, path, '60']);
    let output = '';
    const returned = () => output.split('\n').length - 1;
    writer.stdout.on('data', (data) => {
      output += data;
      if (returned() >= rounds) writer.kill('SIGKILL');
    });
    await once(writer, 'close');
    expect(returned()).toBeGreaterThanOrEqual(rounds);
    expect(states.slice(returned(), returned() + 2)).toContain(await reading(path, stateOf));
    await expectWriterCanGoOn(path);
  }
});

test('a parallel sort that is killed keeps the old output and frees its spill', async () => {
  const file = memoryScratch();
  const devices = [await formatted(file('a'), '12M'), await formatted(file('b'), '12M')];
  const name = `vol:${devices}:f`;
  succeed(['gen', '40000', name]);
  const input = succeed(['gen', '40000', '-']).stdout;
  const digestOf = await digester(file);
  const sort = ['sort', name, '-o', name, '-S2M', '--parallel', '2'];
  sort.push(...devices.flatMap((path) => ['-T', path]));
  for (const write of [1, 30, 100, 160]) {
    const { status } = attempt(sort, { env: watching(devices, { POWER_CUT_KILL: `${write}` }) });
    expect(status).not.toBe(0);
    // A worker holds the devices until it has noticed.
    for (const path of devices) await vi.waitFor(() => withDevice(path, () => {}), 60_000);
    expect(await digestOf(name)).toBe(digest(input));
    for (const path of devices) await expectClean(path);
  }
  succeed(sort);
  expect(await digestOf(name)).toBe(digest(sortedRecords(input)));
  for (const path of devices) await expectNoLeak(path);
});

test('what a killed replacement left of a partitioned file goes with the next', async () => {
  const file = memoryScratch();
  const devices = [await formatted(file('a'), '1M'), await formatted(file('b'), '1M')];
  const name = `vol:${devices}:f`;
  succeed(['cp', '-', name], { input: 'old\n' });
  // The first device gets the line, and then a table of contents once the second has committed.
  const env = watching([devices[0]], { POWER_CUT_KILL: '2' });
  expect(attempt(['cp', '-', name], { input: 'new\n', env }).signal).toBe('SIGKILL');
  expect(await reading(devices[1], (device) => device.list())).toHaveLength(2);
  expect(String(succeed(['cp', name, '-']).stdout)).toBe('old\n');
  succeed(['cp', name, name]);
  expect(await reading(devices[1], (device) => device.list())).toHaveLength(1);
});
