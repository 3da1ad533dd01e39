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

/** The same in batches, as SQLite gets them. Each is valid until the next. */
export function* sortedColumns(
  count: number,
): Generator<{ keys: Float64Array; payloads: Float64Array }> {
  const batch = 1 << 17;
  const [keys, payloads] = [new Float64Array(batch), new Float64Array(batch)];
  for (let first = 0; first < count; first += batch) {
    const length = Math.min(batch, count - first);
    for (let at = 0; at < length; at++) {
      keys[at] = keyAt(first + at);
      payloads[at] = payloadOf(keyAt(first + at));
    }
    yield { keys: keys.subarray(0, length), payloads: payloads.subarray(0, length) };
  }
}
