import { Ecn } from '../aqm/contract.js';
import { linkCounts } from '../link/counts.js';
import { Link } from '../link/link.js';
import type { PacketStore } from '../link/packet-store.js';

const Count = linkCounts.at;

/** A link whose caller runs on a real clock and a real interface, and so can be late, be refused, or have to stop. */
export class RealTimeLink extends Link {
  /** The descriptors of the held packets, for a caller that moves their bytes and so changes their ids. */
  get descriptors(): PacketStore {
    return this.store;
  }

  /** The wire bytes in the queue and in the delay line. */
  get heldBytes(): number {
    return this.discipline.bytes + this.delayLine.bytes;
  }

  /** For a caller that woke late: gives up the link time before `time`, which bounds the catch-up burst. */
  skipTo(time: number): void {
    if (this.discipline.packets === 0 || this.busyUntil >= time) return;
    this.counts[Count.stalledSeconds] += time - this.busyUntil;
    this.servingFrom = time;
    this.advance(time);
  }

  /** For a flow whose host has become known after its first packets were offered. */
  assignHost(flow: number, host: number): void {
    this.discipline.assignHost?.(this.discipline.classify(flow, Ecn.notEct), host);
  }

  /** Counts time in which the caller should have run and did not. */
  countPause(seconds: number): void {
    this.counts[Count.pausedSeconds] += seconds;
  }

  /** Moves released packets from sent to dropped, because the interface refused them. */
  countRefused(packets: number, bytes: number, marked: boolean): void {
    this.counts[Count.sentPackets] -= packets;
    this.counts[Count.sentBytes] -= bytes;
    this.counts[Count.droppedSend] += packets;
    this.counts[Count.refusedBytes] += bytes;
    if (marked) this.counts[Count.markedPackets] -= packets;
  }

  /** Counts a packet that arrived but could not be offered. */
  countUnusable(frameBytes: number): void {
    this.counts[Count.arrivedPackets]++;
    this.counts[Count.arrivedBytes] += frameBytes;
    this.counts[Count.droppedUnusable]++;
  }

  /** Stops the algorithm, so that a link that is closing loses nothing that it holds. */
  retireAlgorithm(): void {
    this.controller.retire();
    this.planTimer();
  }
}
