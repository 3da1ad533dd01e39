// The entries of every B+-tree. They are integers below 2^31, which suits the peers best.

/** Increases with the ordinal, and leaves gaps. */
export function keyAt(ordinal: number): number {
  return 3 * ordinal + 1;
}

/** Scrambled, so that a neighbour's payload is no right answer. */
export function payloadOf(key: number): number {
  return Math.imul(key, 0x9e3779b1) >>> 1;
}

export function* sortedEntries(count: number): Generator<[number, number]> {
  for (let ordinal = 0; ordinal < count; ordinal++) {
    const key = keyAt(ordinal);
    yield [key, payloadOf(key)];
  }
}

export function verifyEntries(
  author: string,
  entries: Iterable<readonly [number, number]>,
  count: number,
): void {
  let ordinal = 0;
  for (const [key, payload] of entries) {
    if (key !== keyAt(ordinal) || payload !== payloadOf(key)) {
      throw new Error(`${author} holds ${key} -> ${payload} as entry ${ordinal}`);
    }
    ordinal++;
  }
  if (ordinal !== count) throw new Error(`${author} holds ${ordinal} entries; expected ${count}`);
}
