/** `aqmd status`: every link's settings and its last period, at a glance. */

import { FILTER_LISTS } from '../config/filters.js';
import { formatQuantity } from '../config/units.js';
import { VARYING } from '../config/varying.js';
import type { FlowReport } from '../daemon/flow-report.js';
import type { LinkStatus, ProbeStatus } from '../daemon/gateway.js';
import { impairmentParameters } from '../link/parameters.js';
import type { Sample } from '../link/sample.js';
import { alignColumns, asLines, percent } from '../report/text-table.js';
import { withDefaults } from '../schema/parameters.js';
import { type Client, linkPath } from './client.js';
import { flowLines } from './flows.js';
import { asWritten, formatSetting, type LinkDocument, readLinks, withoutUnit } from './links.js';

const HEADINGS = [
  'Link',
  'Algorithm',
  'Rate',
  'Sent',
  'Use',
  'Delay',
  'p99',
  'Drop',
  'Mark',
  'Flows',
  'Benefit',
];
const NO_IMPAIRMENTS = { delaySeconds: 0, delayMaxSeconds: 0, ...withDefaults(impairmentParameters, {}) };

interface LinkReport extends Omit<LinkStatus, 'worker'> {
  readonly name: string;
  readonly settings: LinkDocument;
  readonly lastPeriod: Sample | null;
  readonly probe?: ProbeStatus;
  readonly flows?: FlowReport;
}

export interface Status {
  readonly kind?: string;
  readonly pid?: number;
  readonly url?: string;
  readonly socket?: string;
  readonly links: readonly LinkReport[];
}

export async function readStatus(client: Client, name?: string, withFlows = false): Promise<Status> {
  const links: LinkReport[] = [];
  for (const settings of await readLinks(client, name)) {
    const path = linkPath(settings.name);
    const stats = await client.get<LinkReport>(`${path}/stats`);
    links.push({
      ...stats,
      settings,
      flows: withFlows ? await client.get<FlowReport>(`${path}/flows`) : undefined,
    });
  }
  const { kind, pid, url, socket } = client.target;
  return { kind, pid, url, socket, links };
}

export function formatStatus({ kind = 'daemon', pid, url, socket, links }: Status, mostFlows = 10): string {
  const priced = links.some(({ lastPeriod }) => lastPeriod?.benefit !== undefined);
  const rows = [HEADINGS, ...links.map(rowOf)].map((row) => (priced ? row : row.slice(0, -1)));
  const period = links.find(({ lastPeriod }) => lastPeriod)?.lastPeriod?.durationSeconds;
  const over = period === undefined ? '' : `, over the last ${formatQuantity(period, 'seconds', 2)}`;
  const notes = links.flatMap((link) => notesOf(link).map((note) => `${link.name}: ${note}`));
  return asLines([
    `${pid === undefined ? kind : `${kind} ${pid}`} at ${url ?? socket}${over}`,
    ...alignColumns(rows, 2),
    ...(notes.length > 0 ? ['', ...notes] : []),
    ...links.flatMap(({ name, flows }) => (flows ? flowLines(name, flows, mostFlows) : [])),
  ]);
}

const rate = (bits: number): string => formatQuantity(bits, 'bitsPerSecond', 3);
const time = (seconds: number): string => formatQuantity(seconds, 'seconds', 3);

function rowOf({ name, settings, totals, lastPeriod: sample }: LinkReport): string[] {
  const { type, ...parameters } = settings.aqm;
  // An algorithm declares its main parameter first.
  const main = Object.entries(parameters).slice(0, 1).map(describeSetting);
  const unshaped = settings.rateBitsPerSecond === null;
  const figures = sample && [
    rate(sample.throughputBitsPerSecond),
    unshaped ? undefined : `${(100 * sample.utilization).toFixed(1)}%`,
    time(sample.meanQueueDelaySeconds),
    time(sample.p99QueueDelaySeconds),
    percent(sample.lossRate),
    percent(sample.markRate),
    sample.activeFlows.toFixed(0),
    sample.benefit?.toFixed(3),
  ];
  const known = [
    name,
    [type, ...main].join(' '),
    unshaped ? 'none' : rate(8 * totals.rateBytesPerSecond),
    ...(figures ?? []),
  ];
  return HEADINGS.map((_, column) => known[column] ?? '-');
}

function describeSetting([key, value]: readonly [string, unknown]): string {
  return `${withoutUnit(key)}=${formatSetting(key, value)}`;
}

function notesOf({
  settings,
  attached,
  problem,
  fallingBehind,
  interfaceRefusing,
  restarts,
  probe,
}: LinkReport): string[] {
  const written = asWritten(settings);
  const usual = asWritten({ name: '', aqm: { type: '' }, ...NO_IMPAIRMENTS });
  const impairments = [...Object.keys(NO_IMPAIRMENTS), ...FILTER_LISTS]
    .filter((key) => key in written && written[key] !== usual[key])
    .map((key) => describeSetting([key, written[key]]));
  const varying = Object.entries(VARYING).map(([quantity, { schedule, trace }]) =>
    schedule in settings
      ? `the ${quantity} follows a schedule`
      : trace in settings && `the ${quantity} follows the trace ${settings[trace]}`,
  );
  return [
    !attached && `NOT ATTACHED: ${problem}`,
    fallingBehind && 'FALLING BEHIND: the machine is the limit, so these figures describe it in part',
    interfaceRefusing && 'the interface refuses packets: the log names the cause',
    restarts > 0 && `its worker has been restarted ${restarts === 1 ? 'once' : `${restarts} times`}`,
    ...varying,
    impairments.length > 0 && impairments.join(' '),
    probe?.problem !== undefined && `the probe cannot run: ${probe.problem}`,
    probe?.lastRttSeconds !== undefined && `the round trip to ${probe.host} is ${time(probe.lastRttSeconds)}`,
  ].filter((note) => note !== false);
}
