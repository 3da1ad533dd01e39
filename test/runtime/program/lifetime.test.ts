import { expect, test } from 'vitest';
import { expectQuietSuccess, program } from '../../support/command.js';

const prelude = `
  const engine = await Engine.open({ parallel: 2 });
  let isOpen = true;
  const endless = from(function* () {
    try {
      for (let n = 0; ; n++) yield { n };
    } finally {
      isOpen = false;
    }
  });`;

async function outputOf(source: string) {
  const result = await program(prelude + source).ended;
  expectQuietSuccess(result);
  return result.stdout.toString();
}

test('an abandoned iterator or stream keeps no program alive', async () => {
  const source = `
    globalThis.kept = [engine.rows(endless, { onProgress() {} }), engine.stream(endless, { format: 'csv' })];
    console.log((await kept[0].next()).done);
    await new Promise((resolve) => kept[1].once('readable', resolve));`;
  expect(await outputOf(source)).toBe('false\n');
});

test('a program lives until it has left its loop and closed its engine', async () => {
  const source = `
    for await (const _ of engine.rows(endless)) break;
    console.log(isOpen);
    await engine.rows(endless).next();
    await engine.close();
    console.log('closed');`;
  expect(await outputOf(source)).toBe('false\nclosed\n');
});

test('the job of an iterator that has been collected ends', async () => {
  const source = `
    (await import('node:v8')).setFlagsFromString('--expose-gc');
    const collectGarbage = (await import('node:vm')).runInNewContext('gc');
    await (async () => void (await engine.rows(endless).next()))();
    for (; isOpen; collectGarbage()) await new Promise((resolve) => setTimeout(resolve, 10));
    console.log('ended');`;
  expect(await outputOf(source)).toBe('ended\n');
});

test('five running jobs do not delay a read by their host', async () => {
  const source = `
    const silent = () => from({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) }, { columns: { n: 'int32' } });
    const running = [1, 2, 3, 4, 5].map(() => new Promise((onProgress) =>
      engine.collect(silent(), { onProgress }).catch(({ code }) => console.log(code))));
    await Promise.all(running);
    console.log((await (await import('node:fs/promises')).readFile('package.json')).length > 0);
    await engine.close();`;
  expect(await outputOf(source)).toBe(`true\n${'CLOSED\n'.repeat(5)}`);
});
