// Each folder uses only those above it in the tables of docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const tables = readFileSync('docs/architecture.md', 'utf8').split('\n\n');

function layersOf(tree: string) {
  const table = tables.find((text) => text.startsWith(`| \`${tree}/\``));
  return Array.from(table.matchAll(/^\| `(\w+)\/`/gm), ([, name]) => name).slice(1);
}

/** Each file in a folder of the tree, with each thing that it names by the pattern. */
function usesIn(tree: string, pattern: RegExp) {
  return readdirSync(tree, { recursive: true })
    .filter((path) => /\/.*\.(ts|cc|h)$/.test(path))
    .flatMap((path) =>
      Array.from(readFileSync(join(tree, path), 'utf8').matchAll(pattern), ([, used]) => ({
        path,
        used,
      })),
    );
}

test.for([
  {
    tree: 'lib',
    pattern: /(?:from |import ?\(?)'(\.[^']+)'/g,
    target: (path, used) => join(dirname(path), used),
  },
  { tree: 'native', pattern: /#include "([^"]+)"/g, target: (_, used) => join(used) },
])('the folders of $tree depend one way', ({ tree, pattern, target }) => {
  const layers = layersOf(tree);
  const folders = readdirSync(tree, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(layers.toSorted()).toEqual(folders.map(({ name }) => name).sort());

  const levelOf = (path) => layers.indexOf(path.split('/')[0]);
  const uses = usesIn(tree, pattern);
  expect(uses.length).toBeGreaterThan(100);
  const upward = uses.filter(({ path, used }) => {
    const level = levelOf(target(path, used));
    return level < 0 || level > levelOf(path);
  });
  expect(upward).toEqual([]);
});

test('only the binding includes Node-API, and only the MPI addon includes MPI', () => {
  const foldersWith = (header) =>
    [...new Set(usesIn('native', header).map(({ path }) => dirname(path)))].sort();
  expect(foldersWith(/#include <(napi|node_api)\.h>/g)).toEqual(['binding', 'exchange/mpi']);
  expect(foldersWith(/#include <(mpi)\.h>/g)).toEqual(['exchange/mpi']);
});
