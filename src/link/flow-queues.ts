/** The queues of RFC 8290: flows are hashed into them, and they take turns. */
import type { FlowQueuesLayout, QueueLayout } from '../aqm/contract.js';
import { mix } from '../model/random.js';
import { CatchUpRobin } from './catch-up-robin.js';
import type { Discipline } from './discipline.js';
import { type PacketStore, Slot } from './packet-store.js';
import { QueueSet } from './queue-set.js';
import { RoundRobin } from './round-robin.js';
import type { Scheduler } from './scheduler.js';

export function schedulerOf(
  { catchUpRounds }: FlowQueuesLayout,
  backlogBytes: Int32Array,
  groups: number,
): Scheduler {
  return catchUpRounds === undefined
    ? new RoundRobin(backlogBytes, groups)
    : new CatchUpRobin(backlogBytes, groups, catchUpRounds);
}

export class FlowQueues extends QueueSet implements Discipline {
  protected readonly turns: Scheduler;
  /** The queues that hold packets, in no order, and each one's position among them. */
  private readonly backlogged: Int32Array;
  private readonly positions: Int32Array;
  private backloggedCount = 0;
  private fattest = 0;
  private searchPosition = 0;

  constructor(
    store: PacketStore,
    private readonly layout: FlowQueuesLayout,
    protected readonly key: number,
    groups = 1,
  ) {
    super(store, layout.queues);
    this.turns = schedulerOf(layout, this.queueBytes, groups);
    this.turns.quantumBytes = layout.quantumBytes | 0;
    this.backlogged = new Int32Array(layout.queues);
    this.positions = new Int32Array(layout.queues);
  }

  adopt(layout: QueueLayout): boolean {
    const { queues, insideHost, catchUpRounds } = this.layout;
    if (layout.kind !== 'flows' || layout.queues !== queues || layout.insideHost !== insideHost) return false;
    if (layout.catchUpRounds !== catchUpRounds) return false;
    this.turns.quantumBytes = layout.quantumBytes | 0;
    return true;
  }

  classify(flow: number): number {
    return (mix(flow ^ this.key) >>> 1) % this.positions.length;
  }

  enqueue(packet: number, queue: number, _host: number): void {
    this.hold(packet, queue);
    if (!this.turns.isActive(queue)) this.turns.activate(queue, 0);
  }

  dequeue(): number {
    return this.send(this.turns.choose(0));
  }

  refund(bytes: number): void {
    this.turns.credits[this.chosen] += bytes;
  }

  /**
   * The RFC searches every queue for the longest, and pays for that by dropping up to 64 packets at once. We follow the
   * longest as packets come. Should it have shrunk below the mean since, the next one that is not below takes its place.
   */
  evict(): number {
    const { queueBytes, backloggedCount } = this;
    const meanBytes = (this.bytes / backloggedCount) | 0;
    while (queueBytes[this.fattest] < meanBytes) {
      this.searchPosition = (this.searchPosition + 1) % backloggedCount;
      this.fattest = this.backlogged[this.searchPosition];
    }
    return this.take(this.fattest);
  }

  protected hold(packet: number, queue: number): void {
    const { queueBytes } = this;
    if (queueBytes[queue] === 0) {
      this.positions[queue] = this.backloggedCount;
      this.backlogged[this.backloggedCount++] = queue;
    }
    this.push(packet, queue);
    if (queueBytes[queue] > queueBytes[this.fattest]) this.fattest = queue;
  }

  /** Takes a packet in its queue's turn. */
  protected send(queue: number): number {
    const { credits, foundEmpty } = this.turns;
    const packet = this.take(queue);
    credits[queue] -= this.store.fields[packet + Slot.wireBytes];
    this.chosenWasEmpty = foundEmpty[queue] === 1;
    this.chosenRoundsOwed = this.turns.roundsOwed(queue);
    foundEmpty[queue] = 0;
    return packet;
  }

  private take(queue: number): number {
    const packet = this.shift(queue);
    if (this.queueBytes[queue] === 0) {
      const last = this.backlogged[--this.backloggedCount];
      this.backlogged[this.positions[queue]] = last;
      this.positions[last] = this.positions[queue];
    }
    return packet;
  }
}
