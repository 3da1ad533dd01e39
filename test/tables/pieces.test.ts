// Rows must come out right wherever the pieces of a file, or the chunks of a stream, happen to end.
import { execFileSync } from 'node:child_process';
import { createWriteStream, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { chooseTuning } from '../../dist/optimizer/resources.js';
import { openTable } from '../../dist/runtime/tables/open.js';
import { PlanTask } from '../../dist/runtime/task.js';
import { cramped } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { randomIntegers, tableRunner } from '../support/tables.js';

const runners = {
  'one process': tableRunner(),
  'three processes': tableRunner({ parallel: 3, settings: { clusterSize: '4K' } }),
  'three cramped processes': tableRunner(cramped(3, { directIo: 'off', fanIn: 8 })),
};

/** Fields that look like rows, stray quotes, and now and then one that spans several pieces. */
function awkwardTable(seed, count, ending = '\n') {
  const below = randomIntegers(seed);
  const parts = ['"', '""', '\n', '\r\n', ',', '7,"x",y\n', 'disk', ' ', 'é', '😀'];
  const field = () => {
    if (below(4) === 0)
      return ['5" disk', 'a""b', 'x"', 'plain'].map((text) => [text, text])[below(4)];
    if (below(10) === 0) return ['', null];
    const length = below(400) === 0 ? 6000 : 1 + below(8);
    const value = Array.from({ length }, () => parts[below(parts.length)]).join('');
    return [`"${value.replaceAll('"', '""')}"`, value];
  };
  const rows = Array.from({ length: count }, (_, id) => {
    const [left, key, right] = [field(), below(50), field()];
    const line = `${left[0]},${id},${key},${right[0]}${ending}`;
    return { key, line, values: [left[1], id, key, right[1]] };
  });
  const textOf = (some) => `left,id,key,right${ending}${some.map(({ line }) => line).join('')}`;
  const sorted = textOf(rows.toSorted((a, b) => a.key - b.key));
  return { text: textOf(rows), sorted, values: rows.map(({ values }) => values) };
}

function fifoOf(contents) {
  const path = scratch()('fifo');
  execFileSync('mkfifo', [path]);
  createWriteStream(path)
    .on('error', () => {})
    .end(contents);
  return { path };
}

const carriers = {
  'a file': (text) => text,
  'a pipe': fifoOf,
  gzip: (text) => ({ name: 'in.csv.gz', contents: gzipSync(text) }),
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
};

describe.each(Object.entries(runners))('with %s', (name, { read, sort }) => {
  const table = awkwardTable(name.length, 4000);

  test.each(Object.entries(carriers))(
    '%s gives each row once, and sorts stably',
    async (_, carry) => {
      const { rows } = await read(carry(table.text));
      expect(JSON.stringify(rows.sort((a, b) => a[1] - b[1]))).toBe(JSON.stringify(table.values));
      const { text } = await sort(carry(table.text), 'key');
      expect(text.replace('\ufeff', '')).toBe(table.sorted);
    },
  );

  test('gzip output holds the rows in order', async () => {
    const { bytes } = await sort(table.text, 'key', { output: 'out.csv.gz' });
    expect(gunzipSync(bytes).toString()).toBe(table.sorted);
  });

  test.each(Object.entries(carriers))('an error in %s names the true line', async (_, carry) => {
    // Past any sample, so that the scan meets it.
    const before = `a,b\n${`1,"${'x'.repeat(90)}\n"\n`.repeat(12_000)}`;
    const text = `${before}2,y,z\n${'3,y\n'.repeat(9000)}`;
    await expect(read(carry(text))).rejects.toThrow(', line 24002: the row has 3 fields');
  });
});

test('CRLF without a final line end loses and doubles no row when spilled', async () => {
  const { text, sorted } = awkwardTable(5, 50_000, '\r\n');
  const result = await runners['three cramped processes'].sort(text.slice(0, -2), 'key');
  expect(result.outcome.progress.spilledBytes).toBeGreaterThan(0);
  expect(result.text === sorted).toBe(true);
});

test('a quoted newline at any byte near the end of a piece makes one row', async () => {
  const inputs = Array.from({ length: 16 }, (_, shift) => {
    return `id,note\n${shift},${'x'.repeat(4078 + shift)}\n${shift},"a""\n""\nb"\n${shift},5" disk\n`;
  });
  const { rows } = await runners['three processes'].read(inputs);
  const notes = rows.map(([, note]) => note.replace(/x+/, 'x')).sort();
  expect(notes).toEqual(['5" disk', 'a"\n"\nb', 'x'].flatMap((note) => Array(16).fill(note)));
});

test('the shortest rows keep their order across pieces and inputs', async () => {
  const below = randomIntegers(3);
  const inputs = [0, 1].map(() =>
    Array.from({ length: 30_000 }, () => ['1\n', '1\n', '1.\n'][below(3)]).join(''),
  );
  const { text } = await runners['three processes'].sort(
    inputs.map((rows) => `n\n${rows}`),
    'n:number',
  );
  expect(text === `n\n${inputs.join('')}`).toBe(true);
});

test('members that read ahead and are held up by flow control stop nobody', async () => {
  const { text, values } = awkwardTable(9, 4000);
  const file = scratch();
  writeFileSync(file('in'), text);
  const paths = [file('in')];
  const plan = async (site) => {
    const table = await openTable({ format: 'csv', paths, options: {} }, site);
    const tuning = { ...chooseTuning(site.resources, 3), readAhead: 8 };
    const scan = table.scan([{ index: 1 }], { members: 3, startsAtCaller: true, tuning });
    const direct = { ...scan, inputs: scan.inputs.map((input) => ({ ...input, direct: true })) };
    // The merge takes from one producer at a time, while the others wait with their claims.
    const exchange = { op: 'exchange', input: direct, producers: 3, packetRecords: 1, slack: 1 };
    const input = {
      op: 'merge',
      key: { kind: 'attached' },
      input: { ...exchange, partition: { kind: 'clusters' } },
    };
    const root = { op: 'write', input, format: { kind: 'raw' } };
    return { job: { processes: 3, members: 1, tuning, root, output: site.sink.output } };
  };
  const task = new PlanTask({ paths, plan }, { path: file('out'), sync: false });
  const { progress } = await runners['three processes'].executor.run(task);
  expect(progress.writtenBytes).toBe(5 * values.length);
});

test('JSON Lines are cut between lines, whatever quotes they hold', async () => {
  const below = randomIntegers(4);
  const objects = Array.from({ length: 3000 }, (_, id) => ({
    id,
    key: below(9),
    note: '"\n'.repeat(below(300) === 0 ? 4000 : below(4)),
  }));
  const textOf = (some) => some.map((object) => `${JSON.stringify(object)}\n`).join('');
  for (const carry of Object.values(carriers)) {
    const { text } = await runners['three processes'].sort(carry(textOf(objects)), 'key', {
      format: 'jsonl',
    });
    expect(text).toBe(textOf(objects.toSorted((a, b) => a.key - b.key)));
  }
});
