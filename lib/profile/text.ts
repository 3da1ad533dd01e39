// What `--stats` prints.
import { formatBytes, formatDuration, formatTable, printable } from './format.js';
import type { Party, Profile } from './types.js';

const mostRows = 8;

function section(
  header: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): string[] {
  if (rows.length === 0) return [];
  return [
    '',
    ...formatTable([header, ...rows.map((row) => row.map((cell) => printable(String(cell))))]),
  ];
}

function lockSections({ locks, blame, operators }: Profile): string[] {
  const party = ({ process, operator }: Party): string =>
    `${operators[operator]?.name} in ${process}`;
  return [
    ...section(
      [
        'lock or wait',
        'count',
        'contended',
        'restarts',
        'convoys',
        'waited',
        'p99*',
        'longest',
        'held',
      ],
      locks
        .filter(({ acquisitions }) => acquisitions > 0)
        .map((lock) => [
          lock.name,
          lock.acquisitions,
          lock.contended,
          lock.restarts,
          lock.convoys,
          ...[lock.waitSeconds, lock.wait.p99Seconds, lock.wait.maxSeconds, lock.holdSeconds].map(
            formatDuration,
          ),
        ]),
    ),
    ...section(
      ['holder and site*', 'waiter', 'for', 'waited'],
      blame
        .slice(0, mostRows)
        .map(({ holder, waiter, lock, waitSeconds }) => [
          `${party(holder)}, ${holder.site}`,
          party(waiter),
          lock,
          formatDuration(waitSeconds),
        ]),
    ),
  ];
}

function planSections({ operators, exchanges, pools, devices }: Profile): string[] {
  const indent = (id: number | undefined): string =>
    id ? ` ${indent(operators[id]?.parent)}` : '';
  return [
    ...section(
      ['operator', 'records', 'batches', 'own time', 'waiting', 'spill', 'memory', 'skew'],
      operators.map((operator) => [
        `${indent(operator.id)}${operator.name} ${operator.detail}`,
        operator.records,
        operator.batches,
        ...[operator.ownSeconds, operator.waitSeconds].map(formatDuration),
        ...[operator.spilledBytes, operator.peakBytes].map(formatBytes),
        exchanges.find((exchange) => exchange.operator === operator.id)?.skew.toFixed(2) ?? '',
      ]),
    ),
    ...section(
      ['pool', 'hits', 'faults', 'evictions'],
      pools.map(({ hits, faults, evictions }, at) => [at, hits, faults, evictions]),
    ),
    ...section(
      ['device', 'read', 'written', 'busy', 'rate'],
      devices
        .toSorted((a, b) => b.busySeconds - a.busySeconds)
        .slice(0, mostRows)
        .map((device) => [
          device.name,
          ...[device.readBytes, device.writtenBytes].map(formatBytes),
          formatDuration(device.busySeconds),
          `${formatBytes(device.bytesPerSecond)}/s`,
        ]),
    ),
  ];
}

export function formatStats(profile: Profile): string {
  const { trace, verdict } = profile;
  return [
    `time: ${profile.seconds.toFixed(3)} s`,
    `processes: ${profile.processes.length}`,
    `budget: ${profile.budgetBytes} bytes`,
    `peak: ${profile.peakBytes} bytes`,
    `read: ${profile.readBytes} bytes`,
    `written: ${profile.writtenBytes} bytes`,
    `spilled: ${profile.spilledBytes} bytes`,
    `spilled runs: ${profile.spilledRuns}`,
    `intermediate merges: ${profile.intermediateMerges}`,
    ...(trace ? [`trace events: ${trace.events} kept, ${trace.dropped} dropped`] : []),
    ...section(
      ['rank', 'host', 'read', 'written', 'spilled', 'sent', 'received', 'network waits'],
      (profile.ranks ?? []).map((own) => [
        own.rank,
        own.host,
        ...[
          own.readBytes,
          own.writtenBytes,
          own.spilledBytes,
          own.sentBytes,
          own.receivedBytes,
        ].map(formatBytes),
        formatDuration(own.networkWaitSeconds),
      ]),
    ),
    ...lockSections(profile),
    ...planSections(profile),
    '',
    '* sampled, or read from a histogram',
    `${verdict.finding} ${verdict.advice}`,
    '',
  ].join('\n');
}
