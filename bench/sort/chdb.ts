// The chDB peer, as a process of its own: node chdb.js INPUT OUTPUT SESSION SPILL_AFTER
// It spills under the SESSION folder whenever the sort holds SPILL_AFTER bytes, or never if that is
// 0. This is a threshold, not a budget: chDB takes several times as much memory.
import { closeSync, fsyncSync, openSync } from 'node:fs';
import { loadPeer } from '../harness/peers.js';

interface Chdb {
  Session: new (path: string) => { query(sql: string, format?: string): string };
}

const [input, output, folder, spillAfter] = process.argv.slice(2);
if (!input || !output || !folder || !spillAfter) {
  throw new Error('expected INPUT OUTPUT SESSION SPILL_AFTER');
}

const SETTINGS = [
  `max_bytes_before_external_sort = ${Number(spillAfter)}`,
  // By default it also spills at half of the machine's memory.
  'max_bytes_ratio_before_external_sort = 0',
  // Random bytes do not compress.
  "temporary_files_codec = 'NONE'",
  // Both spare it page faults: on the mapped input, and on each formatting thread's buffer.
  "storage_file_read_method = 'pread'",
  'output_format_parallel_formatting = 0',
];

function quote(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

const session = new (loadPeer<Chdb>('chdb').Session)(folder);
session.query(`
  SELECT * FROM file(${quote(input)}, RowBinary, 'key FixedString(10), value FixedString(90)')
  ORDER BY key
  INTO OUTFILE ${quote(output)} FORMAT RowBinary
  SETTINGS ${SETTINGS.join(', ')}`);

const descriptor = openSync(output, 'r');
fsyncSync(descriptor);
closeSync(descriptor);

const spilled = session.query(
  "SELECT sum(value) FROM system.events WHERE event = 'ExternalSortUncompressedBytes'",
);
console.log(`spilled: ${spilled.trim()} bytes`);
