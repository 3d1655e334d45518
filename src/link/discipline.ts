/**
 * A queue discipline holds a link's waiting packets, in one queue or several, and chooses which leaves next. The link
 * keeps the time, the shaper, the limit of the buffer and the counters. Packets are descriptors in its `PacketStore`.
 */
import type { Ecn, QueueLayout } from '../aqm/contract.js';

export interface Discipline {
  /** Of all that it holds. Bytes are wire bytes. */
  readonly packets: number;
  readonly bytes: number;
  readonly backloggedQueues: number;
  /** The queue of the packet that `dequeue` or `evict` gave last. */
  readonly chosen: number;
  /** That queue had a turn with nothing to send, since the packet before. */
  readonly chosenWasEmpty: boolean;
  /** The turns that it has missed and may still take, where the layout has `catchUpRounds`. */
  readonly chosenRoundsOwed: number;

  /** The queue in which such a packet belongs. */
  classify(flow: number, ecn: Ecn): number;
  enqueue(packet: number, queue: number, host: number): void;
  /** Gives up the packet to be sent next. The link asks only while there is one. */
  dequeue(): number;
  /** That packet was dropped, so its bytes do not count against its queue's share. */
  refund(bytes: number): void;
  /**
   * An arrival does not fit the buffer. Gives up a packet to be dropped in its place, or `Slot.none` to have the
   * arrival dropped. The link asks again for as long as the arrival does not fit.
   */
  evict(): number;
  /** For a discipline that shares by host: the queue's packets turn out to be this host's. */
  assignHost?(queue: number, host: number): void;

  bytesIn(queue: number): number;
  /** The oldest packet of a queue that is not empty. */
  headOf(queue: number): number;
  /** Takes a new layout with its packets where they are, or answers false. */
  adopt(layout: QueueLayout): boolean;
}
