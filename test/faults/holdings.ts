import { readdirSync, readFileSync } from 'node:fs';

/** What a process could leak, apart from its heap. */
export function holdingsOf(pid: number) {
  const read = (name: string) => readFileSync(`/proc/${pid}/${name}`, 'latin1');
  return {
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
    threads: readdirSync(`/proc/${pid}/task`).length,
    segments: read('maps').split('/memfd:volcano').length - 1,
    // With those that have ended and were never waited for.
    children: read(`task/${pid}/children`).split(' ').length - 1,
  };
}
