import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { expectError, shell, volcano } from '../support/command.js';
import { gnu, openSorter, parse } from '../support/gnu-sort.js';
import { scratch } from '../support/scratch.js';

const sorter = openSorter({ memory: '16M', parallel: 1 });

const prefixesOf = (name: string) => [...name].map((_, at) => name.slice(0, at + 1));

/** What the parser makes of `--start`, with a value that suits whichever option needs one. */
function meaningOf(start: string) {
  try {
    return parse([`--${start}`, 'n']).given[0].name;
  } catch {
    return undefined;
  }
}

const gnuNames = [...new Set(`${gnu(['--help']).stdout}`.match(/(?<=^ +(-\w, )?--)[\w-]+/gm))];

/** As getopt_long does. */
function soleMatch(names: string[], start: string) {
  const matches = names.filter((name) => name.startsWith(start));
  return names.includes(start) ? start : matches.length === 1 ? matches[0] : undefined;
}

test("each abbreviation of GNU sort's names means the same", () => {
  expect(gnuNames).toContain('random-source');
  const renamed = { sort: 'numeric-sort', 'buffer-size': 'memory' };
  for (const start of gnuNames.flatMap(prefixesOf)) {
    const name = soleMatch(gnuNames, start);
    if (name) expect(meaningOf(start), start).toBe(renamed[name] ?? name);
  }
});

test('those of the older names keep their meaning where GNU sort has no claim', () => {
  const older = `output format record-size column by no-sync force memory parallel set stats profile
    trace temporary-directory progress no-progress help version`.split(/\s+/);
  for (const start of older.flatMap(prefixesOf)) {
    const name = soleMatch(older, start);
    if (name && !soleMatch(gnuNames, start)) expect(meaningOf(start), start).toBe(name);
  }
});

function sample() {
  const file = scratch();
  writeFileSync(file('in'), 'b 10 Feb\na 9 Mar\nc 1K Jan\na 9 Mar\n');
  return file;
}

test.each([
  '--sort=n -k2',
  '--sort h --key=2',
  '--sort=month -k3 --rev --uniq',
  '--sort=g --sort=general -k2',
  '--sort=v',
  '-nrk2',
  '-k+2n',
  '-k2,2.0n',
  '-k99999999999999999999999',
  '-k1,99999999999999999999999r',
  '+1n',
  '+2 -3 -M',
  '+1 -2x',
  '+0 -0r',
  '-y 100',
  '-y100',
  '-y',
  '-S K --buffer-size=1G',
  '--parallel=+2',
  '--parallel=2000',
  '--batch-size=2 -m',
  '--batch-size=1',
  '--batch-size=x',
  ...['0', '1.0', '1,0', '1x', '1,', '1.', 'x', '1,2,3', '1n,1M', '1dg', '1Rn'].map(
    (key) => `-k${key}`,
  ),
  '-nM -k1,1f',
  '-nM',
  '-ni',
  '-ta -ta',
  '-ta -tb',
  '-tab',
  '-té',
  '--field-separator=',
  '--random-source=a --random-source=b',
  '--random-source=/missing',
  '-R --random-source=/dev/null',
  '--compress-program=a --compress-program=b',
])('`sort %s` is taken or refused as by GNU sort', async (line) => {
  const file = sample();
  await sorter('C', [...line.split(' '), file('in')], file('out'));
});

test.each([
  [
    { POSIXLY_CORRECT: '' },
    '-n a -r -- -o b -ob -o',
    ['a', '-r', '--', '-o'],
    'numeric-sort output output',
  ],
  [{ POSIXLY_CORRECT: '1' }, '-c a -o b', ['a', '-o', 'b'], 'check'],
  [{ POSIXLY_CORRECT: '1' }, '+1 a +2', ['a', '+2'], 'obsolete-key'],
  [{ _POSIX2_VERSION: '200112' }, '+1 +1 -2 +3', ['+1'], 'obsolete-key obsolete-key'],
  [{}, '+x ./+1 -r -- +1', ['+x', './+1', '+1'], 'reverse'],
  [{}, '--check=s --check=d -C --check a', ['a'], 'check=quiet check check=quiet check'],
])('with %j, `%s` has the files %j', (env, line, operands, names) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const args = parse(line.split(' '));
  expect([args.operands, args.given.map(({ name }) => name).join(' ')]).toEqual([operands, names]);
});

test.each([
  ['--sort=x', 'takes one of general-numeric,'],
  ['--check=x', 'takes one of quiet,'],
  ['-cC', "'-cC' are incompatible"],
  ['-C -o out', "'-Co' are incompatible"],
  ['--debug -c', "'-c --debug' are incompatible"],
  ['-c a b', "extra operand 'b'"],
  ['--files0-from=- a', "extra operand 'a'"],
  ['--files0-from=/dev/null', 'names no file'],
  ['--format csv -k2', '--key is not for --format csv'],
  ['--no-header', '--no-header needs --format csv'],
  ['--by name', 'the keys of lines are -k'],
  ['--format fixed --record-size 4 -n', '--numeric-sort is for lines'],
])('`volcano sort %s` says %s', async (line, part) => {
  expectError(await volcano(['sort', ...line.split(' ')], { cwd: scratch()(), input: null }), part);
});

test('the separator may be a byte that is not UTF-8', async () => {
  const { stdout } = await shell(
    String.raw`printf 'a\2472\nb\2471\n' | volcano sort -t $'\247' -k2`,
  );
  expect(stdout.toString('latin1')).toBe('b\xa71\na\xa72\n');
});

test('an input may have a name that is not UTF-8, and such an output is refused', async () => {
  const options = { cwd: scratch()() };
  const { stdout } = await shell(
    String.raw`echo 2 > $'\351'; echo 1 > $'\350'; volcano sort $'\351' $'\350'
      printf '\351' | volcano sort --files0-from=-`,
    options,
  );
  expect(`${stdout}`).toBe('1\n2\n2\n');
  expectError(await shell(String.raw`volcano sort -o $'\351'`, options), 'not UTF-8');
});

test('--files0-from reads names from a file or a pipe, and refuses an empty one', async () => {
  const file = scratch();
  writeFileSync(file('a\nb'), '2\n');
  writeFileSync(file('-r'), '3\n1');
  writeFileSync(file('list'), 'a\nb\0-r');
  const run = (list: string, input = '') =>
    volcano(['sort', `--files0-from=${list}`], { cwd: file(), input });
  expect(`${(await run('list')).stdout}`).toBe('1\n2\n3\n');
  expect(`${(await run('-', '-r\0')).stdout}`).toBe('1\n3\n');
  expectError(await run('-', '-r\0\0'), 'name 2 in standard input');
});
