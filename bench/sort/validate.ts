// No time counts unless the output holds the input's records in order.
import { capture, run } from '../harness/process.js';
import { volcano } from '../harness/volcano.js';
import { type Contents, type Dataset, isSorted, KEY_BYTES, readContents } from './records.js';

export interface Summary extends Contents {
  /** By the first ten bytes. */
  sorted: boolean;
}

/** What `volcano validate` says of a file. */
export async function summarise(path: string): Promise<Summary> {
  const { status, stderr } = await run(volcano('validate', path), { accept: [0, 1] });
  return {
    records: Number(capture(stderr, /^Records: (\d+)$/m)),
    checksum: BigInt(`0x${capture(stderr, /^Checksum: ([0-9a-f]+)$/m)}`),
    sorted: status === 0,
  };
}

export async function validateCopy(author: string, input: Dataset, output: string): Promise<void> {
  expectContents(author, input, await summarise(output));
}

export async function validateSort(author: string, input: Dataset, output: string): Promise<void> {
  const summary = await summarise(output);
  expectContents(author, input, summary);
  // `volcano validate` sees only the first ten bytes of a longer key.
  const sorted =
    summary.sorted && (input.keyBytes === KEY_BYTES || (await isSorted(output, input.keyBytes)));
  if (!sorted) throw new Error(`${author} left ${input.name} out of order`);
}

/** Slow, but catches a mistake that the product's sort and validator have in common. */
export async function crossCheck(author: string, input: Dataset, output: string): Promise<void> {
  const suspect = `${author}, says the independent check,`;
  expectContents(suspect, input, await readContents(output));
  if (!(await isSorted(output, input.keyBytes))) {
    throw new Error(`${suspect} left ${input.name} out of order`);
  }
}

function expectContents(author: string, expected: Contents, actual: Contents): void {
  if (actual.records === expected.records && actual.checksum === expected.checksum) return;
  throw new Error(`${author} wrote ${describe(actual)}; expected ${describe(expected)}`);
}

function describe({ records, checksum }: Contents): string {
  return `${records} records with checksum ${checksum.toString(16)}`;
}
