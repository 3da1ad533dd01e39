// The quicksort against std::sort and Highway's vqsort, on one core.
import { execFileSync, spawnSync } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { Bench } from 'tinybench';

type Sort = (words: BigUint64Array) => void;

interface Addon {
  /** The paths that this processor supports, widest first. */
  paths: Record<string, Sort>;
  standardSort: Sort;
  highwaySort: Sort;
}

interface Workload {
  name: string;
  generate: () => BigUint64Array;
  /** Whether the target speaks of this input. */
  hasTarget: boolean;
}

const TARGET_SPEEDUP = 5;
const ROUNDS = 7;
const STANDARD = 'std::sort';
const HIGHWAY = 'vqsort';

const WORKLOADS: Workload[] = [
  { name: '1M random words', generate: () => randomWords(1_000_000), hasTarget: true },
  { name: '5M random words', generate: () => randomWords(5_000_000), hasTarget: true },
  {
    name: '1M words, 1,000 keys above an ordinal',
    generate: () => keyedWords(1_000_000),
    hasTarget: false,
  },
];

/** A cipher's stream under a fixed key: the same words on every run. */
function randomWords(count: number): BigUint64Array {
  const words = new BigUint64Array(count);
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  bytesOf(words).set(cipher.update(bytesOf(words)));
  return words;
}

function keyedWords(count: number): BigUint64Array {
  return randomWords(count).map((word, ordinal) => ((word % 1000n) << 24n) | BigInt(ordinal));
}

function bytesOf(words: BigUint64Array): Buffer {
  return Buffer.from(words.buffer, words.byteOffset, words.byteLength);
}

function hasHighway(): boolean {
  const input = '#if !__has_include(<hwy/contrib/sort/vqsort.h>)\n#error\n#endif\n';
  const probe = spawnSync('c++', ['-E', '-x', 'c++', '-'], { input });
  if (probe.error) throw new Error('the quicksort benchmark needs c++', { cause: probe.error });
  return probe.status === 0;
}

function loadAddon(): Addon {
  const path = resolve('build/bench/quicksort_bench.node');
  const inputs = readdirSync('native/kernel')
    .filter((name) => /^(quicksort|sorting_network)/.test(name))
    .map((name) => join('native/kernel', name))
    .concat('native/os/cpu.h', 'bench/native/quicksort_bench.cc');
  const builtMs = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

  if (inputs.some((input) => statSync(input).mtimeMs >= builtMs)) {
    console.log('Compiling the quicksort benchmark...');
    mkdirSync(dirname(path), { recursive: true });
    const partial = `${path}.${process.pid}`;
    const includes = [
      'native',
      'node_modules/node-addon-api',
      resolve(process.execPath, '../../include/node'),
    ];
    const args = [
      ...['-std=c++20', '-O3', '-fPIC', '-shared', '-DNAPI_CPP_EXCEPTIONS'],
      ...includes.map((folder) => `-I${folder}`),
      ...inputs.filter((input) => input.endsWith('.cc')),
      ...['-lhwy_contrib', '-lhwy', '-o', partial],
    ];
    execFileSync('c++', args, { stdio: 'inherit' });
    renameSync(partial, path);
  }
  return createRequire(import.meta.url)(path) as Addon;
}

/**
 * Returns each sort's best time in milliseconds. A round runs every sort once, so that a busy spell
 * on the machine falls on all of them alike.
 */
async function measure(
  sorts: Map<string, Sort>,
  input: BigUint64Array,
): Promise<Map<string, number>> {
  const expected = bytesOf(input.slice().sort());
  const words = input.slice();
  const best = new Map<string, number>();

  for (let round = 0; round < ROUNDS; round++) {
    const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
    for (const [name, sort] of sorts) {
      // Declared async, or tinybench would call it once more, without the hooks, to find out.
      bench.add(name, async () => sort(words), {
        beforeEach: () => words.set(input),
        afterEach: () => {
          if (!bytesOf(words).equals(expected)) throw new Error(`${name} sorted wrongly`);
        },
      });
    }
    for (const { name, result } of await bench.run()) {
      if (!result) throw new Error(`${name} was not measured`);
      best.set(name, Math.min(best.get(name) ?? Infinity, result.latency.min));
    }
  }
  return best;
}

function row(name: string, ...cells: string[]): string {
  return `  ${name.padEnd(18)}${cells.map((cell) => cell.padStart(14)).join('')}`;
}

/** `judged` names the sort that the target applies to, if any. */
function report(best: Map<string, number>, count: number, judged?: string): void {
  console.log(row('', 'ms', 'ns/word', `vs ${STANDARD}`, `vs ${HIGHWAY}`));
  for (const [name, ms] of best) {
    const speedup = (peer: string): number => (best.get(peer) ?? Number.NaN) / ms;
    const ratios = [STANDARD, HIGHWAY].map((peer) => `${speedup(peer).toFixed(2)}x`);
    const outcome = speedup(STANDARD) >= TARGET_SPEEDUP ? 'met' : 'MISSED';
    const verdict = name === judged ? `  target ${TARGET_SPEEDUP}x ${STANDARD}: ${outcome}` : '';
    console.log(row(name, ms.toFixed(1), ((ms * 1e6) / count).toFixed(1), ...ratios) + verdict);
  }
}

export async function quicksortBench(): Promise<void> {
  if (!hasHighway()) {
    console.log(
      'Skipping the quicksort benchmark, which needs Highway: apt-get install libhwy-dev',
    );
    return;
  }
  const addon = loadAddon();
  const sorts = new Map<string, Sort>();
  for (const [set, sort] of Object.entries(addon.paths)) sorts.set(`volcano ${set}`, sort);
  const [widest] = sorts.keys();
  sorts.set(HIGHWAY, addon.highwaySort).set(STANDARD, addon.standardSort);

  for (const { name, generate, hasTarget } of WORKLOADS) {
    console.log(`\nQuicksort of ${name}, best of ${ROUNDS} alternating runs`);
    const input = generate();
    report(await measure(sorts, input), input.length, hasTarget ? widest : undefined);
  }
}
