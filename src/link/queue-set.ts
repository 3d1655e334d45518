import { type PacketStore, Slot } from './packet-store.js';

/** The storage of a discipline with several queues: byte-accounted FIFOs, numbered from 0, with no policy. */
export class QueueSet {
  packets = 0;
  bytes = 0;
  chosen = 0;
  chosenWasEmpty = false;
  chosenRoundsOwed = 0;
  protected readonly queueBytes: Int32Array;
  private readonly heads: Int32Array;
  private readonly tails: Int32Array;

  constructor(
    protected readonly store: PacketStore,
    queues: number,
  ) {
    this.queueBytes = new Int32Array(queues);
    this.heads = new Int32Array(queues);
    this.tails = new Int32Array(queues);
  }

  /** Every packet counts for a byte or more, so 0 means empty. */
  bytesIn(queue: number): number {
    return this.queueBytes[queue];
  }

  headOf(queue: number): number {
    return this.heads[queue];
  }

  protected push(packet: number, queue: number): void {
    const fields = this.store.fields;
    const bytes = fields[packet + Slot.wireBytes];
    if (this.queueBytes[queue] === 0) this.heads[queue] = packet;
    else fields[this.tails[queue] + Slot.next] = packet;
    this.tails[queue] = packet;
    this.queueBytes[queue] += bytes;
    this.packets++;
    this.bytes += bytes;
  }

  /** The queue must not be empty. */
  protected shift(queue: number): number {
    const fields = this.store.fields;
    const packet = this.heads[queue];
    const bytes = fields[packet + Slot.wireBytes];
    this.heads[queue] = fields[packet + Slot.next];
    this.queueBytes[queue] -= bytes;
    this.packets--;
    this.bytes -= bytes;
    this.chosen = queue;
    return packet;
  }
}
