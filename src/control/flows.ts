/** `aqmd status --flows`: who fills a link. */
import { formatQuantity } from '../config/units.js';
import type { FlowReport, FlowUsage, UsageFigures } from '../daemon/flow-report.js';
import { alignColumns } from '../report/text-table.js';

const FIGURES = ['Sent', 'Delay', 'Marks', 'Drops'];

/** The `most` busiest of each kind. */
export function flowLines(
  link: string,
  { flows, hosts, durationSeconds }: FlowReport,
  most: number,
): string[] {
  const over = `the last ${formatQuantity(durationSeconds, 'seconds', 2)}`;
  if (flows.length === 0) return ['', `${link}: no traffic in ${over}`];
  const hostRows = hosts.slice(0, most).map((host) => [host.address, String(host.flows), ...figuresOf(host)]);
  const flowRows = flows
    .slice(0, most)
    .map((flow) => [flow.protocol, ...endsOf(flow), flow.insideAddress ?? '', ...figuresOf(flow)]);
  const inside = flows.some((flow) => flow.insideAddress !== undefined) ? 'Behind NAT' : '';
  return [
    ...['', `${link}: the busiest hosts and flows in ${over}`],
    ...alignColumns([['Host', 'Flows', ...FIGURES], ...hostRows], 1),
    '',
    ...alignColumns([['Flow', 'From', 'To', inside, ...FIGURES], ...flowRows], 4),
  ];
}

function endsOf({ source, sourcePort, destination, destinationPort }: FlowUsage): string[] {
  const end = (address = '', port?: number): string =>
    port === undefined ? address : `${address.includes(':') ? `[${address}]` : address}:${port}`;
  return [end(source, sourcePort), end(destination, destinationPort)];
}

function figuresOf(usage: UsageFigures): string[] {
  return [
    formatQuantity(usage.throughputBitsPerSecond, 'bitsPerSecond', 3),
    formatQuantity(usage.meanQueueDelaySeconds, 'seconds', 3),
    String(usage.markedPackets),
    String(usage.droppedPackets),
  ];
}
