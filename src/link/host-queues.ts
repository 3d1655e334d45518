/** Flow queues under a second round robin: hosts take turns, and each host's turn is shared among its flows. */
import type { FlowQueuesLayout, QueueLayout } from '../aqm/contract.js';
import { mix } from '../model/random.js';
import { FlowQueues, schedulerOf } from './flow-queues.js';
import { type PacketStore, Slot } from './packet-store.js';
import type { Scheduler } from './scheduler.js';

/** Hosts are hashed too. Among 50 that send at once, a host shares its turns with another one time in 300. */
const HOST_BITS = 14;

export class HostQueues extends FlowQueues {
  private readonly hostBytes = new Int32Array(1 << HOST_BITS);
  private readonly hostTurns: Scheduler;
  /** By queue: the host among whose flows it takes its turns, and the host that was named for it last. */
  private readonly hosts: Uint16Array;
  private readonly latestHosts: Uint16Array;
  private chosenHost = 0;

  constructor(store: PacketStore, layout: FlowQueuesLayout, key: number) {
    super(store, layout, key, 1 << HOST_BITS);
    this.hostTurns = schedulerOf(layout, this.hostBytes, 1);
    this.hosts = new Uint16Array(layout.queues);
    this.latestHosts = new Uint16Array(layout.queues);
    this.adopt(layout);
  }

  override adopt(layout: QueueLayout): boolean {
    const adopted = super.adopt(layout);
    this.hostTurns.quantumBytes = this.turns.quantumBytes;
    return adopted;
  }

  assignHost(queue: number, host: number): void {
    this.latestHosts[queue] = mix(host ^ this.key) >>> (32 - HOST_BITS);
  }

  override enqueue(packet: number, queue: number, host: number): void {
    const { turns, hosts } = this;
    this.assignHost(queue, host);
    this.hold(packet, queue);
    if (!turns.isActive(queue)) {
      hosts[queue] = this.latestHosts[queue];
      turns.activate(queue, hosts[queue]);
    }
    this.addBacklog(hosts[queue], this.store.fields[packet + Slot.wireBytes]);
  }

  override dequeue(): number {
    const host = this.hostTurns.choose(0);
    const queue = this.turns.choose(host);
    const packet = this.send(queue);
    const bytes = this.store.fields[packet + Slot.wireBytes];
    this.hostBytes[host] -= bytes;
    this.hostTurns.credits[host] -= bytes;
    this.chosenHost = host;
    this.chosenRoundsOwed += this.hostTurns.roundsOwed(host);
    if (this.latestHosts[queue] !== host) this.rehome(queue);
    return packet;
  }

  override refund(bytes: number): void {
    super.refund(bytes);
    this.hostTurns.credits[this.chosenHost] += bytes;
  }

  override evict(): number {
    const packet = super.evict();
    this.hostBytes[this.hosts[this.chosen]] -= this.store.fields[packet + Slot.wireBytes];
    return packet;
  }

  /** Behind NAT a flow's host becomes known after its first packets. Its queue then moves whole, so it keeps its order. */
  private rehome(queue: number): void {
    const from = this.hosts[queue];
    const to = this.latestHosts[queue];
    this.turns.moveChosen(from, to);
    this.hosts[queue] = to;
    this.hostBytes[from] -= this.queueBytes[queue];
    this.addBacklog(to, this.queueBytes[queue]);
  }

  private addBacklog(host: number, bytes: number): void {
    this.hostBytes[host] += bytes;
    if (!this.hostTurns.isActive(host)) this.hostTurns.activate(host, 0);
  }
}
