/** The daemon's own link, and the event loop that drives it and the sources around it. */
import type { QueueView } from '../aqm/contract.js';
import { withForwardDelay } from '../config/scenario-delay.js';
import { Link, type LinkOptions } from '../link/link.js';
import { Arrival, type Outlet } from '../link/ports.js';
import type { LinkSettings } from '../link/settings.js';
import { mix } from '../model/random.js';
import { type Actor, Agenda } from './agenda.js';

const ETHERNET_HEADER_BYTES = 14;

/** Each packet that a source offers comes back to it through exactly one of these, perhaps before `offer` returns. */
export interface Source extends Actor {
  /** The packet's transmission has begun. */
  deliver(part: number, marked: boolean): void;
  lose(): void;
  /** One of its packets in the link has been copied, and so comes back twice. */
  duplicate?(): void;
}

export class Network implements Outlet {
  readonly link: Link;
  readonly clock: Pick<QueueView, 'now'>;
  readonly agenda = new Agenda<Source>();
  /** A source fills this in, then calls `offer`. Its `id` is the source's id in the agenda. */
  readonly arrival = new Arrival();
  /** The way back has the link's first rate, or the mean of its schedule or trace, and no queue. */
  readonly returnBytesPerSecond: number;
  /** When the last bit of the packet that is being delivered reaches its receiver. */
  receivedAt = 0;
  private flowCount: number;
  private readonly hosts = new Map<object, number>();

  /** `forwardSeconds` is the part of every round trip that is spent in the link. */
  constructor(
    settings: LinkSettings,
    options: LinkOptions,
    readonly forwardSeconds = 0,
  ) {
    this.link = new Link(withForwardDelay(settings, forwardSeconds), this, options);
    this.clock = this.link.queue;
    this.returnBytesPerSecond = settings.rateBytesPerSecond;
    this.arrival.linkHeaderBytes = ETHERNET_HEADER_BYTES;
    this.flowCount = mix((options.seed ?? 1) | 0);
  }

  /** Each group of traffic is one host, as in the lab. */
  hostOf(group: object): number {
    if (!this.hosts.has(group)) this.hosts.set(group, this.hosts.size + 1);
    return this.hosts.get(group) as number;
  }

  /** No two flows of a run get the same. */
  newFlowHash(): number {
    this.flowCount = (this.flowCount + 1) | 0;
    return mix(this.flowCount);
  }

  offer(): void {
    if (!this.link.offer(this.arrival)) this.discard(this.arrival.id);
  }

  release(id: number, part: number, wireBytes: number, marked: boolean, damage: number): void {
    const { link } = this;
    // The receiver's checksum finds the flipped bit.
    if (damage !== 0) {
      this.discard(id);
      return;
    }
    this.receivedAt = link.delaysPackets
      ? link.now + wireBytes / link.queue.rateBytesPerSecond
      : link.busyUntil;
    this.agenda.actors[id].deliver(part, marked);
    this.stopAtNextWake();
  }

  duplicate(id: number): void {
    this.agenda.actors[id].duplicate?.();
  }

  discard(id: number): void {
    this.agenda.actors[id].lose();
    this.stopAtNextWake();
  }

  /** Wakes sources at most `mostEvents` times before `until`. True means that the clock has reached it. */
  run(until: number, mostEvents: number): boolean {
    const { link, agenda } = this;
    for (let events = 0; events < mostEvents; events++) {
      link.until = until;
      this.stopAtNextWake();
      link.run();
      if (link.until === until) return true;
      agenda.wakeNext();
    }
    return false;
  }

  /** The link runs its departures in one go, but each may give a source something to do earlier. */
  private stopAtNextWake(): void {
    const { link, agenda } = this;
    if (agenda.nextAt < link.until) link.until = agenda.nextAt;
  }
}
