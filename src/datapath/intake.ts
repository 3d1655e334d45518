import { Arrival } from '../link/ports.js';
import type { PortDelay } from '../link/settings.js';
import { ecnField } from '../packet/ecn.js';
import { Headers, Kind } from '../packet/headers.js';
import { GSO_NONE, GSO_TYPE, OFFLOAD_BYTES } from '../packet/offload.js';
import { SuperPacket } from '../packet/segments.js';
import { type Arena, FRAME_START, partOf, RECORD_BYTES } from './arena.js';
import type { Dispatch } from './dispatch.js';
import { InsideHosts } from './inside-hosts.js';
import { LoopDetector } from './loop-detector.js';
import { PacketFilter } from './packet-filter.js';
import type { RealTimeLink } from './real-time-link.js';
import { workerCounts } from './worker-totals.js';

const WorkerCount = workerCounts.at;

/** Offers the link each wire packet that a read stands for. */
export class Intake {
  readonly hosts: InsideHosts;
  readonly filter = new PacketFilter();
  private readonly headers = new Headers();
  private readonly superPacket = new SuperPacket();
  private readonly arrival = new Arrival();
  private readonly loops = new LoopDetector();
  private readonly delayRules = new Uint16Array(65536);

  constructor(
    private readonly arena: Arena,
    private readonly link: RealTimeLink,
    private readonly dispatch: Dispatch,
    private readonly counts: Float64Array,
  ) {
    this.hosts = new InsideHosts(link);
  }

  setEthernet(ethernet: boolean): void {
    this.headers.ethernet = ethernet;
  }

  setPortDelays(rules: readonly PortDelay[]): void {
    this.delayRules.fill(0);
    for (const [index, { port }] of rules.entries()) this.delayRules[port] = index + 1;
  }

  /** Takes the `length` bytes that were read into the arena's next record. */
  take(length: number): void {
    const { arena, arrival, headers } = this;
    const record = arena.next;
    const frameBytes = length - OFFLOAD_BYTES;
    if (frameBytes <= 0) {
      this.link.countUnusable(0);
      return;
    }
    headers.parse(arena.bytes, record + FRAME_START, frameBytes);
    arrival.id = record;
    arrival.linkHeaderBytes = headers.ipOffset;
    arrival.flow = headers.flow;
    const ip = record + FRAME_START + headers.ipOffset;
    arrival.host = this.hosts.hostOf(arena.bytes, ip, headers);
    arrival.ecn = headers.kind === Kind.ip ? ecnField(arena.bytes, ip) : 0;
    arrival.ecnCapable = arrival.ecn !== 0;
    arrival.delayRule = this.delayRules[headers.destinationPort] || this.delayRules[headers.sourcePort];
    if (arena.bytes[record + RECORD_BYTES + GSO_TYPE] === GSO_NONE) this.takePlain(record, frameBytes);
    else this.takeSegments(record, frameBytes);
  }

  private takePlain(record: number, frameBytes: number): void {
    const { arena, arrival, headers } = this;
    if (this.loops.see(arena.bytes, record + FRAME_START, headers, frameBytes, this.link.heldPackets))
      this.counts[WorkerCount.loops]++;
    arena.describePlain(record, frameBytes, headers);
    if (headers.kind === Kind.neighbour) {
      this.counts[WorkerCount.bypassedPackets]++;
      arena.keep(frameBytes, 1);
      this.dispatch.bypass(record, 1);
      return;
    }
    if (this.filter.active === true && this.sendsAround(record, frameBytes, 1, 0)) return;
    if (headers.kind === Kind.opaque) this.counts[WorkerCount.unparsedPackets]++;
    arrival.part = 0;
    arrival.frameBytes = frameBytes;
    if (this.link.offer(arrival)) arena.keep(frameBytes, 1);
  }

  /** False if the filters give the record to the link. */
  private sendsAround(record: number, frameBytes: number, packets: number, headerBytes: number): boolean {
    const { arena, headers } = this;
    if (!this.filter.excepts(arena.bytes, record + FRAME_START + headers.ipOffset, headers)) return false;
    this.counts[WorkerCount.exceptedPackets] += packets;
    this.counts[WorkerCount.exceptedBytes] += frameBytes + (packets - 1) * headerBytes;
    arena.keep(frameBytes, packets);
    this.dispatch.bypass(record, packets);
    return true;
  }

  /** Admitted segments close ranks, so that a super-packet keeps no memory for those that were dropped. */
  private takeSegments(record: number, frameBytes: number): void {
    const { arena, arrival, link, superPacket } = this;
    if (!superPacket.measure(arena.bytes, record + RECORD_BYTES, frameBytes, this.headers)) {
      link.countUnusable(frameBytes);
      return;
    }
    arena.describeSuper(record, superPacket);
    const { headerBytes, segmentBytes, segments } = superPacket;
    if (this.filter.active === true && this.sendsAround(record, frameBytes, segments, headerBytes)) return;
    const payload = record + FRAME_START + headerBytes;
    let admitted = 0;
    let keptBytes = 0;
    for (let segment = 0; segment < segments; segment++) {
      const bytes = superPacket.runBytes(segment, 1);
      if (admitted !== segment) {
        const from = payload + segment * segmentBytes;
        arena.bytes.copyWithin(payload + keptBytes, from, from + bytes);
      }
      arrival.part = partOf(segment, admitted);
      arrival.frameBytes = headerBytes + bytes;
      if (!link.offer(arrival)) continue;
      admitted++;
      keptBytes += bytes;
    }
    if (admitted > 0) arena.keep(headerBytes + keptBytes, admitted);
  }
}
