// A worker process. It inherits the segment and its channel, and runs jobs until the engine goes.
import { writeSync } from 'node:fs';
import { addon } from '../addon/load.js';
import type { Job } from '../plan/physical.js';

const channel = 4;

async function serve(): Promise<void> {
  const [index, parent] = process.argv.slice(2).map(Number) as [number, number];
  const worker = new (addon().Worker)({ segment: 3, channel, process: index, parent });
  for (let text = worker.receive(); text !== undefined; text = worker.receive()) {
    const job = JSON.parse(text) as Job;
    const { functions } = job;
    worker.work(job, functions && (await (await import('./functions/host.js')).hostFor(functions)));
  }
  // A module that a function came from may have left a timer.
  process.exit(0);
}

// An error within a job reaches the engine through the segment. It reads this one when the worker ends.
serve().catch((error: Error) => {
  writeSync(channel, error.message);
  process.exit(1);
});
