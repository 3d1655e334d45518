/** Flow queues under a second round robin: hosts take turns, and each host's turn is shared among its flows. */
import type { FlowQueuesLayout, QueueLayout } from '../aqm/contract.js';
import { mix } from '../model/random.js';
import { FlowQueues, schedulerOf } from './flow-queues.js';
import { type PacketStore, Slot } from './packet-store.js';
import { Queue, queueRecords } from './queue-record.js';
import type { Scheduler } from './scheduler.js';

/** Hosts are hashed too. Among 50 that send at once, a host shares its turns with another one time in 300. */
const HOST_BITS = 14;

export class HostQueues extends FlowQueues {
  private readonly hostRecords = queueRecords(1 << HOST_BITS);
  private readonly hostTurns: Scheduler;
  /** By queue: the host among whose flows it takes its turns, and the host that was named for it last. */
  private readonly hosts: Uint16Array;
  private readonly latestHosts: Uint16Array;
  private chosenHostRecord = 0;

  constructor(store: PacketStore, layout: FlowQueuesLayout, key: number) {
    super(store, layout, key, 1 << HOST_BITS);
    this.hostTurns = schedulerOf(layout, this.hostRecords, 1);
    this.hosts = new Uint16Array(layout.queues);
    this.latestHosts = new Uint16Array(layout.queues);
  }

  override adopt(layout: QueueLayout): boolean {
    const adopted = super.adopt(layout);
    if (adopted) this.hostTurns.configure(layout as FlowQueuesLayout);
    return adopted;
  }

  assignHost(queue: number, host: number): void {
    this.latestHosts[queue] = mix(host ^ this.key) >>> (32 - HOST_BITS);
  }

  override enqueue(packet: number, queue: number, host: number): void {
    const { turns, hosts } = this;
    const record = queue * Queue.stride;
    this.assignHost(queue, host);
    this.hold(packet, record);
    if (!turns.isActive(record)) {
      hosts[queue] = this.latestHosts[queue];
      turns.activate(record, hosts[queue]);
    }
    this.addBacklog(hosts[queue], this.store.fields[packet + Slot.wireBytes]);
  }

  override dequeue(): number {
    const hostRecord = this.hostTurns.choose(0);
    const host = (hostRecord / Queue.stride) | 0;
    const packet = this.send(this.turns.choose(host));
    const bytes = this.store.fields[packet + Slot.wireBytes];
    this.hostRecords[hostRecord + Queue.bytes] -= bytes;
    this.hostRecords[hostRecord + Queue.credit] -= bytes;
    this.chosenHostRecord = hostRecord;
    this.chosenRoundsOwed += this.hostTurns.roundsOwed(hostRecord);
    if (this.latestHosts[this.chosen] !== host) this.rehome(this.chosen);
    return packet;
  }

  override refund(bytes: number): void {
    super.refund(bytes);
    this.hostRecords[this.chosenHostRecord + Queue.credit] += bytes;
  }

  override evict(): number {
    const packet = super.evict();
    this.removeBacklog(this.hosts[this.chosen], this.store.fields[packet + Slot.wireBytes]);
    return packet;
  }

  /** Behind NAT a flow's host becomes known after its first packets. Its queue then moves whole, so it keeps its order. */
  private rehome(queue: number): void {
    const from = this.hosts[queue];
    const to = this.latestHosts[queue];
    this.turns.moveChosen(from, to);
    this.hosts[queue] = to;
    this.removeBacklog(from, this.bytesIn(queue));
    this.addBacklog(to, this.bytesIn(queue));
  }

  private addBacklog(host: number, bytes: number): void {
    const record = host * Queue.stride;
    this.hostRecords[record + Queue.bytes] += bytes;
    if (!this.hostTurns.isActive(record)) this.hostTurns.activate(record, 0);
  }

  private removeBacklog(host: number, bytes: number): void {
    this.hostRecords[host * Queue.stride + Queue.bytes] -= bytes;
  }
}
