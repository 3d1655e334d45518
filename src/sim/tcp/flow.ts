/**
 * A TCP connection and its path. Flows meet only at the link, so the sender sits next to it and the whole round trip
 * is spent on the way back. Acknowledgements are never lost or reordered.
 */
import { Ecn } from '../../aqm/contract.js';
import { type LongFlows, type ShortFlows, TCP_HEADER_BYTES } from '../../config/scenario-traffic.js';
import type { Random } from '../../model/random.js';
import type { Network, Source } from '../network.js';
import type { Tally } from '../tally.js';
import { PACED_CONTROLS, PacedSender } from './paced-sender.js';
import { TcpReceiver } from './receiver.js';
import { RecordQueue } from './record-queue.js';
import { type Sender, TcpSender, type Wire } from './sender.js';

const DELAYED_ACK_SECONDS = 0.04;
/**
 * Linux's DCTCP acknowledges at once when marks begin, when they end, and when the window is reduced. This many prompt
 * segments from each mark on stand for all that. Tuned to Linux's share under dualpi2, which marks packets that come in pairs.
 */
const DCTCP_PROMPT_SEGMENTS = 9;
/**
 * Round trips that differ by whole packet times make arrivals tie, and rounding would then favour the same flow for
 * minutes on end. A jitter of this share of a packet's time gives each an even chance, and changes nothing else.
 */
const TIE_BREAK_SHARE = 0.001;
/** Segment numbers are 32-bit integers, and a packet's `part` is one, complemented where it carries CWR. */
export const MOST_SEGMENTS = 2e9;

/** The fields of an acknowledgement on its way. */
const DUE_AT = 0;
const CUMULATIVE = 1;
const SACKED = 2;
const ECHO = 3;

export interface FlowOwner {
  /** Every segment is acknowledged. */
  onComplete(flow: TcpFlow): void;
  /** Its last packet has left the network too, so it may be opened again. */
  onClose(flow: TcpFlow): void;
}

enum Phase {
  closed,
  waiting,
  sending,
  draining,
}

export class TcpFlow implements Source, Wire {
  wakeAt = Infinity;
  openedAt = 0;

  private readonly id: number;
  private readonly host: number;
  private readonly sender: Sender;
  private readonly receiver: TcpReceiver;
  private readonly acknowledgements = new RecordQueue(4);
  /** Packets that wait for the sender's own link. */
  private readonly accessQueue = new RecordQueue(1);
  private readonly accessSecondsPerByte: number;
  private readonly jitterSeconds: number;
  private accessFreeAt = 0;
  private phase = Phase.closed;
  private hash = 0;
  private packetsInLink = 0;
  /** From the end of a packet's transmission until the answer to it has reached the link. */
  private returnSeconds = 0;
  private segments = 0;
  private lastPacketBytes = 0;
  /** When the application stops, for a flow that has no size. */
  private stopsAt = Infinity;
  /** When the latest packet reached the receiver, and when the acknowledgement that it holds back is sent. */
  private receivedAt = 0;
  private heldUntil = Infinity;
  private lastDueAt = 0;

  constructor(
    private readonly network: Network,
    private readonly group: LongFlows | ShortFlows,
    private readonly tally: Tally,
    private readonly jitter: Random,
    private readonly owner?: FlowOwner,
  ) {
    this.sender = PACED_CONTROLS.includes(group.tcp)
      ? new PacedSender(network.clock, this, group, () => jitter.next())
      : new TcpSender(network.clock, this, group);
    this.receiver = new TcpReceiver(group.tcp === 'dctcp' ? DCTCP_PROMPT_SEGMENTS : 1);
    this.accessSecondsPerByte = 8 / group.accessRateBitsPerSecond;
    const packetSeconds = group.packetSizeBytes / network.returnBytesPerSecond;
    this.jitterSeconds = Math.max(group.jitterSeconds, TIE_BREAK_SHARE * packetSeconds);
    this.host = network.hostOf(group);
    this.id = network.agenda.add(this);
  }

  /** With a payload of Infinity the flow sends until its group stops. */
  open(at: number, rttSeconds: number, payloadBytes: number): void {
    const { packetSizeBytes, stopSeconds } = this.group;
    const fullPayload = packetSizeBytes - TCP_HEADER_BYTES;
    this.segments = Math.min(Math.ceil(payloadBytes / fullPayload), MOST_SEGMENTS) | 0;
    const lastPayload = Math.min(fullPayload, payloadBytes - (this.segments - 1) * fullPayload);
    this.lastPacketBytes = (TCP_HEADER_BYTES + lastPayload) | 0;
    this.stopsAt = payloadBytes === Infinity ? stopSeconds : Infinity;
    this.returnSeconds =
      rttSeconds -
      this.network.forwardSeconds +
      TCP_HEADER_BYTES / this.network.returnBytesPerSecond +
      (TCP_HEADER_BYTES + packetSizeBytes) * this.accessSecondsPerByte;
    this.hash = this.network.newFlowHash();
    this.phase = Phase.waiting;
    this.openedAt = at;
    this.wakeAt = at;
    this.network.agenda.hasten(this.id);
  }

  wake(): void {
    const { sender, acknowledgements: acks, accessQueue } = this;
    const now = this.wakeAt;
    if (now >= this.stopsAt) sender.lastSegment = sender.highestSent;
    if (accessQueue.length > 0 && this.accessFreeAt <= now) {
      this.offer(accessQueue.values[accessQueue.shift()] | 0);
    } else if (acks.length > 0 && acks.values[acks.head + DUE_AT] <= now) {
      const { values } = acks;
      const ack = acks.shift();
      sender.onAcknowledgement(
        values[ack + CUMULATIVE] | 0,
        values[ack + SACKED] | 0,
        values[ack + ECHO] > 0,
      );
    } else if (this.heldUntil <= now) {
      this.receivedAt = now;
      this.acknowledge(0);
    } else if (sender.timer.expiresAt <= now) {
      sender.onTimeout();
    } else if (sender.sendAt <= now) {
      sender.sendPaced?.();
    } else if (this.phase === Phase.waiting) {
      this.phase = Phase.sending;
      this.receiver.open(this.group.handshake);
      sender.open(this.segments);
    }
    this.wakeAt = Math.min(
      accessQueue.length > 0 ? this.accessFreeAt : Infinity,
      acks.length > 0 ? acks.values[acks.head + DUE_AT] : Infinity,
      this.heldUntil,
      sender.timer.expiresAt,
      sender.sendAt,
    );
    if (sender.acknowledged === this.segments) this.finish();
  }

  transmit(segment: number, windowReduced: boolean): void {
    const { accessQueue } = this;
    const part = windowReduced ? ~segment : segment;
    if (accessQueue.length === 0 && this.accessFreeAt <= this.network.clock.now) {
      this.offer(part);
      return;
    }
    const offset = accessQueue.push();
    accessQueue.values[offset] = part;
  }

  deliver(part: number, marked: boolean): void {
    const { receiver, tally } = this;
    const segment = part < 0 ? ~part : part;
    this.packetsInLink--;
    receiver.receive(segment, marked, part < 0);
    tally.countDeparture(marked);
    if (receiver.wasNew) tally.deliveredBytes += this.packetBytes(segment) - TCP_HEADER_BYTES;
    this.receivedAt = this.network.receivedAt;
    if (this.group.delayedAcks && receiver.mayDelay && this.heldUntil === Infinity && segment > 0) {
      this.heldUntil = this.receivedAt + DELAYED_ACK_SECONDS;
    } else {
      this.acknowledge(receiver.wasNew && segment > receiver.cumulative ? segment : 0);
    }
    const next = this.heldUntil === Infinity ? this.lastDueAt : this.heldUntil;
    if (next >= this.wakeAt) return;
    this.wakeAt = next;
    this.network.agenda.hasten(this.id);
  }

  duplicate(): void {
    this.packetsInLink++;
  }

  lose(): void {
    this.packetsInLink--;
    this.tally.droppedPackets++;
    if (this.phase === Phase.draining && this.wakeAt === Infinity) this.finish();
  }

  private offer(part: number): void {
    const { network } = this;
    const { arrival } = network;
    const segment = part < 0 ? ~part : part;
    arrival.id = this.id;
    arrival.part = part;
    arrival.frameBytes = this.packetBytes(segment);
    arrival.flow = this.hash;
    arrival.host = this.host;
    arrival.ecnCapable = this.group.ecn && segment > 0;
    arrival.ecn = this.group.l4s ? Ecn.ect1 : Ecn.ect0;
    this.accessFreeAt = network.clock.now + arrival.frameBytes * this.accessSecondsPerByte;
    this.packetsInLink++;
    this.tally.offeredPackets++;
    network.offer();
  }

  private packetBytes(segment: number): number {
    if (segment === 0) return TCP_HEADER_BYTES;
    return segment === this.segments ? this.lastPacketBytes : this.group.packetSizeBytes;
  }

  private acknowledge(sacked: number): void {
    const { acknowledgements: acks, receiver } = this;
    const jitter = this.jitterSeconds * this.jitter.next();
    this.lastDueAt = Math.max(this.lastDueAt, this.receivedAt + this.returnSeconds + jitter);
    this.heldUntil = Infinity;
    const ack = acks.push();
    acks.values[ack + DUE_AT] = this.lastDueAt;
    acks.values[ack + CUMULATIVE] = receiver.cumulative;
    acks.values[ack + SACKED] = sacked;
    acks.values[ack + ECHO] = receiver.echoesCongestion ? 1 : 0;
  }

  private finish(): void {
    if (this.phase === Phase.sending) this.owner?.onComplete(this);
    this.phase = Phase.draining;
    if (this.packetsInLink > 0 || this.wakeAt < Infinity) return;
    this.phase = Phase.closed;
    this.owner?.onClose(this);
  }
}
