// The better-sqlite3 peer, set up for the fastest load that is durable at its end.
import { loadPeer } from '../harness/peers.js';
import { keyAt, payloadOf, verifyEntries } from './entries.js';

interface Statement {
  run(...parameters: number[]): unknown;
  raw(): { iterate(): Iterable<[number, number]> };
}

interface Database {
  unsafeMode(): unknown;
  exec(sql: string): unknown;
  prepare(sql: string): Statement;
  close(): unknown;
}

const ROWS_PER_INSERT = 256;

const PRAGMAS = [
  'page_size = 65536',
  'journal_mode = OFF',
  'locking_mode = EXCLUSIVE',
  // Without a journal this is one sync, at the commit.
  'synchronous = FULL',
];

export function loadSqlite(path: string, count: number): void {
  const database = open(path);
  try {
    // Otherwise SQLite ignores the request to do without a journal.
    database.unsafeMode();
    for (const pragma of PRAGMAS) database.exec(`PRAGMA ${pragma}`);
    database.exec('BEGIN; CREATE TABLE entries (key INTEGER PRIMARY KEY, payload INTEGER)');
    const whole = count - (count % ROWS_PER_INSERT);
    insert(database, 0, whole, ROWS_PER_INSERT);
    insert(database, whole, count, 1);
    database.exec('COMMIT');
  } finally {
    database.close();
  }
}

export function verifySqlite(path: string, count: number): void {
  const database = open(path);
  try {
    const select = database.prepare('SELECT key, payload FROM entries ORDER BY key');
    verifyEntries('SQLite', select.raw().iterate(), count);
  } finally {
    database.close();
  }
}

function open(path: string): Database {
  return new (loadPeer<new (path: string) => Database>('better-sqlite3'))(path);
}

/** `rows` in a statement, which must divide the number of entries. */
function insert(database: Database, first: number, end: number, rows: number): void {
  const values = new Array<string>(rows).fill('(?, ?)').join(', ');
  // With OR FAIL, SQLite keeps no journal to undo half a statement.
  const statement = database.prepare(`INSERT OR FAIL INTO entries VALUES ${values}`);
  const parameters = new Array<number>(2 * rows).fill(0);
  for (let ordinal = first; ordinal < end; ordinal += rows) {
    for (let row = 0; row < rows; row++) {
      const key = keyAt(ordinal + row);
      parameters[2 * row] = key;
      parameters[2 * row + 1] = payloadOf(key);
    }
    statement.run(...parameters);
  }
}
