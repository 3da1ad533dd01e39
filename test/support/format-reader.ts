// Decodes a device by docs/device-format.md alone, and shares no code with the library. If this has
// to change to read a device, the page is wrong or the format has changed.
import assert from 'node:assert/strict';

const crcTable = Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

export function crc32(bytes: Buffer) {
  return ~bytes.reduce((crc, byte) => crcTable[(crc ^ byte) & 255] ^ (crc >>> 8), -1) >>> 0;
}

const u64 = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));
const rangeAt = (bytes: Buffer, at: number) => ({
  position: u64(bytes, at),
  size: u64(bytes, at + 8),
});

export interface Place {
  readonly position: number;
  readonly size: number;
  readonly stamp: number;
}

function clusterAt(image: Buffer, { position, size, stamp }: Place, kind: number) {
  const cluster = image.subarray(position, position + size);
  assert.deepEqual(
    [cluster.readUInt32LE(0), cluster[4], u64(cluster, 8), u64(cluster, 16)],
    [crc32(cluster.subarray(4)), kind, stamp, position],
  );
  return cluster;
}

function newestSuperblock(image: Buffer) {
  const valid = [image.subarray(0, 4096), image.subarray(4096, 8192)].filter(
    (page) =>
      page.toString('latin1', 0, 8) === 'VOLCANO\x1a' &&
      page.readUInt32LE(12) === crc32(Buffer.from(page).fill(0, 12, 16)),
  );
  const [page] = valid.sort((a, b) => u64(b, 24) - u64(a, 24));
  assert.equal(page.readUInt32LE(8), 1);
  return page;
}

export function readContents(image: Buffer) {
  const superblock = newestSuperblock(image);
  const table: Place[] = [];
  let rest = Buffer.alloc(0);
  for (let next = rangeAt(superblock, 40); next.position > 0; ) {
    const place = { ...next, stamp: u64(superblock, 32) };
    const cluster = clusterAt(image, place, 1);
    table.push(place);
    rest = Buffer.concat([rest, cluster.subarray(48, 48 + cluster.readUInt32LE(24))]);
    next = rangeAt(cluster, 32);
  }
  const take = (size: number) => {
    const taken = rest.subarray(0, size);
    rest = rest.subarray(size);
    return taken;
  };
  const list = <Item>(item: () => Item) => Array.from({ length: u64(take(8), 0) }, item);
  const text = () => take(u64(take(8), 0)).toString();
  const extent = () => {
    const bytes = take(32);
    const [position, stamp, size] = [u64(bytes, 0), u64(bytes, 8), bytes.readUInt32LE(16)];
    return Array.from({ length: bytes.readUInt32LE(20) }, (_, at) => ({
      position: position + at * size,
      size,
      stamp,
    }));
  };
  const entry = () => {
    const facts = take(64);
    return {
      kind: facts.readUInt32LE(8),
      recordSize: facts.readUInt32LE(12),
      root: facts.readUInt32LE(24),
      height: facts.readUInt32LE(28),
      records: u64(facts, 32),
      name: text(),
      attributes: JSON.parse(text()),
      clusters: list(extent).flat(),
    };
  };
  const [free, retired] = [0, 1].map(() => list(() => rangeAt(take(16), 0)));
  const entries = list(entry);
  assert.equal(rest.length, 0);
  const owned = [...free, ...retired, ...entries.flatMap(({ clusters }) => clusters)];
  assert.equal(
    owned.reduce((sum, { size }) => sum + size, 8192),
    u64(superblock, 16),
  );
  return { table, entries };
}

type Entry = ReturnType<typeof readContents>['entries'][number];

/** Undefined for a deleted record. */
function slotsOf(cluster: Buffer, recordSize: number) {
  let end = 32;
  return Array.from({ length: cluster.readUInt32LE(24) }, (_, slot) => {
    const start = end;
    if (recordSize > 0) {
      end += recordSize;
      const bit = (cluster[cluster.length - 1 - (slot >> 3)] >> (slot % 8)) & 1;
      return bit ? undefined : cluster.subarray(start, end);
    }
    const word = cluster.readUInt32LE(cluster.length - 4 * (slot + 1));
    end = word % 2 ** 31;
    return word >= 2 ** 31 ? undefined : cluster.subarray(start, end);
  });
}

export function readRecords(image: Buffer, { clusters, recordSize }: Entry) {
  return clusters.flatMap((place, number) =>
    slotsOf(clusterAt(image, place, 2), recordSize).flatMap((bytes, slot) =>
      bytes ? [{ rid: number * 2 ** 22 + slot, bytes }] : [],
    ),
  );
}

function decode(type: string | string[], bytes: Buffer) {
  if (type === 'bytes') return bytes;
  if (type === 'string') return bytes.toString();
  if (typeof type === 'string') {
    const plain = Buffer.from(bytes);
    plain[0] ^= 0x80;
    if (type === 'bigint') return plain.readBigInt64BE();
    return (bytes[0] & 0x80 ? plain : Buffer.from(bytes.map((byte) => ~byte))).readDoubleBE();
  }
  let at = 0;
  return type.map((part) => {
    if (part === 'number' || part === 'bigint') {
      at += 8;
      return decode(part, bytes.subarray(at - 8, at));
    }
    const plain = [];
    for (; bytes[at] !== 0 || bytes[at + 1] === 255; at += bytes[at] === 0 ? 2 : 1) {
      plain.push(bytes[at]);
    }
    at += 2;
    return decode(part, Buffer.from(plain));
  });
}

export function readEntries(image: Buffer, { clusters, attributes, root, height }: Entry) {
  const under = (number: number, level: number) => {
    const node = clusterAt(image, clusters[number], 3);
    assert.equal(node[5], level);
    return slotsOf(node, 0).flatMap((record) => {
      const [start, length] = record[0] < 255 ? [1, record[0]] : [5, record.readUInt32LE(1)];
      const [key, payload] = [
        record.subarray(start, start + length),
        record.subarray(start + length),
      ];
      if (level > 0) return under(payload.readUInt32LE(), level - 1);
      return [[decode(attributes.key, key), decode(attributes.payload, payload)]];
    });
  };
  return height === 0 ? [] : under(root, height - 1);
}
