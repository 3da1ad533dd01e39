// The page's sections on the exchange paper.
import { formatCount, formatDuration } from '../profile/format.js';
import { html, type Markup } from '../profile/html.js';
import { barChart, colours, logChart } from './charts.js';
import { formatRange, marked } from './figures.js';
import { paperExchangeRecords, paperOverhead, paperPackets } from './papers.js';
import { marksOf, table } from './tables.js';
import type { ExchangePoint, OverheadName, PaperResults, Range } from './types.js';

interface Row {
  readonly point: ExchangePoint;
  readonly paperSeconds: number | undefined;
}

function exchangeTable(rows: readonly Row[]): Markup {
  const cells = rows.map(({ point, paperSeconds }) => [
    point.label,
    marked(point.processes, point),
    formatCount(point.records),
    formatDuration(point.secondsPerRecord.median),
    formatRange(point.secondsPerRecord),
    paperSeconds && formatDuration(paperSeconds / paperExchangeRecords),
  ]);
  const head = [
    'Program',
    'Processes',
    'Records',
    'Median per record',
    'Range',
    'Paper, per record',
  ];
  return html`${table(head, cells)}${marksOf(rows.map(({ point }) => point))}`;
}

function inNanoseconds({ median, least, most }: Range): Range {
  return { median: median * 1e9, least: least * 1e9, most: most * 1e9 };
}

function paperNanoseconds(seconds: number): number {
  return (seconds / paperExchangeRecords) * 1e9;
}

export function overheadSection({ overhead }: PaperResults): Markup {
  const rows = (Object.keys(overhead) as OverheadName[]).map((name) => ({
    point: overhead[name],
    paperSeconds: paperOverhead[name],
  }));
  const bars = rows.map(({ point, paperSeconds }) => ({
    label: marked(point.label, point),
    today: inNanoseconds(point.secondsPerRecord),
    paper: paperNanoseconds(paperSeconds) / 1000,
  }));
  const [alone, interchanges] = [overhead.alone, overhead.interchanges].map(
    ({ secondsPerRecord }) => secondsPerRecord.median,
  ) as [number, number];
  const paperAxis = {
    title: 'Exchange paper, µs per record (scaled so that the times with interchanges meet)',
    scale: paperNanoseconds(paperOverhead.interchanges) / 1000 / (interchanges * 1e9),
  };
  const cost =
    interchanges > alone ? formatDuration((interchanges - alone) / 3) : 'nothing measurable';
  return html`<p>Records of four integers are made and dropped: alone, under three interchanges in one process, and through a pipeline of four processes, in packets of 83. One interchange adds <b>${cost}</b> to a record, against 25.73 µs in the exchange paper (§5).</p>
${barChart('Time per record of each program', 'Today, ns per record', bars, paperAxis)}
${exchangeTable(rows)}`;
}

export function packetsSection({ packets }: PaperResults): Markup {
  const today = packets.map(({ packetRecords, secondsPerRecord, oversubscribed }) => {
    const range = inNanoseconds(secondsPerRecord);
    return { x: packetRecords, y: range.median, range, isHollow: oversubscribed };
  });
  const paper = [...paperPackets].map(([x, seconds]) => ({ x, y: paperNanoseconds(seconds) }));
  return html`<p>Records pass from three producers through two more groups of three to one consumer, with a slack of three packets (exchange paper, §5). While the packets are all that costs time, the curve is a straight line that falls tenfold for each tenfold size. Hollow points had more processes than cores.</p>
${logChart(
  'Time per record by packet size',
  ['Records in a packet', 'ns per record'],
  [
    { label: 'Today', colour: colours.today, points: today },
    { label: 'Paper', colour: colours.paper, points: paper },
  ],
)}
${exchangeTable(packets.map((point) => ({ point, paperSeconds: paperPackets.get(point.packetRecords) })))}`;
}
