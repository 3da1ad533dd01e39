// What the README and the manual point to is there.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const proseOf = (page: string) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** As GitHub makes them. */
function anchorsOf(page: string) {
  return Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-'),
  );
}

const found = (pattern: RegExp, textOf = proseOf) =>
  pages.flatMap((page) =>
    Array.from(textOf(page).matchAll(pattern), ([, text]) => ({ page, text })),
  );

test('every relative link leads to a file, and to a heading if it names one', () => {
  const links = found(/\]\((?!\w+:)([^)\s]+)\)/g, (page) => proseOf(page).replace(/`[^`]*`/g, ''));
  expect(links.length).toBeGreaterThan(pages.length);
  const broken = links.filter(({ page, text }) => {
    const [path, anchor] = text.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test('every path of the repository in backticks exists', () => {
  const tops = ['.ci', 'bench', 'docs', 'examples', 'lib', 'native', 'scripts', 'test'];
  // The manual leaves out `lib/` and `native/` where the context gives them.
  const roots = ['.', 'lib', 'native'];
  const starts = [...tops, ...readdirSync('lib'), ...readdirSync('native')];
  const paths = found(/`([^`]+)`/g)
    .flatMap(({ page, text }) => text.split(/\s+/).map((path) => ({ page, path })))
    .filter(({ path }) => /^[\w.-]+\/[\w./-]*$/.test(path) && starts.includes(path.split('/')[0]));
  expect(paths.length).toBeGreaterThan(pages.length);
  expect(paths.filter(({ path }) => !roots.some((root) => existsSync(join(root, path))))).toEqual(
    [],
  );
});

test('code that is quoted under the name of its file is in that file', () => {
  const quotes = found(/^```\w+\n\/\/ ((?:lib|native|test)\/\S+\n.*?)^```/gms, (page) =>
    readFileSync(page, 'utf8'),
  );
  expect(quotes.length).toBeGreaterThan(0);
  const unspaced = (code: string) => code.replace(/\s+/g, '');
  const stale = quotes.filter(({ text }) => {
    const [path, ...lines] = text.split('\n');
    return !unspaced(readFileSync(path, 'utf8')).includes(unspaced(lines.join('')));
  });
  expect(stale).toEqual([]);
});
