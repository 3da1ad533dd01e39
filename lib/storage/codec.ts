// The keys and payloads of an index as bytes whose order is that of the values.
import { invalidArgument, VolcanoError } from '../addon/error.js';

interface Scalars {
  bytes: Uint8Array;
  string: string;
  number: number;
  bigint: bigint;
}

/** Strings order by code point, and a `bigint` has 64 bits. An array is a tuple of those. */
export type ValueType = keyof Scalars | readonly (keyof Scalars)[];

export type ValueOf<Type extends ValueType> = Type extends keyof Scalars
  ? Scalars[Type]
  : { -readonly [At in keyof Type]: Type[At] extends keyof Scalars ? Scalars[Type[At]] : never };

/** Collects packed byte strings, as the addon takes them. */
export class Packer {
  buffer = Buffer.allocUnsafeSlow(1024);
  view = new DataView(this.buffer.buffer);
  length = 0;
  #capacity = this.buffer.length;

  /** Returns where the bytes go. */
  reserve(bytes: number): number {
    const start = this.length;
    this.length += bytes;
    if (this.length > this.#capacity) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.length, 2 * this.buffer.length));
      this.buffer.copy(larger, 0, 0, start);
      this.buffer = larger;
      this.#capacity = larger.length;
      this.view = new DataView(larger.buffer);
    }
    return start;
  }

  pack(codec: Codec, value: unknown): void {
    const start = this.reserve(4);
    codec.write(this, value);
    this.view.setUint32(start, this.length - start - 4, true);
  }

  /** Valid until more is packed. */
  take(): Buffer {
    const packed = this.buffer.subarray(0, this.length);
    this.length = 0;
    return packed;
  }
}

export interface Codec {
  write(to: Packer, value: unknown): void;
  read(from: Buffer, start: number, end: number): unknown;
  /** If every value has the same length. */
  readonly bytes?: number;
}

function mismatch(expected: string, value: unknown): Error {
  const shown =
    value instanceof Object ? value.constructor.name : `the ${typeof value} ${String(value)}`;
  return invalidArgument(`expected ${expected} for this index, not ${shown}`);
}

function misfit(): Error {
  return new VolcanoError('DAMAGED', 'an entry of this index does not fit its types');
}

const scratch = new DataView(new ArrayBuffer(8));

const scalars: Record<keyof Scalars, Codec> = {
  bytes: {
    write(to, value) {
      if (!(value instanceof Uint8Array)) throw mismatch('a Uint8Array', value);
      const start = to.reserve(value.length);
      to.buffer.set(value, start);
    },
    read: (from, start, end) => from.subarray(start, end),
  },
  string: {
    write(to, value) {
      if (typeof value !== 'string' || !value.isWellFormed())
        throw mismatch('a well-formed string', value);
      const start = to.reserve(3 * value.length);
      to.length = start + to.buffer.write(value, start);
    },
    read: (from, start, end) => from.toString('utf8', start, end),
  },
  number: {
    bytes: 8,
    write(to, value) {
      if (typeof value !== 'number' || Number.isNaN(value)) throw mismatch('a number', value);
      const start = to.reserve(8);
      const { view } = to;
      // Negating sets the sign bit, of either zero too.
      view.setFloat64(start, -Math.abs(value));
      if (value >= 0) return;
      view.setInt32(start, ~view.getInt32(start));
      view.setInt32(start + 4, ~view.getInt32(start + 4));
    },
    read(from, start, end) {
      if (end - start !== 8) throw misfit();
      const negative = ~from.readInt32BE(start) >> 31;
      scratch.setInt32(0, from.readInt32BE(start) ^ (negative | 0x80000000));
      scratch.setInt32(4, from.readInt32BE(start + 4) ^ negative);
      return scratch.getFloat64(0);
    },
  },
  bigint: {
    bytes: 8,
    write(to, value) {
      if (typeof value !== 'bigint' || BigInt.asIntN(64, value) !== value)
        throw mismatch('a bigint of 64 bits', value);
      const start = to.reserve(8);
      to.view.setBigInt64(start, value);
      to.view.setUint8(start, to.view.getUint8(start) ^ 0x80);
    },
    read(from, start, end) {
      if (end - start !== 8) throw misfit();
      return from.readBigUInt64BE(start) - (1n << 63n);
    },
  },
};

/** Inside a tuple a string has each 0 followed by 255, and ends with 0, 0. */
function writeDelimited(to: Packer, codec: Codec, value: unknown): void {
  const start = to.length;
  codec.write(to, value);
  const written = to.buffer.subarray(start, to.length);
  if (written.includes(0)) {
    to.length = start;
    scalars.bytes.write(
      to,
      Buffer.from(written.toString('latin1').replaceAll('\0', '\0\xff'), 'latin1'),
    );
  }
  const end = to.reserve(2);
  to.view.setUint16(end, 0);
}

function readDelimited(
  from: Buffer,
  codec: Codec,
  start: number,
  limit: number,
): [unknown, number] {
  const end = from.indexOf('\0\0', start, 'latin1');
  if (end < 0 || end + 2 > limit) throw misfit();
  let bytes = from.subarray(start, end);
  if (bytes.includes(0))
    bytes = Buffer.from(bytes.toString('latin1').replaceAll('\0\xff', '\0'), 'latin1');
  return [codec.read(bytes, 0, bytes.length), end + 2];
}

function tuple(parts: readonly Codec[]): Codec {
  return {
    write(to, value) {
      if (!Array.isArray(value) || value.length !== parts.length)
        throw mismatch(`an array of ${parts.length}`, value);
      for (const [at, codec] of parts.entries()) {
        if (codec.bytes) codec.write(to, value[at]);
        else writeDelimited(to, codec, value[at]);
      }
    },
    read(from, start, limit) {
      let at = start;
      return parts.map((codec) => {
        const [value, end] = codec.bytes
          ? [codec.read(from, at, Math.min(at + codec.bytes, limit)), at + codec.bytes]
          : readDelimited(from, codec, at, limit);
        at = end;
        return value;
      });
    },
  };
}

export function codecFor(type: ValueType): Codec {
  const scalar = (name: keyof Scalars): Codec => {
    if (Object.hasOwn(scalars, name)) return scalars[name];
    throw invalidArgument(
      `unknown type '${name}'; use ${Object.keys(scalars).join(', ')}, or an array of them`,
    );
  };
  return Array.isArray(type) ? tuple(type.map(scalar)) : scalar(type as keyof Scalars);
}

const shared = new Packer();

export function encode(codec: Codec, value: unknown): Buffer {
  shared.length = 0;
  codec.write(shared, value);
  return Buffer.from(shared.take());
}
