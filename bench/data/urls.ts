// 5M lines, 392 MB: a URL, a tab and a number. Neighbours in sorted order share some 50 bytes.
import { join } from 'node:path';
import type { RowContext } from '../harness/suite.js';
import { Random, scaled, type TextFile, writeRows } from './rows.js';

export function writeUrls({ folder, scale }: RowContext): TextFile {
  const random = new Random(1);
  const hosts = random
    .words(200, 5, 12)
    .map((name) => `https://www.${name}.${random.pick(['com', 'org', 'net', 'co.uk'])}`);
  const sections = random.words(12, 6, 11);
  const topics = random.words(60, 5, 11);
  const words = random.words(5000, 4, 10);
  return writeRows({ path: join(folder, 'urls.txt'), rows: scaled(5e6, scale) }, '', () => {
    const site = `${random.pickPopular(hosts)}/${random.pickPopular(sections)}`;
    const page = `${random.pickPopular(topics)}/${random.pickPopular(words)}-${random.pick(words)}`;
    return `${site}/${page}?id=${random.below(1e5)}\t${random.below(1e7)}\n`;
  });
}
