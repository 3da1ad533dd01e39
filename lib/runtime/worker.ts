// A worker process. It inherits the segment and its channel, and runs jobs until the engine goes.
import { addon } from '../addon/load.js';

const [index, parent] = process.argv.slice(2).map(Number) as [number, number];
addon().serve({ segment: 3, channel: 4, process: index, parent }, JSON.parse);
