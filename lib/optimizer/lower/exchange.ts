// Places exchanges: the only way in which a plan becomes parallel.
//
// An exchange is an interchange where it can be, which needs no threads and keeps rows in the cache
// that made them. But a process that waits at one interchange serves no other, so a second one in
// the same pipeline gets producers of its own.
import { addon } from '../../addon/load.js';
import type { Partition } from '../../plan/physical.js';
import type { ExchangeTuning } from '../../plan/query.js';
import { rowBytesOf } from '../estimate.js';
import { costs } from '../processes.js';
import type { Column } from '../relation.js';
import type { Lowering } from './lowering.js';
import { describeOrderings, type Keying, type Stream, sameKeying, stack } from './stream.js';

export const attached = { kind: 'attached' } as const;

/** The stream has nothing deferred. With `producers` it gets threads even if it need not. */
export function exchange(
  lowering: Lowering,
  stream: Stream,
  partition: Partition,
  consumers: number,
  given: ExchangeTuning & { readonly note?: string } = {},
): Stream {
  const { settings, tuning, memory } = lowering.options;
  const { pageBytes } = addon().constants;
  const { packetRecords = settings.packetRecords, slack = settings.flowSlack, note } = given;
  const isInterchange =
    stream.members === consumers &&
    !stream.hasInterchange &&
    given.producers === undefined &&
    given.firstProcess === undefined;
  const placement = isInterchange
    ? {}
    : { producers: stream.members, firstProcess: lowering.place(stream, given.firstProcess) };
  const startsOnDemand = !lowering.options.isAsWritten && !stream.fragment.isEager;

  const isInOrder = partition.kind === 'inOrder';
  const batchBytes = packetRecords * (rowBytesOf(stream.columns) + 16);
  const packetBytes = isInOrder
    ? tuning.clusterBytes
    : Math.min(consumers * batchBytes, 3 * tuning.clusterBytes);
  memory.setAside(stream.members * (Math.min(slack, 64) + 2) * packetBytes, stream.fragment);

  const weight = isInOrder ? Math.min((slack * tuning.clusterBytes) / pageBytes, 2 ** 30) : slack;
  const made = stack(
    stream,
    (input) => ({
      op: 'exchange',
      input,
      partition,
      packetRecords,
      slack: weight,
      note,
      startsOnDemand,
      ...placement,
    }),
    {
      members: consumers,
      rows: stream.rows * (partition.kind === 'broadcast' ? consumers : 1),
      isOrdered:
        stream.isOrdered &&
        // It numbers the batches anew, which loses their order among machines.
        (lowering.options.ranks === 1 || stream.ranks === 'first') &&
        (isInOrder || (stream.members === 1 && (consumers === 1 || partition.kind === 'clusters'))),
      sortedBy: stream.members === 1 ? stream.sortedBy : undefined,
      partitionedBy: partition.kind === 'hash' ? stream.key : undefined,
      hasInterchange: isInterchange,
      callsFunctions: isInterchange && stream.callsFunctions,
    },
  );
  return isInOrder ? stack(made, (input) => ({ op: 'interleave', input })) : made;
}

/** All rows in one process, in their order if they have one and it matters. */
export function gather(lowering: Lowering, stream: Stream, keepsOrder: boolean): Stream {
  if (stream.members === 1 || lowering.options.isAsWritten) return stream;
  return exchange(
    lowering,
    stream,
    { kind: keepsOrder && stream.isOrdered ? 'inOrder' : 'neighbours' },
    1,
  );
}

/** An operator that copies, hashes and looks up takes several times as long as a plain one. */
const secondsPerHashedRow = 4 * costs.secondsPerRow;

/** The size of the group for an operator that takes in these streams and makes `rows` more. */
export function widthFor({ options }: Lowering, streams: readonly Stream[], rows = 0): number {
  const widest = Math.max(...streams.map(({ members }) => members));
  if (options.isAsWritten) return widest;
  const seconds = streams.reduce((sum, stream) => sum + stream.rows, rows) * secondsPerHashedRow;
  return Math.max(widest, Math.min(options.width, options.processesFor({ seconds })));
}

/** Whether rows that agree in these columns have the same key. */
export function isKeyedBy(keying: Keying | undefined, keys: readonly Column[]): boolean {
  return keying?.parts.every(({ column }) => keys.some(({ id }) => id === column.id)) ?? false;
}

/** Whether rows that agree in these columns are in one process of their machine already. */
export function isTogether({ members, partitionedBy }: Stream, keys: readonly Column[]): boolean {
  return members === 1 || isKeyedBy(partitionedBy, keys);
}

/** Rows whose keys are dropped match nothing, wherever they are. */
export function isPartitionedAs(keying: Keying | undefined, wanted: Keying): boolean {
  return sameKeying(keying, { ...wanted, dropsNulls: wanted.dropsNulls && keying?.dropsNulls });
}

/** Spreads a stream by the hash of its attached key, as every other with such a key is spread. */
export function partition(lowering: Lowering, stream: Stream, consumers: number): Stream {
  if (lowering.options.isAsWritten) return stream;
  if (consumers === 1) return gather(lowering, stream, false);
  const key = stream.key as Keying;
  if (stream.members === consumers && isPartitionedAs(stream.partitionedBy, key)) return stream;
  const note = `by ${describeOrderings(key.parts)}`;
  return exchange(lowering, stream, { kind: 'hash', key: attached }, consumers, { note });
}

export function broadcast(lowering: Lowering, stream: Stream, consumers: number): Stream {
  if (consumers === 1) return gather(lowering, stream, false);
  return exchange(lowering, stream, { kind: 'broadcast' }, consumers);
}

/** Deals out the rows of a stream that has another number of members. */
export function spread(lowering: Lowering, stream: Stream, consumers: number): Stream {
  if (stream.members === consumers) return stream;
  return exchange(lowering, stream, { kind: 'clusters' }, consumers);
}

/** Gives a stream that will be read in turns with another the threads that it then needs. */
export function detached(lowering: Lowering, stream: Stream): Stream {
  if (!stream.hasInterchange) return stream;
  const { members, isOrdered, sortedBy, partitionedBy } = stream;
  const own = exchange(lowering, stream, { kind: 'neighbours' }, members, { producers: members });
  return { ...own, isOrdered, sortedBy, partitionedBy };
}
