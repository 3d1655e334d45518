import { type PacketStore, Slot } from './packet-store.js';
import { Queue, queueRecords } from './queue-record.js';

/** The storage of a discipline with several queues: byte-accounted FIFOs, numbered from 0, with no policy. */
export class QueueSet {
  packets = 0;
  bytes = 0;
  backloggedQueues = 0;
  chosen = 0;
  chosenWasEmpty = false;
  chosenRoundsOwed = 0;
  protected readonly records: Int32Array;

  constructor(
    protected readonly store: PacketStore,
    queues: number,
  ) {
    this.records = queueRecords(queues);
  }

  bytesIn(queue: number): number {
    return this.records[queue * Queue.stride + Queue.bytes];
  }

  headOf(queue: number): number {
    return this.records[queue * Queue.stride + Queue.head];
  }

  protected push(packet: number, record: number): void {
    const { records } = this;
    const fields = this.store.fields;
    const bytes = fields[packet + Slot.wireBytes];
    if (records[record + Queue.bytes] === 0) {
      records[record + Queue.head] = packet;
      this.backloggedQueues++;
    } else fields[records[record + Queue.tail] + Slot.next] = packet;
    records[record + Queue.tail] = packet;
    records[record + Queue.bytes] += bytes;
    this.packets++;
    this.bytes += bytes;
  }

  /** The queue must not be empty. */
  protected shift(record: number): number {
    const { records } = this;
    const fields = this.store.fields;
    const packet = records[record + Queue.head];
    const bytes = fields[packet + Slot.wireBytes];
    records[record + Queue.head] = fields[packet + Slot.next];
    records[record + Queue.bytes] -= bytes;
    if (records[record + Queue.bytes] === 0) this.backloggedQueues--;
    this.packets--;
    this.bytes -= bytes;
    this.chosen = (record / Queue.stride) | 0;
    return packet;
  }
}
