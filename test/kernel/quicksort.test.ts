import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';

const run = promisify(execFile);

const THIS_FILE = fileURLToPath(import.meta.url);
const ROOT = join(THIS_FILE, '../../..');
const KERNEL = join(ROOT, 'native/kernel');
const SHIM = join(ROOT, 'test/native/simde');
const OUTPUT = join(ROOT, 'build/test/quicksort');
const OBJECTS = join(ROOT, 'build/Release/obj.target/engine/build/units');
const DRIVER = join(ROOT, 'test/native/quicksort_test.cc');
const AVX512 = join(KERNEL, 'quicksort_avx512.cc');

const UNSUPPORTED = 77;
const TIMEOUT_MS = 180_000;
const IS_X64 = process.arch === 'x64';

/** Inlining the emulation into every comparator of the networks would take minutes to compile. */
const EMULATED = ['-O1', '-fno-inline', '-Wno-psabi', `-I${SHIM}`];

const kernelFiles: string[] = readdirSync(KERNEL)
  .filter((name) => /^(quicksort|sorting_network)/.test(name))
  .map((name) => join(KERNEL, name));

const newestInputMs: number = Math.max(
  ...[
    ...kernelFiles,
    ...releaseObjects(),
    DRIVER,
    THIS_FILE,
    join(SHIM, 'immintrin.h'),
    join(ROOT, 'native/os/cpu.h'),
  ].map((path) => statSync(path).mtimeMs),
);

/** Runs the compiler unless its output is newer than every source, and returns the output's path. */
async function build(name: string, args: string[]): Promise<string> {
  const path = join(OUTPUT, name);
  if ((statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > newestInputMs) return path;
  mkdirSync(OUTPUT, { recursive: true });
  // An interrupted compiler must not leave a file that looks up to date.
  const partial = `${path}.${process.pid}`;
  await run('c++', ['-std=c++20', `-I${join(ROOT, 'native')}`, ...args, '-o', partial]);
  renameSync(partial, path);
  return path;
}

/** From the addon's build, so that the code under test is the code that ships. */
function releaseObject(source: string): string {
  return join(OBJECTS, `kernel-${basename(source, '.cc')}.o`);
}

function releaseObjects(except?: string): string[] {
  return kernelFiles.filter((path) => path.endsWith('.cc') && path !== except).map(releaseObject);
}

async function buildNative(): Promise<string> {
  return build('native', ['-O1', DRIVER, ...releaseObjects()]);
}

async function buildEmulated(): Promise<string> {
  const [driver, avx512] = await Promise.all([
    build('driver_emulated.o', ['-O1', '-DVOLCANO_EMULATED_AVX512', '-c', DRIVER]),
    build('avx512_emulated.o', [...EMULATED, '-c', AVX512]),
  ]);
  return build('emulated', [driver, avx512, ...releaseObjects(AVX512)]);
}

function hasSimde(): boolean {
  const input = '#include <simde/simde-common.h>\n';
  return spawnSync('c++', ['-E', '-x', 'c++', '-o', '/dev/null', '-'], { input }).status === 0;
}

/** Returns false if the processor lacks the set, and fails the test if the path is wrong. */
function checkPath(program: string, set: string): boolean {
  const { status, signal, stderr } = spawnSync(program, [set], {
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
  });
  if (status === UNSUPPORTED) return false;
  expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: '' });
  return true;
}

describe('quicksort', { timeout: TIMEOUT_MS }, () => {
  let native: string;

  beforeAll(async () => {
    native = await buildNative();
  }, TIMEOUT_MS);

  test('the portable path agrees with std::sort', () => {
    expect(checkPath(native, 'portable')).toBe(true);
  });

  test.runIf(IS_X64)('the AVX2 path agrees with std::sort', ({ skip }) => {
    if (!checkPath(native, 'avx2')) skip('this processor lacks AVX2');
  });

  test.runIf(IS_X64)(
    'the AVX-512 path agrees with std::sort, emulated if need be',
    async ({ skip }) => {
      if (checkPath(native, 'avx512')) return;
      if (!hasSimde()) {
        const reason =
          'this processor lacks AVX-512, and emulation needs SIMDe: apt-get install libsimde-dev';
        if (process.env.CI === 'true') throw new Error(reason);
        skip(reason);
      }
      expect(checkPath(await buildEmulated(), 'avx512')).toBe(true);
    },
  );

  test.runIf(IS_X64)('a build without -m flags holds real AVX-512', async () => {
    const { stdout } = await run('objdump', ['-d', releaseObject(AVX512)], {
      maxBuffer: 2 ** 26,
    });
    expect(/vpminuq\s.*%zmm/.test(stdout)).toBe(true);
  });

  test.runIf(IS_X64)('no function that the linker may share holds AVX', async () => {
    for (const object of releaseObjects()) {
      const { stdout: symbols } = await run('nm', ['--defined-only', object]);
      for (const [, name] of symbols.matchAll(/ W (\S+)$/gm)) {
        const { stdout } = await run('objdump', [
          `--disassemble=${name}`,
          '--no-show-raw-insn',
          object,
        ]);
        expect(stdout.match(/:\tv\w+ .*/)?.[0], name).toBeUndefined();
      }
    }
  });
});
