// Sorts and merges batches by a user's comparison, for native/operator/call_sort.h.
import { VolcanoError } from '../../addon/error.js';
import type { JobFunction } from '../../plan/operators/calls.js';
import { describeValue, type RowObject, rowDecoder } from '../row-codec.js';
import type { Loaded } from './load.js';
import type { Handler, Sent } from './roles.js';

const [sortStep, mergeStep, firstLoadStep] = [0, 1, 2];
const positionBytes = 16;

interface Rows {
  readonly rows: RowObject[];
  /** Four words for each, the least significant first. */
  readonly positions: Uint32Array;
}

interface Cursor extends Rows {
  readonly stream: number;
  at: number;
}

function bytesOf(indexes: readonly number[]): Uint8Array {
  return new Uint8Array(Uint32Array.from(indexes).buffer);
}

export function comparison(job: JobFunction, compare: Loaded): Handler {
  const decode = rowDecoder(job.argument);
  const rowsIn = ({ bytes, length }: Sent): Rows => {
    const end = 4 + bytes.readUInt32LE(0) * positionBytes;
    const positions = new Uint32Array(new Uint8Array(bytes.subarray(4, end)).buffer);
    return { rows: decode(bytes, end, length), positions };
  };
  const order = (a: Rows, first: number, b: Rows, second: number): number => {
    let sign = compare(a.rows[first], b.rows[second]) as number;
    if (typeof sign !== 'number' && typeof sign !== 'bigint') {
      throw new VolcanoError(
        'FUNCTION_FAILED',
        `${job.name} must return a number, not ${describeValue(sign)}`,
      );
    }
    for (let word = 3; !sign && word >= 0; word--) {
      sign = Number(a.positions[4 * first + word]) - Number(b.positions[4 * second + word]);
    }
    return Number(sign);
  };

  // By their next rows, the least last.
  const cursors: Cursor[] = [];
  const insert = (cursor: Cursor): void => {
    let [low, high] = [0, cursors.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const other = cursors[middle] as Cursor;
      if (order(cursor, cursor.at, other, other.at) < 0) low = middle + 1;
      else high = middle;
    }
    cursors.splice(low, 0, cursor);
  };

  return (step, sent) => {
    const streams: number[] = [];
    if (step === sortStep) {
      const run = rowsIn(sent);
      return bytesOf([...run.rows.keys()].sort((a, b) => order(run, a, run, b)));
    }
    if (step === mergeStep) {
      for (let least = cursors.pop(); least; least = cursors.pop()) {
        streams.push(least.stream);
        if (++least.at === least.rows.length) break;
        insert(least);
      }
    } else {
      const batch = rowsIn(sent);
      if (batch.rows.length > 0) insert({ ...batch, stream: step - firstLoadStep, at: 0 });
    }
    return bytesOf(streams);
  };
}
