// A workload of transactions on two files and an index, for tests that crash it.
//
//   node ledger.js DEVICE ROUNDS [LOG ACKNOWLEDGEMENT]
import { appendFileSync, writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Device } from '../../dist/index.js';

/** What it does follows from the round's number and the device's contents alone. */
export function playRound(device, round) {
  if (round === 1) {
    device.createFile('notes', { clusterSize: '4K' });
    device.createIndex('by key', { key: 'string', payload: 'number', leafSize: '4K' });
  } else {
    device.remove('round');
  }
  device.createFile('round', { recordSize: 8 }).append(String(round).padStart(8));
  const [notes, index] = [device.openFile('notes'), device.openIndex('by key')];
  for (const [at, [key, rid]] of [...index.scan()].entries()) {
    if ((at + round) % 3 === 0) {
      notes.delete(rid);
      index.delete(key, rid);
    } else if (at % 17 === 0) {
      notes.update(rid, `updated in ${round};`.repeat(1 + ((at * round) % 90)));
    }
  }
  for (let at = 0; at < 40; at++) {
    const key = `${(at * 7 + round) % 31}`.padEnd(150, '.');
    index.insert(key, notes.insert(`note ${at} of ${round};`.repeat(at % 20)));
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [path, rounds, log, acknowledgement] = process.argv.slice(2);
  // So small that changed clusters are written long before their commit.
  const device = await Device.open(path, { cache: '48K' });
  for (let round = 1; round <= Number(rounds); round++) {
    playRound(device, round);
    if (round % 3 === 0) {
      device.rollback();
      playRound(device, round);
    }
    await device.commit();
    if (log) appendFileSync(log, acknowledgement, 'hex');
    writeSync(1, `${round}\n`);
  }
  await device.close();
}
