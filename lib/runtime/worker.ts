// A worker process. It inherits the segment and its channel, and runs jobs until the engine goes.
import { addon } from '../addon/load.js';
import type { Job } from '../plan/physical.js';

async function serve(): Promise<void> {
  const [index, parent] = process.argv.slice(2).map(Number) as [number, number];
  const worker = new (addon().Worker)({ segment: 3, channel: 4, process: index, parent });
  for (let text = worker.receive(); text !== undefined; text = worker.receive()) {
    const job = JSON.parse(text) as Job;
    const { functions } = job;
    worker.work(job, functions && (await (await import('./functions/host.js')).hostFor(functions)));
  }
  // A module that a function came from may have left a timer.
  process.exit(0);
}

void serve();
