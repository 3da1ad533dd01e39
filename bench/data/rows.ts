// Seeded text files, a row at a time.
import { closeSync, openSync, writeFileSync } from 'node:fs';

export interface TextFile {
  path: string;
  /** Without a header. */
  rows: number;
}

export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** From 0 up to 1: a Weyl sequence, mixed as MurmurHash3 ends. */
  fraction(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  pick(choices: readonly string[]): string {
    return choices[this.below(choices.length)] as string;
  }

  /** Favours the first choices, as the traffic of the web does. */
  pickPopular(choices: readonly string[]): string {
    return choices[Math.floor(this.fraction() ** 3 * choices.length)] as string;
  }

  words(count: number, shortest: number, longest: number): string[] {
    const letter = (at: number): string => this.pick([...(at % 2 ? 'aeiou' : 'bcdfghklmnprstvw')]);
    return Array.from({ length: count }, () => {
      const length = shortest + this.below(longest - shortest + 1);
      return Array.from({ length }, (_, at) => letter(at)).join('');
    });
  }
}

export function scaled(count: number, scale: number): number {
  return Math.max(1, Math.round(count * scale));
}

/** `row` is given the row's index, and returns ASCII with its line end. */
export function writeRows(
  file: TextFile,
  header: string,
  row: (index: number) => string,
): TextFile {
  const descriptor = openSync(file.path, 'wx');
  try {
    let text = header;
    for (let index = 0; index < file.rows; index++) {
      text += row(index);
      if (text.length < 1 << 15) continue;
      writeFileSync(descriptor, text, 'latin1');
      text = '';
    }
    writeFileSync(descriptor, text, 'latin1');
  } finally {
    closeSync(descriptor);
  }
  return file;
}
