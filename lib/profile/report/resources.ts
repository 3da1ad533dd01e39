// The foot of the page: what the job ran on, and how far its figures can be trusted.
import { type Settings, settingTable } from '../../plan/settings.js';
import { formatBytes, formatCount, formatDuration, formatPercent } from '../format.js';
import { type Content, html } from '../html.js';
import type { Profile } from '../types.js';
import { meter, section, table, verbatim } from './parts.js';
import { states } from './states.js';

export function poolSection({ pools }: Profile): Content {
  if (pools.length === 0) return false;
  return section(
    'pools',
    'Buffer pools',
    'A hit found its cluster in the buffer; a fault had to read it or make it.',
    table(
      [
        { title: 'pool', cell: (row) => row.index, isText: true },
        { title: 'hits', cell: (row) => formatCount(row.hits) },
        { title: 'faults', cell: (row) => formatCount(row.faults) },
        { title: 'evictions', cell: (row) => formatCount(row.evictions) },
        {
          title: 'hit rate',
          cell: ({ hits, faults }) => hits + faults > 0 && formatPercent(hits / (hits + faults)),
        },
      ],
      pools.map((pool, index) => ({ ...pool, index })),
    ),
  );
}

export function deviceSection({ devices, seconds }: Profile): Content {
  if (devices.length === 0) return false;
  return section(
    'devices',
    'Devices',
    "A device is busy while a request is under way; a full bar is the whole job's time.",
    table(
      [
        { title: 'device', cell: (row) => verbatim(row.name), isText: true },
        { title: 'read', cell: (row) => formatBytes(row.readBytes) },
        { title: 'written', cell: (row) => formatBytes(row.writtenBytes) },
        { title: 'requests', cell: (row) => formatCount(row.requests) },
        {
          title: 'busy',
          cell: ({ busySeconds }) =>
            meter(formatDuration(busySeconds), busySeconds, seconds, states.write.colour),
        },
        { title: 'while busy', cell: (row) => `${formatBytes(row.bytesPerSecond)}/s` },
      ],
      devices.toSorted((a, b) => b.busySeconds - a.busySeconds),
    ),
  );
}

export function settingSection({ settings }: Profile): Content {
  const value = (name: keyof Settings): Content => {
    const { initial } = settingTable[name];
    return settings[name] === initial
      ? initial
      : html`<mark>${settings[name]}</mark> <span class="note">default ${initial}</span>`;
  };
  return section(
    'settings',
    'Settings',
    html`Change one with <code>--set NAME=VALUE</code>.`,
    table(
      [
        { title: 'name', cell: (name) => html`<code>${name}</code>`, isText: true },
        { title: 'value', cell: value, isText: true },
        { title: 'meaning', cell: (name) => settingTable[name].help, isText: true },
      ],
      Object.keys(settingTable) as (keyof Settings)[],
    ),
  );
}

export function traceSection({ trace }: Profile): Content {
  if (!trace) return false;
  const advice =
    trace.dropped > 0 && html` Raise <code>--set traceEvents</code> to keep more of them.`;
  return section(
    'trace',
    'Trace',
    "This page's figures do not depend on which events were kept.",
    html`<p>Events: <b>${formatCount(trace.events)}</b> kept, <b>${formatCount(trace.dropped)}</b> dropped for lack of room, and ${formatCount(trace.short)} too brief to keep.${advice}</p>`,
  );
}

const fieldTitles: Readonly<Record<string, string>> = {
  'medianSeconds, p99Seconds': 'Median and p99',
  blame: 'Who blocked whom',
  hotClusters: 'Hottest clusters',
};

export function accuracySection({ approximations, timeline }: Profile): Content {
  if (timeline.lanes.length === 0) return false;
  return section(
    'accuracy',
    '≈ Sampled and rounded figures',
    'Everything else is counted in full. Times and sizes are shown to three digits; the JSON profile has the rest.',
    html`<ul>${Object.entries(approximations).map(
      ([field, how]) => html`<li><b>${fieldTitles[field] ?? field}</b>, ${how}.</li>`,
    )}</ul>`,
  );
}
