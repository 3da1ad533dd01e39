import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectError, expectQuietSuccess, shell, statistic } from '../support/command.js';
import { writeInputs } from '../support/engine.js';
import { expectSameBytes, gnuSort, randomLines, sortedLines } from '../support/model.js';
import { scratch } from '../support/scratch.js';

const text = randomLines('files', 100_001);
const sorted = sortedLines(text).toString();

/** A folder with the files `in` and `out`. */
function folder() {
  const file = scratch();
  writeFileSync(file('in'), text);
  writeFileSync(file('out'), 'old');
  return {
    file,
    read: (name: string) => readFileSync(file(name), 'utf8'),
    sh: (script: string, options = {}) => shell(script, { cwd: file(), ...options }),
  };
}

describe('inputs', () => {
  test.each([
    ['missing', ['missing', 'no such file']],
    ['.', ['is a directory']],
    ['in/below', ['in/below', 'not a directory']],
    ["''", ['not a file name']],
    ['--format fixed --record-size 100', ['in holds 100001 bytes', 'byte 100000']],
  ])('`sort %s` fails and leaves the old output', async (words, parts) => {
    const { file, read, sh } = folder();
    expectError(await sh(`volcano sort --parallel 2 in ${words} -o out`), ...parts);
    expect([read('out'), readdirSync(file())]).toEqual(['old', ['in', 'out']]);
  });

  test('a file on standard input is read from its position to its end', async () => {
    const { sh } = folder();
    const result = await sh('{ read -r; volcano sort --parallel 2; cat; } < in');
    expectSameBytes(result.stdout, sortedLines(text.subarray(text.indexOf('\n') + 1)));
  });

  test('a file that has only a descriptor left is read', async () => {
    const result = await folder().sh('exec 5< in; rm in; volcano sort --parallel 2 /dev/fd/5');
    expect(result.stdout.toString()).toBe(sorted);
  });

  test('a file of /proc is read, though its size is 0', async () => {
    const result = await shell('volcano sort /proc/filesystems');
    expectSameBytes(result.stdout, gnuSort(['/proc/filesystems']));
  });

  test('100 inputs and 1,000 runs need no more than 64 descriptors', async () => {
    const file = scratch();
    // Empty lines fill the most memory for their size.
    const inputs = Array.from({ length: 100 }, (_, index) =>
      Buffer.concat([Buffer.alloc(330_000, '\n'), Buffer.from(`line ${index}`)]),
    );
    writeInputs(file, inputs);
    const result = await shell(
      'ulimit -n 64; volcano sort --stats --parallel 2 -S2M --set directIo=off in* | uniq -c',
      { cwd: file() },
    );
    const named = inputs.map((_, index) => `      1 line ${index}\n`).sort();
    expect(result.stdout.toString()).toBe(`33000000 \n${named.join('')}`);
    const merges = statistic(result, 'intermediate merges');
    expect(statistic(result, 'spilled runs') - merges).toBeGreaterThanOrEqual(1000);
  });
});

describe('outputs', () => {
  test('-o may name an input, and keeps its mode', async () => {
    const { file, read, sh } = folder();
    chmodSync(file('in'), 0o604);
    expectQuietSuccess(await sh('volcano sort --parallel 2 in -o in'));
    expect([read('in'), statSync(file('in')).mode & 0o777]).toEqual([sorted, 0o604]);
    expect(readdirSync(file())).toEqual(['in', 'out']);
  });

  test('a new output gets its mode from the umask', async () => {
    const { file, sh } = folder();
    await sh('umask 027; volcano sort in -o new');
    expect(statSync(file('new')).mode & 0o777).toBe(0o640);
  });

  test('an empty input empties the output', async () => {
    const { read, sh } = folder();
    expectQuietSuccess(await sh(': > in; volcano sort --parallel 2 in -o out'));
    expect(read('out')).toBe('');
  });

  test.each(['out', 'new'])('links to %s are followed and stay links', async (target) => {
    const { file, read, sh } = folder();
    mkdirSync(file('below'));
    symlinkSync(`../${target}`, file('below/link'));
    symlinkSync('below/link', file('link'));
    expectQuietSuccess(await sh('volcano sort in -o link'));
    expect(read(target)).toBe(sorted);
    expect(['link', 'below/link'].every((name) => lstatSync(file(name)).isSymbolicLink())).toBe(
      true,
    );
  });

  test.each([
    ['.', 'is a directory'],
    ['missing/out', 'no such file'],
    ['loop', 'symbolic links'],
  ])('-o %s is refused', async (path, part) => {
    expectError(await folder().sh(`ln -s loop loop; volcano sort in -o ${path}`), part);
  });

  test('a FIFO is written in place', async () => {
    const { file, sh } = folder();
    const result = await sh('mkfifo fifo; cat fifo & volcano sort --parallel 2 in -o fifo; wait');
    expect(result.stdout.toString()).toBe(sorted);
    expect(statSync(file('fifo')).isFIFO()).toBe(true);
  });

  test('a device is written in place, and its errors are reported', async () => {
    const { sh } = folder();
    expectQuietSuccess(await sh('volcano sort --parallel 2 in -o /dev/null'));
    expect(statSync('/dev/null').isCharacterDevice()).toBe(true);
    expectError(await sh('volcano sort in > /dev/full'), 'standard output', 'no space');
  });

  test.each([
    ['{ printf old; volcano sort --parallel 2 in; printf end; } > out'],
    ['{ printf old; volcano sort --parallel 2 in -o /dev/stdout; printf end; } > out'],
    ['volcano sort --parallel 2 in >> out; printf end >> out'],
  ])('`%s` writes between its neighbours', async (script) => {
    const { read, sh } = folder();
    expectQuietSuccess(await sh(script));
    expect(read('out')).toBe(`old${sorted}end`);
  });

  test("a descriptor of Node's own is refused, not waited for", async () => {
    // The first that Node opens is its event loop's.
    expectError(await folder().sh('volcano sort in -o /dev/fd/3 3>&-'), '/dev/fd/3');
  });

  test('a descriptor that is open only for reading is not written through', async () => {
    const { read, sh } = folder();
    expectError(await sh('volcano sort in 1< out'), 'standard output');
    expect(read('out')).toBe('old');
  });
});

// Root may do anything, so it runs these as nobody, provided that nobody can run the command.
describe('without privileges', () => {
  const user = process.getuid() === 0 ? { uid: 65534 } : {};

  test.for([
    ['in', 0o000, 'cannot read in'],
    ['out', 0o444, 'cannot write out'],
    ['', 0o555, 'cannot write out'],
  ])('"%s" with mode %i is an error that names it', async ([name, mode, part], { skip }) => {
    const { file, read, sh } = folder();
    for (const each of ['', 'in', 'out']) chmodSync(file(each), 0o777);
    skip((await sh('volcano --version', user)).status !== 0);
    chmodSync(file(name), mode);
    const result = await sh('volcano sort in -o out', user);
    chmodSync(file(), 0o777);
    expectError(result, part, 'permission denied');
    expect([read('out'), readdirSync(file())]).toEqual(['old', ['in', 'out']]);
  });
});
