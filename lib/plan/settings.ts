// The tuning settings. This table is the one source of their names, checks, defaults and help.
import { invalidArgument } from '../addon/error.js';
import { bytesOf, clusterSizes, isClusterSize } from './size.js';

interface Setting<Value> {
  readonly help: string;
  /** What it accepts, in words. */
  readonly values: string;
  readonly initial: Value;
  /** Undefined if the text is no valid value. */
  readonly parse: (text: string) => Value | undefined;
}

function count(least: number, most: number, initial: number, help: string): Setting<number> {
  const parse = (text: string): number | undefined =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined;
  return { help, values: `${least} to ${most}`, initial, parse };
}

function choice<const Value extends string>(
  values: readonly [Value, ...Value[]],
  help: string,
): Setting<Value> {
  const parse = (text: string): Value | undefined => values.find((value) => value === text);
  return { help, values: values.join(', '), initial: values[0], parse };
}

function orAuto(setting: Setting<number>): Setting<number | 'auto'> {
  const parse = (text: string): number | 'auto' | undefined =>
    text === 'auto' ? text : setting.parse(text);
  return { help: setting.help, values: `auto, ${setting.values}`, initial: 'auto', parse };
}

function clusterSize(help: string): Setting<number | 'auto'> {
  const parse = (text: string): number | undefined =>
    isClusterSize(bytesOf(text)) ? bytesOf(text) : undefined;
  return orAuto({ help, values: clusterSizes, initial: 0, parse });
}

export const settingTable = {
  clusterSize: clusterSize('the unit of I/O and buffering'),
  spillClusterSize: clusterSize('the same for spilled runs'),
  fanIn: orAuto(count(2, 4096, 0, 'the most runs in one merge')),
  fanOut: orAuto(count(2, 4096, 0, 'the partitions into which a hash table spills')),
  alignment: choice(
    ['1', '2', '4', '8', '16', '32', '64'],
    'of the records that a sort holds and spills',
  ),
  pools: count(1, 256, 4, 'buffer pools, each with its own lock'),
  unfix: choice(['group', 'record'], 'release pins by cluster, or one record at a time'),
  unfixSlots: count(1, 1024, 16, 'clusters that group unfixing gathers at once'),
  packetRecords: count(1, 1024, 1024, 'records in a packet of an exchange'),
  flowSlack: count(0, 65536, 4, 'packets that a producer may run ahead; 0 for no limit'),
  readAhead: count(
    0,
    64,
    3,
    'clusters that a scan reads ahead; a merge reads one, unless this is 0',
  ),
  writeBehind: count(0, 64, 4, 'clusters that a writer may have in flight'),
  daemons: count(0, 64, 4, 'I/O threads in each process; 0 does all I/O in line'),
  flushStagger: count(
    0,
    1000,
    0,
    'milliseconds by which each process flushes after the one before',
  ),
  affinity: choice(['off', 'on'], 'bind each process to one processor'),
  lock: choice(['spinThenSleep', 'spin', 'queue'], 'the kind of lock; a queue is fair'),
  traceEvents: count(1, 4_000_000, 200_000, 'the most events that a trace keeps'),
  directIo: choice(['on', 'off'], "pass the kernel's cache where the file system allows"),
  hugePages: choice(['on', 'off'], 'back the buffer with huge pages where the kernel allows'),
  mapInput: choice(
    ['auto', 'on', 'off'],
    'sort a cached input where it lies, if it fits the budget',
  ),
  optimizer: choice(['on', 'off'], 'push predicates down, choose indexes and order joins'),
  joinOrder: choice(['bushy', 'leftDeep', 'greedy', 'written'], 'how the order of joins is found'),
  clusterTimeout: count(1, 86400, 20, 'seconds of silence after which a rank counts as lost'),
  instructionSet: choice(['auto', 'avx512', 'avx2', 'portable'], 'of the quicksort'),
} as const;

export type Settings = {
  readonly [Name in keyof typeof settingTable]: (typeof settingTable)[Name]['initial'];
};

/** Values as `--set` takes them, or numbers. */
export type SettingValues = { readonly [Name in keyof Settings]?: string | number };

export function resolveSettings(given: SettingValues = {}): Settings {
  const table: Record<string, Setting<unknown>> = settingTable;
  const settings = Object.fromEntries(
    Object.entries(table).map(([name, setting]) => [name, setting.initial]),
  );
  for (const [name, text] of Object.entries(given)) {
    const setting = Object.hasOwn(table, name) ? table[name] : undefined;
    if (!setting) {
      throw invalidArgument(
        `unknown setting '${name}'; use one of ${Object.keys(table).join(', ')}`,
      );
    }
    if (text === undefined) continue;
    settings[name] = setting.parse(String(text));
    if (settings[name] === undefined) {
      throw invalidArgument(`the setting ${name} cannot be '${text}'; it takes ${setting.values}`);
    }
  }
  return Object.freeze(settings) as Settings;
}
