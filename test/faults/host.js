// A program that stays, with test/native/sweep.cc preloaded, and runs each job that it is sent.
import { join } from 'node:path';
import { Engine, VolcanoError } from '../../dist/index.js';
import { jobs } from './jobs.js';

// A new engine each time, so that the Nth call is the same call.
async function run({ job, folder, options, isProfiled }) {
  const engine = await Engine.open(options);
  try {
    const how = isProfiled ? { onProfile() {} } : {};
    return await jobs[job](engine, (name) => join(folder, name), how);
  } finally {
    await engine.close();
  }
}

process.on('message', (request) => {
  run(request).then(
    (summary) => process.send({ summary }),
    (error) => {
      const code = error instanceof VolcanoError ? error.code : 'not a VolcanoError';
      process.send({ error: { code, message: error.message } });
    },
  );
});
