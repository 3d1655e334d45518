/** The queues of RFC 8290: flows are hashed into them, and they take turns. */
import type { FlowQueuesLayout, QueueLayout } from '../aqm/contract.js';
import { CatchUpRobin } from './catch-up-robin.js';
import type { Discipline } from './discipline.js';
import { type PacketStore, Slot } from './packet-store.js';
import { QueueNumbers } from './queue-numbers.js';
import { Queue } from './queue-record.js';
import { QueueSet } from './queue-set.js';
import { RoundRobin } from './round-robin.js';
import type { Scheduler } from './scheduler.js';

export function schedulerOf(layout: FlowQueuesLayout, records: Int32Array, groups: number): Scheduler {
  const scheduler = new (layout.catchUpRounds === undefined ? RoundRobin : CatchUpRobin)(records, groups);
  scheduler.configure(layout);
  return scheduler;
}

export class FlowQueues extends QueueSet implements Discipline {
  protected readonly turns: Scheduler;
  /** The records of the queues that hold packets, in no order. */
  private readonly backlogged: Int32Array;
  private readonly numbers: QueueNumbers;
  private fattest = 0;
  private searchPosition = 0;

  constructor(
    store: PacketStore,
    private readonly layout: FlowQueuesLayout,
    protected readonly key: number,
    groups = 1,
  ) {
    super(store, layout.queues);
    this.turns = schedulerOf(layout, this.records, groups);
    this.numbers = new QueueNumbers(layout.queues, key);
    this.backlogged = new Int32Array(layout.queues);
  }

  adopt(layout: QueueLayout): boolean {
    const { queues, insideHost, catchUpRounds } = this.layout;
    if (layout.kind !== 'flows' || layout.queues !== queues || layout.insideHost !== insideHost) return false;
    if ((layout.catchUpRounds === undefined) !== (catchUpRounds === undefined)) return false;
    this.turns.configure(layout);
    return true;
  }

  classify(flow: number): number {
    if (this.packets === 0) this.numbers.renumberIfScattered();
    return this.numbers.of(flow);
  }

  enqueue(packet: number, queue: number, _host: number): void {
    const record = queue * Queue.stride;
    this.hold(packet, record);
    if (!this.turns.isActive(record)) this.turns.activate(record, 0);
  }

  dequeue(): number {
    return this.send(this.turns.choose(0));
  }

  refund(bytes: number): void {
    this.records[this.chosen * Queue.stride + Queue.credit] += bytes;
  }

  /**
   * The RFC searches every queue for the longest, and pays for that by dropping up to 64 packets at once. We follow the
   * longest as packets come. Should it have shrunk below the mean since, the next one that is not below takes its place.
   */
  evict(): number {
    const { records, backloggedQueues } = this;
    const meanBytes = (this.bytes / backloggedQueues) | 0;
    while (records[this.fattest + Queue.bytes] < meanBytes) {
      if (++this.searchPosition >= backloggedQueues) this.searchPosition = 0;
      this.fattest = this.backlogged[this.searchPosition];
    }
    return this.take(this.fattest);
  }

  protected hold(packet: number, record: number): void {
    const { records } = this;
    if (records[record + Queue.bytes] === 0) {
      records[record + Queue.position] = this.backloggedQueues;
      this.backlogged[this.backloggedQueues] = record;
    }
    this.push(packet, record);
    if (records[record + Queue.bytes] > records[this.fattest + Queue.bytes]) this.fattest = record;
  }

  /** Takes a packet in its queue's turn. */
  protected send(record: number): number {
    const { records } = this;
    const packet = this.take(record);
    records[record + Queue.credit] -= this.store.fields[packet + Slot.wireBytes];
    this.chosenWasEmpty = records[record + Queue.foundEmpty] === 1;
    this.chosenRoundsOwed = this.turns.roundsOwed(record);
    records[record + Queue.foundEmpty] = 0;
    return packet;
  }

  private take(record: number): number {
    const { records } = this;
    const packet = this.shift(record);
    if (records[record + Queue.bytes] === 0) {
      const last = this.backlogged[this.backloggedQueues];
      const position = records[record + Queue.position];
      this.backlogged[position] = last;
      records[last + Queue.position] = position;
    }
    return packet;
  }
}
