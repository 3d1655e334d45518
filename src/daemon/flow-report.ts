/** Who fills a link: a worker's tables as lists of flows and hosts, with the hosts that NAT hides named. */
import { SIDES, type UsageReading } from '../datapath/flow-meter.js';
import { LABEL, Usage, type UsageData } from '../datapath/usage-table.js';
import type { Tuple } from '../linux/conntrack.js';
import { formatAddress } from '../packet/address.js';
import { protocolName } from '../packet/protocols.js';

/** Conntrack is asked about so many flows. Smaller ones count for the address that they have on the link. */
const MOST_LOOKUPS = 256;
const MOST_LISTED = 100;

type Side = (typeof SIDES)[number];

export interface UsageFigures {
  /** Wire bytes that were sent. */
  readonly throughputBitsPerSecond: number;
  readonly meanQueueDelaySeconds: number;
  readonly sentPackets: number;
  readonly markedPackets: number;
  readonly droppedPackets: number;
}

/** Addresses and ports are those on the link. What is not IP is one flow with the protocol `other` and no addresses. */
export interface FlowUsage extends UsageFigures {
  /** A name like `tcp`, or a number. */
  readonly protocol: string;
  readonly source?: string;
  readonly destination?: string;
  readonly sourcePort?: number;
  readonly destinationPort?: number;
  /** The address of the host that NAT hides, if it hides one. */
  readonly insideAddress?: string;
}

export interface HostUsage extends UsageFigures {
  readonly address: string;
  /** Among those in the table, which holds the 2048 busiest at most. */
  readonly flows: number;
}

/** Each list has the busiest first, by what they offered, and 100 entries at most. */
export interface FlowReport {
  /** The period ends now, and is one to two seconds long. */
  readonly timeSeconds: number;
  readonly durationSeconds: number;
  readonly flows: readonly FlowUsage[];
  /** Which end of each flow `hosts` lists. `peers` lists the other. */
  readonly hostSide: Side;
  readonly hosts: readonly HostUsage[];
  readonly peers: readonly HostUsage[];
}

export interface Translation {
  readonly hostSide: Side;
  /** The end at which NAT may have replaced an address. */
  readonly translatedSide: Side;
  lookUp(packet: Tuple): Buffer | undefined;
}

interface Entry {
  readonly label: Buffer;
  readonly counts: number[];
}

export function flowReport(
  reading: UsageReading,
  { hostSide, translatedSide, lookUp }: Translation,
): FlowReport {
  const { timeSeconds, durationSeconds } = reading;
  const hosts = { source: new HostTotals(), destination: new HostTotals() };
  for (const { label, counts } of entriesOf(reading.hosts))
    hosts[SIDES[label[LABEL.protocol]]].add(formatAddress(addressIn(label, 'source')), counts, 0);

  const flows = entriesOf(reading.flows).map(({ label, counts }, rank): FlowUsage => {
    const figures = figuresOf(counts, durationSeconds);
    if (label[LABEL.addressBytes] === 0) return { protocol: 'other', ...figures };
    const tuple = tupleOf(label);
    const ends = { source: formatAddress(tuple.source), destination: formatAddress(tuple.destination) };
    const ports = {
      sourcePort: tuple.sourcePort.readUInt16BE(),
      destinationPort: tuple.destinationPort.readUInt16BE(),
    };
    const hasPorts = ports.sourcePort + ports.destinationPort > 0;
    const found = hasPorts && rank < MOST_LOOKUPS ? lookUp(tuple) : undefined;
    const hidden = found?.equals(tuple.source) || found?.equals(tuple.destination) ? undefined : found;
    const insideAddress = hidden && formatAddress(hidden);
    for (const side of SIDES)
      hosts[side].add((side === translatedSide && insideAddress) || ends[side], counts, 1);
    const protocol = protocolName(tuple.protocol) ?? String(tuple.protocol);
    return { protocol, ...ends, ...(hasPorts && ports), ...(insideAddress && { insideAddress }), ...figures };
  });
  return {
    timeSeconds,
    durationSeconds,
    flows: flows.slice(0, MOST_LISTED),
    hostSide,
    hosts: hosts[hostSide].list(durationSeconds),
    peers: hosts[hostSide === 'source' ? 'destination' : 'source'].list(durationSeconds),
  };
}

class HostTotals {
  private readonly byAddress = new Map<string, { counts: number[]; flows: number }>();

  add(address: string, counts: readonly number[], flows: number): void {
    const before = this.byAddress.get(address);
    this.byAddress.set(address, {
      counts: counts.map((count, field) => count + (before?.counts[field] ?? 0)),
      flows: flows + (before?.flows ?? 0),
    });
  }

  list(seconds: number): HostUsage[] {
    return [...this.byAddress]
      .sort(([, a], [, b]) => busierFirst(a, b))
      .slice(0, MOST_LISTED)
      .map(([address, { counts, flows }]) => ({ address, flows, ...figuresOf(counts, seconds) }));
  }
}

function entriesOf({ labels, counts }: UsageData): Entry[] {
  const entries: Entry[] = [];
  for (let slot = 0, at = 0; at < counts.length; slot++, at += Usage.stride) {
    const sum = (field: number): number => counts[at + field] + counts[at + Usage.fields + field];
    if (sum(Usage.offeredBytes) === 0) continue;
    const label = Buffer.from(labels.buffer, slot * LABEL.bytes, LABEL.bytes);
    entries.push({ label, counts: Array.from({ length: Usage.fields }, (_, field) => sum(field)) });
  }
  return entries.sort(busierFirst);
}

function busierFirst(a: Pick<Entry, 'counts'>, b: Pick<Entry, 'counts'>): number {
  return b.counts[Usage.offeredBytes] - a.counts[Usage.offeredBytes];
}

function addressIn(label: Buffer, side: Side): Buffer {
  return label.subarray(LABEL[side], LABEL[side] + label[LABEL.addressBytes]);
}

function tupleOf(label: Buffer): Tuple {
  return {
    protocol: label[LABEL.protocol],
    source: addressIn(label, 'source'),
    destination: addressIn(label, 'destination'),
    sourcePort: label.subarray(LABEL.sourcePort, LABEL.sourcePort + 2),
    destinationPort: label.subarray(LABEL.destinationPort, LABEL.destinationPort + 2),
  };
}

function figuresOf(counts: readonly number[], seconds: number): UsageFigures {
  return {
    throughputBitsPerSecond: seconds > 0 ? (8 * counts[Usage.sentBytes]) / seconds : 0,
    meanQueueDelaySeconds: counts[Usage.waitedSeconds] / Math.max(1, counts[Usage.sentPackets]),
    sentPackets: counts[Usage.sentPackets],
    markedPackets: counts[Usage.markedPackets],
    droppedPackets: counts[Usage.droppedPackets],
  };
}
