// Where the waiting came from: the holders' call sites, and the clusters that they contended for.
import { formatBytes, formatCount, formatDuration } from '../format.js';
import { type Content, html, type Markup } from '../html.js';
import { groupBy, largest, sum } from '../sums.js';
import type { BlameProfile, Party, Profile } from '../types.js';
import {
  approximate,
  type Column,
  details,
  meter,
  operatorName,
  section,
  table,
  verbatim,
} from './parts.js';
import { stateNamed } from './states.js';

/** The pairs grow with the square of the processes. */
const mostPairs = 200;
const openRows = 8;

type Charge = Pick<BlameProfile, 'lock' | 'waits' | 'waitSeconds'>;

function chargeColumns(rows: readonly Charge[], { locks }: Profile): Column<Charge>[] {
  const most = largest(rows, (row) => row.waitSeconds);
  return [
    { title: 'lock or wait', cell: (row) => row.lock, isText: true },
    { title: ['waits', approximate], cell: (row) => formatCount(row.waits) },
    {
      title: ['waited', approximate],
      cell: ({ lock, waitSeconds }) =>
        meter(formatDuration(waitSeconds), waitSeconds, most, stateNamed(lock, locks).colour),
    },
  ];
}

function siteTable(profile: Profile): Markup {
  const sites = groupBy(profile.blame, ({ lock, holder }) => `${lock} ${holder.site}`)
    .map(([, same]) => ({
      lock: same[0].lock,
      site: same[0].holder.site,
      waits: sum(same, (row) => row.waits),
      waitSeconds: sum(same, (row) => row.waitSeconds),
    }))
    .sort((a, b) => b.waitSeconds - a.waitSeconds);
  return table<(typeof sites)[number]>(
    [
      { title: "holder's call site", cell: ({ site }) => html`<code>${site}</code>`, isText: true },
      ...chargeColumns(sites, profile),
    ],
    sites,
  );
}

export function blameSection(profile: Profile): Content {
  const { blame } = profile;
  if (profile.timeline.lanes.length === 0) return false;
  const title = 'Who blocked whom';
  if (blame.length === 0) return section('blame', title, 'No thread waited for another.', false);
  const party = ({ process, operator }: Party): string =>
    `process ${process}, ${operatorName(profile, operator)}`;
  const columns: Column<BlameProfile>[] = [
    { title: 'holder', cell: ({ holder }) => party(holder), isText: true },
    { title: 'at', cell: ({ holder }) => html`<code>${holder.site}</code>`, isText: true },
    { title: 'blocked', cell: ({ waiter }) => party(waiter), isText: true },
    ...chargeColumns(blame, profile),
  ];
  const rest = blame.slice(openRows, mostPairs);
  const whereAll =
    blame.length > mostPairs && `; the JSON profile has all ${formatCount(blame.length)}`;
  return section(
    'blame',
    title,
    'Waiting time, charged to whoever held the lock or ended the wait.',
    [
      table(columns, blame.slice(0, openRows)),
      rest.length > 0 && details([`${rest.length} more pairs`, whereAll], table(columns, rest)),
      details('Totals by call site', siteTable(profile)),
    ],
  );
}

export function clusterSection({ hotClusters }: Profile): Content {
  if (hotClusters.length === 0) return false;
  return section(
    'clusters',
    ['Hottest clusters', approximate],
    'Ranked by the time spent waiting for their descriptor locks, then by acquisitions.',
    table(
      [
        { title: 'device', cell: (row) => verbatim(row.device), isText: true },
        { title: 'at byte', cell: (row) => formatCount(row.position) },
        { title: 'size', cell: (row) => formatBytes(row.bytes) },
        { title: 'acquisitions', cell: (row) => formatCount(row.acquisitions) },
        { title: 'contended', cell: (row) => formatCount(row.contended) },
        { title: 'waited', cell: (row) => formatDuration(row.waitSeconds) },
      ],
      hotClusters,
    ),
  );
}
