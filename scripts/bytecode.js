// Runs a few small jobs, and keeps the bytecode that V8 made for them. See lib/cli/bundle.ts.
import { once } from 'node:events';
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const { bytecodePath, compileBundle, runBundle } = await import(
  new URL('../dist/cli/bundle.js', import.meta.url).href
);
const jobs = [
  'gen 10 records --no-sync',
  'sort records --format fixed --record-size 100 --by 0:10 -o out --no-sync',
  'sort table.csv -k2 -o out --no-sync',
  'group table.csv --by a --agg sum:b -o out.csv --no-sync',
];

const script = compileBundle();
const folder = mkdtempSync(join(tmpdir(), 'volcano-'));
try {
  process.chdir(folder);
  writeFileSync('table.csv', 'a,b\nx,1\ny,2\n');
  for (const job of jobs) {
    process.argv.splice(2, Number.POSITIVE_INFINITY, ...job.split(' '));
    runBundle(script);
    await once(process, 'beforeExit');
  }
} finally {
  rmSync(folder, { recursive: true });
}
const unfinished = `${bytecodePath()}.${process.pid}`;
writeFileSync(unfinished, script.createCachedData(), { flush: true });
renameSync(unfinished, bytecodePath());
