import type { QueueView } from '../aqm/contract.js';
import { Outcome } from '../link/fate-ring.js';
import { put16 } from '../packet/bytes.js';
import { Headers, hashAddress, Kind } from '../packet/headers.js';
import { type Arena, FRAME_START } from './arena.js';
import { LABEL, Usage, type UsageData, UsageTable } from './usage-table.js';

const FLOW_SLOTS = 2048;
const HOST_SLOTS = 1024;
const INTERVAL_SECONDS = 1;
export const SIDES = ['source', 'destination'] as const;

export interface UsageReading {
  readonly timeSeconds: number;
  readonly durationSeconds: number;
  readonly flows: UsageData;
  /** Only what came from flows that have lost their slots. */
  readonly hosts: UsageData;
}

/** Counts each packet's fate for its flow, over the last one to two seconds, whatever the algorithm. */
export class FlowMeter {
  readonly headers = new Headers();
  private readonly flows = new UsageTable(FLOW_SLOTS);
  private readonly hosts = new UsageTable(HOST_SLOTS);
  private intervalStart: number;
  private earlierStart: number;

  constructor(
    private readonly arena: Arena,
    private readonly queue: QueueView,
  ) {
    this.intervalStart = queue.now;
    this.earlierStart = queue.now;
  }

  count(record: number, outcome: Outcome): void {
    const { flows, queue } = this;
    const { counts } = flows;
    const slot = flows.find(queue.packetFlow);
    const at = (slot < 0 ? this.admit(record) : slot) * Usage.stride;
    counts[at + Usage.offeredBytes] += queue.packetBytes;
    if (outcome > Outcome.marked) {
      counts[at + Usage.droppedPackets]++;
      return;
    }
    counts[at + Usage.sentBytes] += queue.packetBytes;
    counts[at + Usage.sentPackets]++;
    counts[at + Usage.waitedSeconds] += queue.packetWaitedSeconds;
    if (outcome === Outcome.marked) counts[at + Usage.markedPackets]++;
  }

  /** To be called several times a second, off the packet path. */
  age(): void {
    if (this.queue.now - this.intervalStart < INTERVAL_SECONDS) return;
    this.earlierStart = this.intervalStart;
    this.intervalStart = this.queue.now;
    this.flows.startInterval();
    this.hosts.startInterval();
  }

  /** The live tables, which posting them copies. */
  read(): UsageReading {
    const { now } = this.queue;
    return {
      timeSeconds: now,
      durationSeconds: now - this.earlierStart,
      flows: this.flows,
      hosts: this.hosts,
    };
  }

  private admit(record: number): number {
    const { flows, headers, arena } = this;
    const { labels } = flows;
    const slot = flows.leastBusy(this.queue.packetFlow);
    const label = slot * LABEL.bytes;
    if (labels[label + LABEL.addressBytes] !== 0)
      for (let side = 0; side < SIDES.length; side++) this.creditHost(slot, side);
    flows.assign(slot, this.queue.packetFlow);
    headers.parse(arena.bytes, record + FRAME_START, arena.frameBytes(record));
    const ip = record + FRAME_START + headers.ipOffset;
    const length = headers.kind !== Kind.ip ? 0 : arena.bytes[ip] >> 4 === 4 ? 4 : 16;
    const source = ip + (length === 4 ? 12 : 8);
    labels[label + LABEL.addressBytes] = length;
    labels[label + LABEL.protocol] = headers.protocol;
    put16(labels, label + LABEL.sourcePort, headers.sourcePort);
    put16(labels, label + LABEL.destinationPort, headers.destinationPort);
    for (let index = 0; index < length; index++) {
      labels[label + LABEL.source + index] = arena.bytes[source + index];
      labels[label + LABEL.destination + index] = arena.bytes[source + length + index];
    }
    return slot;
  }

  /** A host that fills the link with many small flows shows although none of them does. */
  private creditHost(flow: number, side: number): void {
    const { flows, hosts } = this;
    const length = flows.labels[flow * LABEL.bytes + LABEL.addressBytes];
    const address = flow * LABEL.bytes + (side === 0 ? LABEL.source : LABEL.destination);
    // The top bits keep the two sides apart, and no key 0.
    const key = (hashAddress(flows.labels, address, length) & 0x1fffffff) | ((side + 1) << 29);
    let slot = hosts.find(key);
    if (slot < 0) {
      slot = hosts.leastBusy(key);
      hosts.assign(slot, key);
      const label = slot * LABEL.bytes;
      hosts.labels[label + LABEL.addressBytes] = length;
      hosts.labels[label + LABEL.protocol] = side;
      for (let index = 0; index < length; index++)
        hosts.labels[label + LABEL.source + index] = flows.labels[address + index];
    }
    for (let field = 0; field < Usage.stride; field++)
      hosts.counts[slot * Usage.stride + field] += flows.counts[flow * Usage.stride + field];
  }
}
