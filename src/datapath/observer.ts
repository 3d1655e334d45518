import type { QueueView } from '../aqm/contract.js';
import { Outcome } from '../link/fate-ring.js';
import type { Witness } from '../link/ports.js';
import { MOST_HEADER_BYTES } from '../packet/segments.js';
import type { Arena } from './arena.js';
import { CapturedPacket, CaptureRing, type CaptureSetup } from './capture-ring.js';
import { FlowMeter } from './flow-meter.js';
import { PacketCopier } from './packet-copier.js';

/** Follows each packet that leaves a real link: for the list of flows, and for a capture if there is one. */
export class Observer implements Witness {
  readonly flows: FlowMeter;
  private readonly capture: Capture | undefined;

  constructor(arena: Arena, queue: QueueView, capture: CaptureSetup | undefined) {
    this.flows = new FlowMeter(arena, queue);
    this.capture = capture && new Capture(arena, queue, capture);
  }

  setEthernet(ethernet: boolean): void {
    this.flows.headers.ethernet = ethernet;
    if (this.capture !== undefined) this.capture.packet.ethernet = ethernet;
  }

  see(record: number, part: number, outcome: Outcome, damage: number): void {
    this.flows.count(record, outcome);
    if (this.capture !== undefined) this.capture.add(record, part, outcome, damage);
  }
}

class Capture {
  readonly packet = new CapturedPacket();
  private readonly ring: CaptureRing;
  private readonly copier: PacketCopier;
  private readonly snapBytes: number;

  constructor(
    arena: Arena,
    private readonly queue: QueueView,
    { memory, snapBytes }: CaptureSetup,
  ) {
    this.ring = new CaptureRing(memory);
    this.copier = new PacketCopier(arena, this.ring.bytes);
    this.snapBytes = snapBytes;
  }

  add(record: number, part: number, outcome: Outcome, damage: number): void {
    const { ring, copier, packet, snapBytes } = this;
    const at = ring.reserve(Math.max(snapBytes, MOST_HEADER_BYTES));
    if (at < 0) return;
    copier.copy(at, snapBytes, record, part, outcome === Outcome.marked);
    // Nobody can check the checksum of a packet that is cut short.
    if (copier.restBytes === 0) copier.finishChecksum(at);
    packet.timeSeconds = this.queue.now;
    packet.waitedSeconds = this.queue.packetWaitedSeconds;
    packet.outcome = outcome;
    packet.corrupted = damage !== 0;
    packet.frameBytes = copier.headBytes + copier.restBytes;
    packet.capturedBytes = Math.min(copier.headBytes, snapBytes);
    ring.commit(packet);
  }
}
