import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Engine, fixed, stored } from '../../dist/index.js';
import {
  attachLoop,
  attempt,
  blank,
  expectBytes,
  expectClean,
  expectNoLeak,
  fixed100,
  formatted,
  reading,
  recordsIn,
  refuse,
  sortedRecords,
  succeed,
  withDevice,
} from '../support/devices.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const spilledBytes = (stats: string) => Number(/spilled: (\d+)/.exec(stats)?.[1]);
const text = (args: string[], input?: string) => String(succeed(args, { input }).stdout);
const devicesIn = (file, count: number, size?: string) =>
  Promise.all(Array.from({ length: count }, (_, at) => formatted(file(`device${at}`), size)));

describe.each([512, 4096])('on devices with sectors of %i bytes', (sectorSize) => {
  async function makeDevice(file: string, annotate) {
    const loop = attachLoop(blank(file, 16 << 20), sectorSize);
    if (!loop) await annotate('this user cannot make loop devices, so a file stands in');
    succeed(['device', 'format', loop ?? file]);
    return loop ?? file;
  }

  test('a file is copied in, listed, copied back and removed', async ({ annotate }) => {
    const file = scratch();
    const device = await makeDevice(file('device'), annotate);
    const input = randomBytes(1, 1_234_500);
    writeFileSync(file('in'), input);
    succeed(['cp', file('in'), `vol:${device}:f`, ...fixed100]);
    expect(text(['ls', device])).toMatch(/^f +fixed:100 +12345 +1234500 /m);
    const info = text(['device', 'info', device]);
    expect(info).toMatch(/format version: 1\n.*\nsize: 16777216 bytes\n.*\n.*\nfiles: 1\n/);
    if (device !== file('device')) {
      expect(info).toContain(`block device\nformat version: 1\nsector size: ${sectorSize} bytes`);
    }
    succeed(['cp', `vol:${device}:f`, file('out')]);
    expectBytes(readFileSync(file('out')), input);
    expect(text(['device', 'check', device])).toContain('no damage');
    succeed(['rm', `vol:${device}:f`]);
    expect(text(['ls', device])).toBe('');
    refuse(['rm', `vol:${device}:f`], 'there is no f');
    await expectNoLeak(device);
  });

  test('the library changes files and indexes, and keeps a second writer out', async ({
    annotate,
  }) => {
    const path = await makeDevice(scratch()('device'), annotate);
    const work = async (device) => {
      const file = device.createFile('f');
      const index = device.createIndex('i', { key: 'string', payload: 'number' });
      for (let at = 0; at < 5000; at++) index.insert(`key ${at}`, file.append(`record ${at}`));
      await device.commit();
      refuse(['rm', `vol:${path}:f`], 'is in use');
      refuse(['device', 'format', '--force', path], 'is in use');
    };
    await withDevice(path, work, { cache: '64K' });
    const found = await reading(path, (device) =>
      device.openFile('f').fetch(device.openIndex('i').get('key 4321')),
    );
    expect(String(found)).toBe('record 4321');
    await expectNoLeak(path);
  });

  test('N processes sort input on N devices into ranges on those devices', async ({ annotate }) => {
    const file = scratch();
    const devices = [];
    for (const name of 'abc') devices.push(await makeDevice(file(name), annotate));
    const input = succeed(['gen', '80000', '-']).stdout;
    succeed(['gen', '80000', `vol:${devices}:input`, '--parallel', '3']);
    const { stderr } = succeed([
      ...['sort', `vol:${devices}:input`, '--by', '0:10', '-o', `vol:${devices}:sorted`],
      ...['--parallel', '3', '-S3M', '--stats', ...devices.flatMap((path) => ['-T', path])],
    ]);
    expect(stderr).toContain('processes: 3');
    expect(spilledBytes(stderr)).toBeGreaterThan(4e6);
    for (const [name, expected] of Object.entries({ input, sorted: sortedRecords(input) })) {
      const parts = [];
      for (const path of devices) parts.push(await reading(path, (each) => recordsIn(each, name)));
      for (const part of parts) expect(Math.abs(part.length - 80000 / 3)).toBeLessThan(4000);
      expectBytes(Buffer.concat(parts.flat()), expected);
    }
    expect(succeed(['validate', `vol:${devices}:sorted`]).stderr).toContain('Records: 80000');
    expect(attempt(['validate', `vol:${devices}:input`]).status).toBe(1);
    for (const path of devices) await expectNoLeak(path);
  });
});

test.each([
  ['nothing', Buffer.alloc(0)],
  ['empty lines', Buffer.from('\n\n\n')],
  ['one byte without a newline', Buffer.from('x')],
  ['any bytes', randomBytes(2, 700_001)],
  ['a line longer than a cluster', Buffer.from(`a\n${'b'.repeat(2_500_000)}\nc\n`)],
])('lines come back byte for byte: %s', async (_, input) => {
  const file = scratch();
  const [a, b] = await devicesIn(file, 2);
  writeFileSync(file('in'), input);
  succeed(['cp', file('in'), `vol:${a},${b}:f`]);
  succeed(['cp', `vol:${b},${a}:f`, `vol:${a}:copy`, '--set', 'clusterSize=4K']);
  expectBytes(succeed(['cp', `vol:${a}:copy`, '-']).stdout, input);
  await expectNoLeak(a);
});

test('stored files, plain files and a pipe are one input, in order', async () => {
  const file = scratch();
  const [a, b] = await devicesIn(file, 2);
  succeed(['cp', '-', `vol:${a}:f`], { input: 'x\ny' });
  succeed(['cp', '-', `vol:${b}:g`], { input: 'b\n' });
  writeFileSync(file('plain'), 'z');
  const inputs = [`vol:${a}:f`, file('plain'), '-', `vol:${b}:g`];
  expect(text(['cp', ...inputs, '-'], 'p')).toBe('x\ny\nz\np\nb\n');
  succeed(['sort', ...inputs, '-o', `vol:${a}:f`, '--parallel', '2'], { input: 'p' });
  expect(text(['cp', `vol:${a}:f`, '-'])).toBe('b\np\nx\ny\nz\n');
});

test.each([
  { from: 3, to: 2, parallel: 1 },
  { from: 1, to: 3, parallel: 2 },
  { from: 3, to: 1, parallel: 2 },
  { from: 2, to: 2, parallel: 4 },
])('a sort from $from devices to $to by $parallel processes is stable', async (shape) => {
  const file = scratch();
  const devices = await devicesIn(file, 3, '24M');
  const input = randomBytes(3, 5_000_000);
  writeFileSync(file('in'), input);
  const [source, sink] = [shape.from, shape.to].map((count) => `vol:${devices.slice(0, count)}`);
  const engine = await Engine.open({ memory: '4M', parallel: shape.parallel, spill: devices });
  try {
    await engine.write(fixed(file('in'), { recordSize: 100 }), `${source}:in`);
    const plan = stored(`${source}:in`).sort([{ offset: 0, length: 1 }]);
    expect((await engine.write(plan, `${sink}:out`)).spilledBytes).toBeGreaterThan(0);
    await engine.write(stored(`${sink}:out`), file('out'));
    // An idle engine holds no device.
    for (const path of devices) await expectNoLeak(path);
  } finally {
    await engine.close();
  }
  expectBytes(readFileSync(file('out')), sortedRecords(input, 1));
});

test('spill is striped over all its devices, and leaves them empty', async () => {
  const file = scratch();
  const devices = await devicesIn(file, 2);
  const input = randomBytes(4, 4_000_000);
  const before = devices.map((path) => readFileSync(path));
  const spill = devices.flatMap((path) => ['-T', path]);
  const { stdout } = succeed(['sort', ...fixed100, '-S1M', '--parallel', '1', ...spill], { input });
  expectBytes(stdout, sortedRecords(input, 100));
  for (const [at, path] of devices.entries()) {
    expect(readFileSync(path).equals(before[at])).toBe(false);
    const { bytes, freeBytes } = await reading(path, (device) => device.info());
    expect(bytes - freeBytes).toBe(3 * 4096);
    await expectClean(path);
  }
});

test('a stored file keeps its format and columns through a sort', async () => {
  const [device] = await devicesIn(scratch(), 1);
  const layout = ['--format', 'fixed', '--record-size', '3', '--column', 'id=1:2:uintbe'];
  succeed(['cp', '-', `vol:${device}:f`, ...layout], { input: 'a01b03c02' });
  succeed(['sort', `vol:${device}:f`, '--by', 'id:desc', '-o', `vol:${device}:g`]);
  expect(text(['ls', device])).toMatch(/^g +fixed:3 +3 +9 .* id$/m);
  expect(text(['cp', `vol:${device}:g`, '-'])).toBe('b03c02a01');
  refuse(['sort', `vol:${device}:g`, '--by', 'name'], "no column 'name'");
  refuse(['cp', `vol:${device}:g`, '-', ...fixed100], 'holds records of 3 bytes');
});

test('commands read what the library has changed, and the library what they stored', async () => {
  const [path] = await devicesIn(scratch(), 1);
  const lines = Array.from({ length: 20_000 }, (_, at) => `line ${at}\n`);
  succeed(['cp', '-', `vol:${path}:f`, '--set', 'clusterSize=8K'], { input: lines.join('') });
  await withDevice(path, async (device) => {
    const file = device.openFile('f');
    for (const [at, { rid }] of [...file.scan()].entries()) {
      if (at % 3 === 0 || (at > 5000 && at < 9000)) {
        file.delete(rid);
        lines[at] = '';
      } else if (at % 1000 === 1) {
        file.update(rid, 'long'.repeat(5000));
        lines[at] = `${'long'.repeat(5000)}\n`;
      }
    }
    await device.commit();
  });
  expect(text(['cp', `vol:${path}:f`, '-'])).toBe(lines.join(''));
  expect(text(['sort', `vol:${path}:f`, '--parallel', '2'])).toBe(lines.sort().join(''));
});

test('a part of a partitioned file is not taken for the whole', async () => {
  const file = scratch();
  const [a, b] = await devicesIn(file, 2);
  succeed(['gen', '1000', `vol:${a},${b}:f`]);
  refuse(['cp', `vol:${a}:f`, '-'], 'f has 2 parts');
  refuse(['rm', `vol:${b}:f`], 'name all its devices, or use --force');
  refuse(['gen', '1', `vol:${a},${a}:g`], 'named twice');
  succeed(['rm', `vol:${b}:f`, '--force']);
  refuse(['cp', `vol:${a},${b}:f`, '-'], 'f has 2 parts');
  succeed(['rm', `vol:${a},${b}:f`]);
  expect(text(['ls', a])).toBe('');
});

test('a pipe fills one device after another', async () => {
  const devices = await devicesIn(scratch(), 3, '1M');
  const input = randomBytes(5, 2_500_000);
  succeed(['cp', '-', `vol:${devices}:f`, ...fixed100], { input });
  expectBytes(succeed(['cp', `vol:${devices}:f`, '-']).stdout, input);
});

test('an empty line that is appended to a copy without a final newline is not lost', async () => {
  const [path] = await devicesIn(scratch(), 1);
  succeed(['cp', '-', `vol:${path}:f`], { input: 'a\nb' });
  await withDevice(path, (device) => {
    device.openFile('f').append('');
    return device.commit();
  });
  expect(text(['cp', `vol:${path}:f`, '-'])).toBe('a\nb\n\n');
});
