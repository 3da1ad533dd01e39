// What each machine of a cluster did.
import { formatBytes, formatCount, formatDuration } from '../format.js';
import { html, type Markup } from '../html.js';
import type { Profile, RankProfile } from '../types.js';
import { type Column, section, table, verbatim } from './parts.js';

const columns: readonly Column<RankProfile>[] = [
  { title: 'Rank', cell: ({ rank }) => formatCount(rank) },
  { title: 'Host', cell: ({ host }) => verbatim(host), isText: true },
  { title: 'Processes', cell: ({ processes }) => processes.join(', '), isText: true },
  { title: 'Read', cell: ({ readBytes }) => formatBytes(readBytes) },
  { title: 'Written', cell: ({ writtenBytes }) => formatBytes(writtenBytes) },
  { title: 'Spilled', cell: ({ spilledBytes }) => formatBytes(spilledBytes) },
  { title: 'Peak memory', cell: ({ peakBytes }) => formatBytes(peakBytes) },
  { title: 'Sent', cell: ({ sentBytes }) => formatBytes(sentBytes) },
  { title: 'Received', cell: ({ receivedBytes }) => formatBytes(receivedBytes) },
  { title: 'Network waits', cell: ({ networkWaitSeconds }) => formatDuration(networkWaitSeconds) },
];

export function ranksSection({ ranks }: Profile): Markup {
  const note =
    "A wait for the network is also one for the rank at its other end. Each rank's times count from when it got the job.";
  return ranks ? section('ranks', 'Ranks', note, table(columns, ranks)) : html``;
}
