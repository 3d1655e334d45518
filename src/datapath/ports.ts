/** The two ends of a link's worker. */

/** A packet socket with a mapped ring. */
export interface RingPlan {
  readonly kind: 'ring';
  readonly fd: number;
  /** Above 0, and never the same for two rings. */
  readonly id: number;
  readonly onOwnDevice: boolean;
}

/** Plain data: what the supervisor has opened for a worker. */
export interface PortPlan {
  /** Frames have an Ethernet header; otherwise they start at their IP header. */
  readonly ethernet: boolean;
  readonly input: { readonly kind: 'tun' | 'socket'; readonly fd: number } | RingPlan;
  /** A `datagram` socket takes no offload header, and its device adds the link-layer header. */
  readonly output: {
    readonly kind: 'tun' | 'socket' | 'datagram';
    readonly fd: number;
    readonly interfaceIndex: number;
  };
  /** The longest IP packet that may leave as part of a super-packet, which the kernel would not check; 0 for none. */
  readonly superMtu: number;
}

export const NOTHING_TO_READ = -1;
export const INPUT_GONE = -2;
export const TOO_LONG = -3;
/** The kernel had no room for the packet, and kept only a note of it. */
export const MISSED = -4;

export interface Input {
  fd: number;
  /** It has taken packets from the kernel that have not been read yet. */
  readonly pending: boolean;
  /** It knows when each packet arrived: for the latest, at `arrivedSeconds` on the worker's clock. */
  readonly stamped: boolean;
  readonly arrivedSeconds: number;
  /** An input that can may join consecutive segments that arrived within this long. */
  joinSeconds: number;
  /** How many it joined to the first, in the latest read. */
  readonly joinedPackets?: number;
  /** Waiting for it has reported an error, which reading would not. False means that it is gone. */
  recover?(): boolean;
  /** Puts one packet, behind its offload header, at this offset of the arena. Returns their length, or a code above. */
  read(offset: number): number;
}

/** The most messages in one batch, and the room for each one's own copy of its headers. */
export const BATCH_MESSAGES = 64;
export const HEADER_SLOT_BYTES = 1024;

/** Sends batches. A message is an offload header and a frame: bytes from its header slot, then bytes of the arena. */
export interface Output {
  readonly headerSlots: Uint8Array;
  /** Why the latest message was refused, or 0 if the kernel did not say. */
  readonly errno: number;
  /** The card finds a checksum's header by itself, and so may miss one behind a VLAN tag. */
  readonly parsesFrames: boolean;
  /** To be asked before each batch: whether the kernel will look for the IP header in the wrong place. */
  misplacesHeaders(): boolean;
  stage(message: number, slotBytes: number, arenaOffset: number, arenaBytes: number): void;
  /** Sends staged messages from `first` up to `end`. Returns `end`, or the first message that was refused. */
  send(first: number, end: number): number;
}
