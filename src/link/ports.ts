/** How packets enter and leave a link. The link sees wire packets only, and never their contents. */
import { Ecn } from '../aqm/contract.js';
import type { Outcome } from './fate-ring.js';

/** A packet on offer. The caller may fill and offer the same object again and again. */
export class Arrival {
  /** Two 32-bit integers of the caller's own, handed back when the packet leaves. */
  id = 0;
  part = 0;
  frameBytes = 0;
  /** The offset of the IP header in the frame. */
  linkHeaderBytes = 0;
  /** A 32-bit hash of the flow's identity. It places the flow in a range of delays, so its bits must be mixed. */
  flow = 0;
  /** A 32-bit hash of the inside host that the flow belongs to, for links that share by host. */
  host?: number = 0;
  ecnCapable = false;
  /** The codepoint of an ECN-capable packet, for a caller that tells them apart. */
  ecn?: Ecn = Ecn.ect0;
  /** 1 + the index of the flow's entry in `portDelays`, or 0. */
  delayRule = 0;
}

/** Each admitted packet comes to exactly one of these, with the link's `now` at the time of the event. */
export interface Outlet {
  /**
   * As with a kernel shaper, a packet is released when its transmission starts, plus its delay. `damage` is 0, or for
   * a packet that is to be corrupted, a random number that picks the bit.
   */
  release(id: number, part: number, wireBytes: number, marked: boolean, damage: number): void;
  /** It was dropped after its admission: by the algorithm at departure, to make room for another, or by `loss`. */
  discard(id: number, part: number): void;
  /** The packet has been copied, and so will be released twice. */
  duplicate?(id: number, part: number): void;
}

/** Hears of each packet as it leaves the link, sent or dropped. Its size, flow and wait are in the link's `queue`. */
export interface Witness {
  see(id: number, part: number, outcome: Outcome, damage: number): void;
}
