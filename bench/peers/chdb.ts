// node chdb.js SESSION SQL
import { loadPeer } from '../harness/peers.js';

interface Chdb {
  Session: new (path: string) => { query(sql: string): string };
}

const [folder = '', sql = ''] = process.argv.slice(2);
const session = new (loadPeer<Chdb>('chdb').Session)(folder);
session.query(sql);

const spilled = session.query(
  "SELECT sum(value) FROM system.events WHERE event = 'ExternalSortUncompressedBytes'",
);
console.log(`spilled: ${spilled.trim()} bytes`);
