import { linkSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ClaimSet, claimsOn } from '../../dist/runtime/claims.js';
import { resolveResources } from '../../dist/runtime/options.js';
import { Scheduler } from '../../dist/runtime/scheduler.js';
import { scratch } from '../support/scratch.js';

function schedule(memory: string) {
  const scheduler = new Scheduler(resolveResources({ memory, parallel: 2 }));
  const jobs = [];
  return {
    submit(demand = {}) {
      const job = { grant: undefined, leave: undefined };
      job.leave = scheduler.enter(demand, (grant) => {
        job.grant = grant;
      }).leave;
      jobs.push(job);
      return job;
    },
    /** The mebibytes that each job so far was given; 0 if it has not started. */
    async grants() {
      await Promise.resolve();
      return jobs.map(({ grant }) => (grant?.budgetBytes ?? 0) / 2 ** 20);
    },
  };
}

test('a job alone gets the whole budget, and those that have waited for it share it', async () => {
  const { submit, grants } = schedule('1G');
  const first = submit();
  expect(await grants()).toEqual([1024]);
  const [second] = [submit(), submit(), submit(), submit(), submit()];
  expect(await grants()).toEqual([1024, 0, 0, 0, 0, 0]);
  first.leave();
  expect(await grants()).toEqual([1024, 256, 256, 256, 256, 0]);
  second.leave();
  expect((await grants())[5]).toBe(256);
});

test('a small budget is not divided', async () => {
  const { submit, grants } = schedule('100M');
  const [first, second] = [submit(), submit(), submit()];
  expect(await grants()).toEqual([100, 0, 0]);
  second.leave();
  first.leave();
  expect(await grants()).toEqual([100, 0, 100]);
});

test('paced jobs leave room, hold up nobody, and get workers only up to a bound', async () => {
  const { submit, grants } = schedule('32M');
  const claims = claimsOn('/', 'write');
  const paced = Array.from({ length: 7 }, () => submit({ isPaced: true, claims }));
  submit({ claims });
  submit();
  expect(await grants()).toEqual([16, 8, 4, 2, 1, 1, 1, 1, 0]);
  expect(paced.map(({ grant }) => grant.processes)).toEqual([2, 2, 2, 2, 1, 1, 1]);
});

test('a job waits for earlier ones that touch its paths, and lets others by', async () => {
  const file = scratch();
  const { submit, grants } = schedule('1G');
  const writer = submit({ claims: claimsOn(file('a'), 'write') });
  for (const access of ['read', 'read', 'write']) submit({ claims: claimsOn(file('a'), access) });
  submit({ claims: claimsOn(file('b'), 'write') });
  expect(await grants()).toEqual([512, 0, 0, 0, 512]);
  writer.leave();
  expect(await grants()).toEqual([512, 256, 256, 0, 512]);
});

test('a file is known under each of its names', () => {
  const file = scratch();
  writeFileSync(file('old'), '');
  linkSync(file('old'), file('hard'));
  symlinkSync('new', file('dangling'));
  symlinkSync('.', file('here'));
  symlinkSync('loop', file('loop'));
  const conflict = (written: string, read: string) => {
    const earlier = new ClaimSet();
    earlier.add(claimsOn(written, 'write'));
    return earlier.conflictsWith(claimsOn(read, 'read'));
  };
  expect(conflict(file('old'), file('hard'))).toBe(true);
  expect(conflict(file('dangling'), file('here/new'))).toBe(true);
  expect(conflict(`vol:${file('new')},${file('old')}:a`, `vol:${file('hard')}:b`)).toBe(true);
  expect(conflict(file('old'), file('new'))).toBe(false);
  expect(conflict('vol:', file('loop'))).toBe(false);
});
