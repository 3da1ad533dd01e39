import { execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { Device } from '../../dist/index.js';
import {
  attachLoop,
  bin,
  blank,
  expectBytes,
  expectClean,
  expectNoLeak,
  fixed100,
  formatted,
  memoryScratch,
  reading,
  recordsIn,
  refuse,
  succeed,
  withDevice,
} from '../support/devices.js';
import { stoppedAt } from '../support/power-cut.js';
import { randomBytes } from '../support/random.js';
import { scratch } from '../support/scratch.js';

const noLoops = 'this user cannot make loop devices';
const writing = (text: string, position: number) => (path: string) => {
  const image = readFileSync(path);
  image.write(text, position, 'latin1');
  writeFileSync(path, image);
};

function makeFileSystem(path: string) {
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  execFileSync('mkfs.ext4', ['-q', '-F', path], { env, stdio: 'pipe' });
}

test.each([
  ['an ext2, ext3 or ext4 file system', makeFileSystem],
  ['an MBR partition table', writing('\x55\xaa', 510)],
  ['a GPT partition table', writing('EFI PART', 512)],
  ['Volcano data', (path: string) => Device.format(path)],
  ['data at byte 3000001', writing('x', 3_000_001)],
  ['data at byte 4194303', writing('x', 4_194_303)],
])('a device that holds %s is formatted only by force', async (content, fill) => {
  const backing = blank(scratch()('device'), 4 << 20);
  await fill(backing);
  const path = attachLoop(backing) ?? backing;
  const before = readFileSync(path);
  refuse(['device', 'format', path], `${path} holds ${content}; --force erases it`);
  expectBytes(readFileSync(path), before);
  succeed(['device', 'format', path, '--force']);
  await expectClean(path);
});

test('not even force formats a mounted device, or the file behind it', ({ skip }) => {
  const file = scratch();
  makeFileSystem(blank(file('backing'), 4 << 20));
  const loop = attachLoop(file('backing')) ?? skip(noLoops);
  mkdirSync(file('mounted'));
  if (spawnSync('mount', [loop, file('mounted')]).status !== 0) skip('this user cannot mount');
  onTestFinished(() => void execFileSync('umount', [file('mounted')]));
  refuse(['device', 'format', '--force', loop], `${loop} is in use: it is mounted`);
  refuse(['device', 'format', '--force', file('backing')], `is in use as ${loop}`);
});

test('not even force formats a device that another program has claimed', ({ skip }) => {
  const loop = attachLoop(blank(scratch()('backing'), 1 << 20)) ?? skip(noLoops);
  const claim = openSync(loop, constants.O_RDWR | constants.O_EXCL);
  onTestFinished(() => closeSync(claim));
  refuse(['device', 'format', '--force', loop], 'is in use');
});

test('not even force formats a device that has a reader', async () => {
  const path = await formatted(scratch()('device'));
  await reading(path, () => refuse(['device', 'format', '--force', path], 'is in use'));
});

test('a format that is refused leaves no new file', () => {
  const path = scratch()('device');
  refuse(['device', 'format', path], 'give a file its size with --size');
  expect(existsSync(path)).toBe(false);
});

test('nothing writes to a device that is not formatted', () => {
  const backing = blank(scratch()('device'), 1 << 20);
  const path = attachLoop(backing) ?? backing;
  for (const args of [
    ['gen', '10', `vol:${path}:f`],
    ['sort', '-T', path],
    ['rm', `vol:${path}:f`],
    ['device', 'check', path],
  ]) {
    refuse(args, `${path} is not a Volcano device`, { input: 'a\n' });
  }
  expectBytes(readFileSync(path), Buffer.alloc(1 << 20));
});

test('plain output overwrites a block device only by force', ({ skip }) => {
  const file = scratch();
  const loop = attachLoop(blank(file('backing'), 1 << 20)) ?? skip(noLoops);
  symlinkSync(loop, file('link'));
  for (const path of [loop, file('link')]) {
    refuse(['sort', '-o', path], 'is a block device', { input: 'b\na\n' });
  }
  expectBytes(readFileSync(loop), Buffer.alloc(1 << 20));
  succeed(['sort', '-o', loop, '--force'], { input: 'b\na\n' });
  expect(readFileSync(loop).toString('latin1', 0, 5)).toBe('a\nb\n\0');
});

test('plain output does not replace a file that is a device', async () => {
  const path = await formatted(scratch()('device'));
  refuse(['gen', '1', path], 'is a Volcano device');
  await expectClean(path);
});

test('a permission error says what access is needed', async ({ skip }) => {
  const path = await formatted(scratch()('device'));
  // Without its capabilities, root is bound by a file's mode as any other owner is.
  const prefix =
    process.getuid() === 0 ? ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] : [];
  const run = (...args: string[]) => {
    const [program, ...rest] = [...prefix, process.execPath, bin, ...args];
    return spawnSync(program, rest, { encoding: 'utf8' });
  };
  if (run('--help').status !== 0) skip('root cannot give up its capabilities here');
  chmodSync(path, 0o400);
  expect(run('device', 'check', path).status).toBe(0);
  expect(run('gen', '1', `vol:${path}:f`).stderr).toContain('needs read and write access');
  expect(run('device', 'format', '--force', path).stderr).toContain('needs read and write access');
  chmodSync(path, 0);
  expect(run('ls', path).stderr).toContain('permission denied; this needs read access');
});

test('a second writer is refused under any name, until the first has closed', async () => {
  const file = scratch();
  symlinkSync(await formatted(file('device')), file('link'));
  await withDevice(file('device'), async () => {
    await expect(Device.open(file('link'))).rejects.toMatchObject({ code: 'BUSY' });
    refuse(['gen', '1', `vol:${file('link')}:f`], 'in use by another writer');
    succeed(['ls', file('link')]);
  });
  succeed(['gen', '1', `vol:${file('link')}:f`]);
});

test('a reader keeps its snapshot while a writer replaces everything', async () => {
  const path = await formatted(memoryScratch()('device'), '2M');
  const replace = (device: Device, seed: number) => {
    if (seed > 0) device.remove('f');
    device.createFile('f').append(randomBytes(seed, 300_000));
    return device.commit();
  };
  await withDevice(path, async (writer) => {
    await replace(writer, 0);
    await reading(path, async (reader) => {
      const churn = async () => {
        for (let seed = 1; seed < 10; seed++) await replace(writer, seed);
      };
      await expect(churn()).rejects.toThrow('close its readers');
      expectBytes(recordsIn(reader, 'f')[0], randomBytes(0, 300_000));
      expect(() => reader.remove('f')).toThrow('for reading only');
    });
    writer.rollback();
    for (let seed = 1; seed < 10; seed++) await replace(writer, seed);
  });
  await expectNoLeak(path);
});

test('a command that fills a device keeps what it held', async () => {
  const file = scratch();
  const path = await formatted(file('device'), '1M');
  const input = randomBytes(1, 600_000);
  succeed(['cp', '-', `vol:${path}:f`, ...fixed100], { input });
  refuse(['gen', '6000', `vol:${path}:f`], /device: no space.* needs about \d+ bytes/i);
  const spill = ['sort', ...fixed100, '-S1M', '--parallel', '1', '-T', path];
  writeFileSync(file('large'), randomBytes(2, 3_000_000));
  refuse([...spill, file('large')], /no space.*-T/i);
  expectBytes(succeed(['cp', `vol:${path}:f`, '-']).stdout, input);
  succeed(['rm', `vol:${path}:f`]);
  succeed(['gen', '9000', `vol:${path}:f`]);
  await expectNoLeak(path);
});

test.each([0, 3000])(
  'files of %i bytes can be removed from a device they have filled',
  async (bytes) => {
    const path = await formatted(memoryScratch()('device'), '256K');
    const names = [];
    await withDevice(path, async (device) => {
      const fill = async () => {
        for (;;) {
          const name = String(names.length).padStart(255, '0');
          const file = device.createFile(name);
          if (bytes > 0) file.append(Buffer.alloc(bytes));
          await device.commit();
          names.push(name);
        }
      };
      await expect(fill()).rejects.toMatchObject({ code: 'NO_SPACE' });
      expect(() => device.list()).toThrow('call rollback()');
      device.rollback();
      expect(device.list().map(({ name }) => name)).toEqual(names);
    });
    await expectClean(path);
    succeed(['rm', `vol:${path}:${names.shift()}`]);
    await withDevice(path, async (device) => {
      for (const name of names) {
        device.remove(name);
        await device.commit();
      }
    });
    await expectNoLeak(path);
  },
);

test('a reader that is overtaken by commits while it opens reports no damage', async () => {
  const path = await formatted(memoryScratch()('device'));
  // It has read the superblocks, and not yet the table of contents that they name.
  const resume = await stoppedAt(2, path, ['ls', path]);
  await withDevice(path, async (device) => {
    for (const name of ['first', 'second']) {
      device.createFile(name).append('x');
      await device.commit();
    }
  });
  expect(await resume()).toEqual({
    status: 0,
    stdout: expect.stringContaining('second'),
    stderr: '',
  });
});
