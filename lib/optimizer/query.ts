// From a bound query to the job that writes its rows.

import { invalidArgument } from '../addon/error.js';
import type { RecordFormat } from '../plan/logical.js';
import { headerLine, type LineFormat } from '../plan/operators/expressions.js';
import type { FileFormat, Job, SpillPlace } from '../plan/physical.js';
import type { TableFormat } from '../plan/table-options.js';
import { isText } from '../plan/types.js';
import type { Bound, Output } from './bind/bound.js';
import { rowBytesOf, rowsOf } from './estimate.js';
import { inIndexOrder } from './fetch.js';
import type { PlannedJob, Sink } from './job.js';
import { gather } from './lower/exchange.js';
import { Schedule } from './lower/fragments.js';
import { lowerRelation } from './lower/lower.js';
import { Lowering, type Need } from './lower/lowering.js';
import { Memory } from './lower/memory.js';
import { toFirstRank } from './lower/ranks.js';
import { keyedForSort, sorted } from './lower/sort.js';
import { filling, project, type Stream, stack, typesOf, withIds } from './lower/stream.js';
import { costs, processesFor } from './processes.js';
import { type Column, type Relation, type RelationOf, relationsOf } from './relation.js';
import { chooseTuning, type Resources } from './resources.js';
import { textSortGroups, writtenText } from './text-output.js';

export type OutputFormat = 'rows' | TableFormat | 'lines' | 'fixed';

export interface QueryTarget {
  readonly sink: Sink | undefined;
  readonly format: OutputFormat;
  readonly spill: readonly SpillPlace[];
  readonly isAsWritten: boolean;
}

/** How rows of some columns become the records that are written. */
interface Encoding {
  readonly columns: readonly Column[];
  readonly encode: (stream: Stream) => Stream;
  readonly format: FileFormat;
  readonly header?: string;
}

/** The format of the opaque records that the outputs still are, if they are. */
export function recordFormatOf(outputs: readonly Output[]): RecordFormat | undefined {
  const [whole, ...others] = outputs.filter(({ record }) => record !== 'field');
  return others.length === 0 && whole?.record !== 'field' ? whole?.record : undefined;
}

function asRecords(outputs: readonly Output[], kind: 'lines' | 'fixed'): Encoding {
  const wholes =
    outputs.length === 1 ? outputs : outputs.filter(({ record }) => record !== 'field');
  const { column } = wholes[0] ?? {};
  const own = recordFormatOf(outputs);
  if (wholes.length !== 1 || !column || !isText(column.type)) {
    throw invalidArgument(
      `the format ${kind} needs one column of strings or bytes; select() it, or write csv or jsonl`,
    );
  }
  if (kind === 'fixed' && own?.kind !== 'fixed') {
    throw invalidArgument(
      'only records that were read as fixed can be written as fixed; write lines',
    );
  }
  const format = kind === 'fixed' ? (own as RecordFormat) : { kind };
  const recordSize = format.kind === 'fixed' ? format.recordSize : undefined;
  return {
    columns: [column],
    encode: (stream) =>
      stack(stream, (input) => ({ op: 'pack', input, types: typesOf(stream), recordSize })),
    format,
  };
}

/** A field that has only passed through keeps its text. */
function asTable(outputs: readonly Output[], kind: TableFormat): Encoding {
  const format: LineFormat =
    kind === 'jsonl' ? { kind } : { kind, delimiter: kind === 'csv' ? ',' : '\t' };
  const names = outputs.map(({ name }) => name);
  const verbatim =
    kind === 'jsonl' ? outputs.flatMap(({ json }, at) => (json ? [at] : [])) : undefined;
  const header = headerLine(names, format);
  return {
    columns: outputs.map(({ column, text, json }) => (verbatim ? json : text) ?? column),
    encode: (stream) =>
      stack(stream, (input) => ({
        op: 'formatRows',
        input,
        types: typesOf(stream),
        names,
        format,
        verbatim,
        note: kind,
      })),
    format: { kind: 'lines' },
    header: header === undefined ? undefined : `${header}\n`,
  };
}

function encodingOf(outputs: readonly Output[], format: OutputFormat): Encoding {
  if (format === 'lines' || format === 'fixed') return asRecords(outputs, format);
  if (format !== 'rows') return asTable(outputs, format);
  const columns = outputs.map(({ column }) => column);
  return { columns, encode: (stream) => stream, format: { kind: 'framed' } };
}

/** The relation as a sort, if it ends with one, with what is computed above it moved below. */
function asSort(relation: Relation): RelationOf<'sort'> | undefined {
  if (relation.op === 'sort') return relation;
  const sort = relation.op === 'compute' && asSort(relation.input);
  return sort ? { ...sort, input: { ...relation, input: sort.input } } : undefined;
}

/** Returns the records to write, and whether their order is free. */
function lowerOutput(
  lowering: Lowering,
  relation: Relation,
  { columns, encode }: Encoding,
  sink: Sink | undefined,
): { stream: Stream; unordered?: boolean } {
  const { isAsWritten, width, ranks } = lowering.options;
  const need: Need = {
    columns: withIds([], columns),
    isOrdered: true,
    members: isAsWritten ? 1 : width,
    isOnFirstRank: isAsWritten,
  };
  const sort = !isAsWritten && asSort(relation);
  if (sort && !inIndexOrder(sort)) {
    // Records that are encoded before they are sorted have known sizes, so all processes can write.
    const keyed = keyedForSort(lowering, sort, need, columns);
    const { mergers, gathers } = textSortGroups(sink, width, { ranks });
    const merges = mergers > 1 ? 'ranges' : 'one';
    return {
      stream: sorted(lowering, encode(keyed), { merges, onRanks: gathers ? 'first' : 'ranges' }),
    };
  }
  const encoded = encode(project(lowering.lower(relation, need), columns));
  const stream = !sink || sink.writers === 'each' ? encoded : toFirstRank(lowering, encoded, true);
  const isShared = stream.members > 1 && !stream.isOrdered;
  return isShared ? { stream, unordered: true } : { stream: gather(lowering, stream, true) };
}

/** Estimates can be this far too low before a job that has left memory to others spills. */
const reserveFactor = 4;

function reserve(
  memory: Memory,
  schedule: Schedule,
  { budgetBytes, isContended }: Resources,
): Pick<PlannedJob, 'reservedBytes' | 'fragments'> {
  const needed = memory.neededBytes(schedule);
  const reservedBytes = isContended
    ? Math.min(budgetBytes, reserveFactor * Math.max(...needed))
    : budgetBytes;
  memory.share(schedule, reservedBytes);
  const reserved = memory.reservedBytes(schedule);
  const fragments = schedule.fragments.map(
    ({ number, product, members = 1, isEager, prerequisites }, step) => ({
      number,
      product,
      members,
      isEager,
      after: prerequisites.map((other) => other.number),
      neededBytes: needed[step] as number,
      reservedBytes: reserved[step] as number,
    }),
  );
  return { reservedBytes, fragments };
}

export function planRows(
  { relation, outputs }: Bound,
  target: QueryTarget,
  resources: Resources,
): PlannedJob {
  const { sink, format, isAsWritten } = target;
  const { settings, budgetBytes, ranks = 1 } = resources;
  const all = relationsOf(relation);
  const tables = all.flatMap((own) => (own.op === 'scan' ? [own.table] : []));
  const inputBytes = tables.reduce((sum, { bytes }) => sum + (bytes ?? Infinity), 0);
  const callsFunctions = all.some((own) => 'callee' in own || (own.op === 'aggregate' && own.own));
  const leavesCaller =
    callsFunctions || all.some((own) => own.op === 'exchange' && own.firstProcess);

  const rows = all.reduce((sum, own) => sum + (own.op === 'compute' ? 0 : rowsOf(own)), 0);
  const calls = all.reduce((sum, own) => sum + ('callee' in own ? rowsOf(own.input) : 0), 0);
  const seconds =
    inputBytes * costs.secondsPerByteRead +
    rows * costs.secondsPerRow +
    calls * costs.secondsPerCall;
  const width = isAsWritten
    ? Math.max(1, ...all.map((own) => (own.op === 'exchange' && own.producers) || 1))
    : processesFor({ seconds: seconds / ranks }, resources);
  const tuning = chooseTuning(resources, width);
  const memory = new Memory(budgetBytes);
  const lowering = new Lowering(
    {
      settings,
      tuning,
      memory,
      width,
      ranks,
      isAsWritten,
      leavesCaller,
      processesFor: (work) => processesFor(work, resources),
    },
    lowerRelation,
  );

  const encoding = encodingOf(outputs, format);
  const { stream, unordered } = lowerOutput(lowering, relation, encoding, sink);
  memory.setAside(stream.members * (tuning.writeBehind + 2) * tuning.clusterBytes, stream.fragment);
  const top = filling(stream, 'the output');
  const { reservedBytes, fragments } = reserve(
    memory,
    new Schedule(stream.fragment, isAsWritten),
    resources,
  );
  const firstProcess = lowering.place(stream);
  const bytes = Math.round(Math.min(stream.rows * rowBytesOf(stream.columns), 2 ** 50));
  const { processes } = lowering;
  const writing = {
    format: encoding.format,
    header: Buffer.from(encoding.header ?? ''),
    isOrdered: !unordered,
  };
  // What the writing adds runs in the caller, so it must not take in a fragment that cannot.
  const group = { processes: firstProcess === 0 ? processes : 1, members: stream.members, tuning };
  const job: Job = {
    processes,
    firstProcess,
    tuning,
    functions: lowering.functions.length > 0 ? lowering.functions : undefined,
    sharesStandardInput: tables.some((table) => table.sharesStandardInput),
    spill: { folders: target.spill, direct: settings.directIo === 'on', expectedBytes: 0 },
    ...writtenText(top.build(), writing, group, { sink, resources }),
  };
  return {
    job,
    reservedBytes,
    fragments,
    workBytes: inputBytes < Infinity ? inputBytes + (sink ? bytes : 0) : undefined,
  };
}
