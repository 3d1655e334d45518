/** The two queues of RFC 9332, under a weighted round robin that favours L4S traffic but never starves the rest. */
import { CLASSIC_QUEUE, type DualQueueLayout, Ecn, L4S_QUEUE, type QueueLayout } from '../aqm/contract.js';
import type { Discipline } from './discipline.js';
import { type PacketStore, Slot } from './packet-store.js';
import { Queue } from './queue-record.js';
import { QueueSet } from './queue-set.js';

const FULL_PACKET_BYTES = 1514;

export class DualQueue extends QueueSet implements Discipline {
  private classicShare = 0;
  private ect0IsL4s = false;
  /** What the classic queue is owed. It moves only while both queues hold packets. */
  private classicCreditBytes = 0;
  private creditPerByte = 0;

  constructor(store: PacketStore, layout: DualQueueLayout) {
    super(store, 2);
    this.adopt(layout);
  }

  adopt(layout: QueueLayout): boolean {
    if (layout.kind !== 'dual') return false;
    this.classicShare = layout.classicShare;
    this.ect0IsL4s = layout.ect0IsL4s;
    return true;
  }

  /** RFC 9331, 5.1: CE goes with ECT(1). */
  classify(_flow: number, ecn: Ecn): number {
    const l4s = ecn === Ecn.ect1 || ecn === Ecn.ce || (ecn === Ecn.ect0 && this.ect0IsL4s === true);
    return l4s ? L4S_QUEUE : CLASSIC_QUEUE;
  }

  enqueue(packet: number, queue: number): void {
    // After an idle spell the L4S queue goes first.
    if (this.packets === 0) this.classicCreditBytes = (2 * this.classicShare - 1) * FULL_PACKET_BYTES;
    this.push(packet, queue * Queue.stride);
  }

  dequeue(): number {
    const classicWaits = this.bytesIn(CLASSIC_QUEUE) > 0;
    const l4sWaits = this.bytesIn(L4S_QUEUE) > 0;
    const l4s = l4sWaits && (!classicWaits || this.classicCreditBytes <= 0);
    const packet = this.shift((l4s ? L4S_QUEUE : CLASSIC_QUEUE) * Queue.stride);
    this.creditPerByte = classicWaits && l4sWaits ? this.classicShare - (l4s ? 0 : 1) : 0;
    this.classicCreditBytes += this.creditPerByte * this.store.fields[packet + Slot.wireBytes];
    return packet;
  }

  refund(bytes: number): void {
    this.classicCreditBytes -= this.creditPerByte * bytes;
  }

  evict(): number {
    return Slot.none;
  }
}
