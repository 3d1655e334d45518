import type { QueueLayout } from '../aqm/contract.js';
import type { Discipline } from './discipline.js';
import { type PacketStore, Slot } from './packet-store.js';

/** First in, first out, with drops at the tail. */
export class Fifo implements Discipline {
  packets = 0;
  bytes = 0;
  readonly chosen = 0;
  readonly chosenWasEmpty = false;
  readonly chosenRoundsOwed = 0;
  private head: number = Slot.none;
  private tail: number = Slot.none;

  constructor(private readonly store: PacketStore) {}

  get backloggedQueues(): number {
    return Math.min(1, this.packets);
  }

  classify(): number {
    return 0;
  }

  enqueue(packet: number): void {
    const fields = this.store.fields;
    if (this.packets++ === 0) this.head = packet;
    else fields[this.tail + Slot.next] = packet;
    this.tail = packet;
    this.bytes += fields[packet + Slot.wireBytes];
  }

  dequeue(): number {
    const fields = this.store.fields;
    const packet = this.head;
    this.head = fields[packet + Slot.next];
    this.packets--;
    this.bytes -= fields[packet + Slot.wireBytes];
    return packet;
  }

  refund(): void {}

  evict(): number {
    return Slot.none;
  }

  bytesIn(): number {
    return this.bytes;
  }

  headOf(): number {
    return this.head;
  }

  adopt(layout: QueueLayout): boolean {
    return layout.kind === 'fifo';
  }
}
