/**
 * Test files, and parts of the full names of those of their tests that run; without any, all do.
 * The addon is many times as slow here, so these reach much code with few rows.
 */
export const selection: Record<string, readonly string[]> = {
  'kernel/key-sort': [],
  'operator/sort-fixed': ['few-valued', 'of every length', 'with a key in place', 'floats'],
  'operator/sort-lines': ['cluster boundary', 'any bytes survive', 'exactly a cluster'],
  'operator/merge': ['duplicates and prefixes', 'extreme bytes', 'past what a code', 'late'],
  'operator/merge-by-words': [],
  'operator/write': ['into a new file', 'keep their bytes', 'cut off'],
  'cli/sort-differential': ['sort as GNU sort does in C.UTF-8', 'sort as GNU sort does in en_US'],
  'tables/dialects': ['reads as the clean file', 'quote', 'too few', 'half a', 'short gzip'],
  'tables/json': ['dotted paths', 'escapes', 'ids past', 'bad JSON'],
  'tables/types': ['is inferred', 'as people write', 'ambiguous', 'does not take'],
  'tables/sort': ['are ordered', 'keep their bytes'],
  'tables/pieces': ['with three processes > a file gives', 'with one process > gzip'],
  'expression/project': ['copied', 'keys that begin', 'unpack'],
  'expression/format-rows': ['JSON', '"kind":"tsv"'],
  'expression/refusals': [],
  'algebra/join': [
    "'three processes in memory' > a full join gives",
    "'three processes in memory' > a bit filter",
    "'three processes in memory' > a product",
    "'1 cramped' > a fullAnti join gives",
    "'1 cramped' > one key that alone exceeds the budget is joined by hash",
  ],
  'algebra/group': [
    "'three processes in memory' > by",
    "'1 cramped' > by hash > distinct values",
    "'1 cramped' > by sort > distinct values",
  ],
  'algebra/divide': ['one process in memory'],
  'algebra/order': ["'one process in memory' > top-N", "'one process in memory' > a comparison"],
  'algebra/functions': [
    "'one process in memory' > operators nest",
    "'one process in memory' > apply",
  ],
  'exchange/exchange': ['broadcast', 'ranges begin', 'kept apart', 'an error in one'],
  'storage/files': ["'variable'", 'recordSize: 100', 'scattered space'],
  'storage/indexes': ["from 'bigint' to", 'bulk load'],
  'catalog/tables': ['every type'],
  'catalog/rules': ['two values'],
  'catalog/updates': ['only the columns', 'finds no room'],
  'fuzz/plans': [],
  'fuzz/devices': [],
};
