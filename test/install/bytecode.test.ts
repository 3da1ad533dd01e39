import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { bytecodePath } from '../../dist/cli/bundle.js';
import { expectQuietSuccess, launch } from '../support/command.js';
import { scratch } from '../support/scratch.js';

test('V8 accepts the bytecode that the build kept', async () => {
  const source = `import { readFileSync } from 'node:fs';
    import { bytecodePath, compileBundle } from './dist/cli/bundle.js';
    console.log(compileBundle(readFileSync(bytecodePath())).cachedDataRejected);`;
  const { stdout } = await launch(process.execPath, ['--input-type=module', '-e', source]).ended;
  expect(String(stdout)).toBe('false\n');
});

test('the command runs if the bytecode is cut short, of another V8, or missing', async () => {
  const file = scratch();
  cpSync('dist/bin', file('dist/bin'), { recursive: true });
  symlinkSync(resolve('build'), file('build'));
  const path = file(`dist/bin/${basename(bytecodePath())}`);
  const bytes = readFileSync(path);
  for (const change of [
    () => writeFileSync(path, bytes.subarray(0, bytes.length >> 1)),
    () => writeFileSync(path, bytes.fill(1, 4, 8)),
    () => rmSync(path),
  ]) {
    change();
    const args = [file('dist/bin/volcano.cjs'), 'sort'];
    const result = await launch(process.execPath, args, { input: 'b\na\n' }).ended;
    expectQuietSuccess(result);
    expect(String(result.stdout)).toBe('a\nb\n');
  }
});
