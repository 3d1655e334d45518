/**
 * What the busiest flows, or hosts, have had of a link, in a fixed number of slots. A newcomer takes the place of the
 * least busy of four, so an entry that is busier than the churn around it stays.
 */

const WAYS = 4;
/** A label is the address length, the protocol, both ports and both addresses. A host's has its side for a protocol. */
export const LABEL = {
  bytes: 40,
  addressBytes: 0,
  protocol: 1,
  sourcePort: 2,
  destinationPort: 4,
  source: 8,
  destination: 24,
} as const;

/** A slot's counts, for the present interval and then again for the one before it. */
export const enum Usage {
  sentBytes,
  sentPackets,
  waitedSeconds,
  markedPackets,
  droppedPackets,
  /** Sent and dropped: what makes an entry busy. */
  offeredBytes,
  fields,
  stride = 2 * fields,
}

/** Plain data, so that it crosses to the main thread. */
export interface UsageData {
  readonly labels: Uint8Array;
  readonly counts: Float64Array;
}

export class UsageTable implements UsageData {
  readonly labels: Uint8Array;
  readonly counts: Float64Array;
  readonly keys: Int32Array;
  private readonly setMask: number;

  /** `slots` is a power of two. */
  constructor(slots: number) {
    this.labels = new Uint8Array(slots * LABEL.bytes);
    this.counts = new Float64Array(slots * Usage.stride);
    this.keys = new Int32Array(slots);
    this.setMask = slots - WAYS;
  }

  /** The slot of this hash, or -1. An unused slot has the key 0 and an empty label, which suits packets that are not IP. */
  find(key: number): number {
    const { keys } = this;
    const first = key & this.setMask;
    for (let slot = first; slot < first + WAYS; slot++) if (keys[slot] === key) return slot;
    return -1;
  }

  /** The slot that a newcomer with this hash should take. */
  leastBusy(key: number): number {
    const { counts } = this;
    const first = key & this.setMask;
    let least = first;
    let leastBytes = Infinity;
    for (let slot = first; slot < first + WAYS; slot++) {
      const at = slot * Usage.stride + Usage.offeredBytes;
      const bytes = counts[at] + counts[at + Usage.fields];
      if (bytes >= leastBytes) continue;
      least = slot;
      leastBytes = bytes;
    }
    return least;
  }

  assign(slot: number, key: number): void {
    this.keys[slot] = key;
    for (let at = slot * Usage.stride; at < (slot + 1) * Usage.stride; at++) this.counts[at] = 0;
  }

  /** The present interval becomes the one before. */
  startInterval(): void {
    const { counts } = this;
    for (let at = 0; at < counts.length; at += Usage.stride) {
      for (let field = at; field < at + Usage.fields; field++) {
        counts[field + Usage.fields] = counts[field];
        counts[field] = 0;
      }
    }
  }
}
