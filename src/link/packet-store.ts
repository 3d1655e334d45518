/** Descriptors of the packets that a link holds, in typed arrays, away from the garbage collector. */

export const enum Slot {
  none = -1,
  // Offsets of a descriptor's integers.
  next = 0,
  id,
  part,
  wireBytes,
  flow,
  flags,
  /** A double: when the packet arrived while it is queued, and when it is due while it is delayed. */
  time,
  /** 32 bytes, so that two descriptors share a cache line. */
  stride = 8,
}

/** The two lowest bits of the flags are the ECN field with which the packet arrived. */
export const enum Flag {
  ecn = 3,
  /** By this link. */
  marked = 4,
  /** The delay rule counts in this unit, above the flags. */
  rule = 8,
}

/** A descriptor is named by the index of its first integer. */
export class PacketStore {
  fields = new Int32Array(0);
  /** By descriptor: how long a packet in the delay line had waited in the queue. */
  waits = new Float64Array(0);
  private times = new Float64Array(0);
  private free: number = Slot.none;
  private used = 0;

  take(): number {
    const packet = this.free;
    if (packet !== Slot.none) {
      this.free = this.fields[packet + Slot.next];
      return packet;
    }
    if (this.used === this.fields.length) this.grow();
    this.used += Slot.stride;
    return this.used - Slot.stride;
  }

  copy(packet: number): number {
    const copy = this.take();
    this.fields.copyWithin(copy, packet, packet + Slot.stride);
    return copy;
  }

  give(packet: number): void {
    this.fields[packet + Slot.next] = this.free;
    this.free = packet;
  }

  /** For a walk over the held packets: sets the wire bytes of every other descriptor to 0, and says where they end. */
  blankFreeDescriptors(): number {
    for (let packet = this.free; packet !== Slot.none; packet = this.fields[packet + Slot.next])
      this.fields[packet + Slot.wireBytes] = 0;
    return this.used;
  }

  time(packet: number): number {
    return this.times[(packet + Slot.time) >> 1];
  }

  setTime(packet: number, seconds: number): void {
    this.times[(packet + Slot.time) >> 1] = seconds;
  }

  private grow(): void {
    const fields = new Int32Array(Math.max(1024 * Slot.stride, 2 * this.fields.length));
    fields.set(this.fields);
    this.fields = fields;
    this.times = new Float64Array(fields.buffer);
    const waits = new Float64Array(fields.length / Slot.stride);
    waits.set(this.waits);
    this.waits = waits;
  }
}
