import { type PacketStore, Slot } from './packet-store.js';

const SLOTS = 1 << 14;
const WORDS = SLOTS >> 5;
const SHORTEST_HORIZON_SECONDS = 0.25;

/**
 * Holds packets until their times, at a cost that depends on neither their number nor their delays. Packets that
 * share a slot leave in the order they came: a flow is never reordered, a fixed delay is exact, and a delay from a
 * range is late by at most one slot (16 µs, or 1/16,000 of the longest delay if that is more).
 */
export class TimingWheel {
  packets = 0;
  bytes = 0;
  /** When the next packet is due. */
  nextAt = Infinity;

  private horizonSeconds = 0;
  private slotsPerSecond = 0;
  private heads = new Int32Array(0);
  private tails = new Int32Array(0);
  private occupied = new Int32Array(0);
  /** The slot of the packet that is due next. */
  private cursor = 0;

  constructor(private readonly store: PacketStore) {}

  /** Makes room for delays up to this long. Held packets keep their times. */
  reserve(seconds: number): void {
    if (seconds <= this.horizonSeconds && (this.packets > 0 || seconds === 0)) return;
    const held: number[] = [];
    while (this.packets > 0) held.push(this.shift());
    this.horizonSeconds = Math.max(seconds, SHORTEST_HORIZON_SECONDS);
    this.slotsPerSecond = (SLOTS - 64) / this.horizonSeconds;
    if (this.heads.length === 0) {
      this.heads = new Int32Array(SLOTS).fill(Slot.none);
      this.tails = new Int32Array(SLOTS);
      this.occupied = new Int32Array(WORDS);
    }
    for (const packet of held) this.push(packet);
  }

  /** The packet's due time is set, and lies within the horizon of every packet held. */
  push(packet: number): void {
    const store = this.store;
    const dueAt = store.time(packet);
    const position = Math.floor(dueAt * this.slotsPerSecond);
    const slot = position & (SLOTS - 1);
    store.fields[packet + Slot.next] = Slot.none;
    if (this.heads[slot] === Slot.none) {
      this.heads[slot] = packet;
      this.occupied[slot >> 5] |= 1 << slot;
      if (dueAt < this.nextAt) {
        this.nextAt = dueAt;
        this.cursor = slot;
      }
    } else {
      store.fields[this.tails[slot] + Slot.next] = packet;
    }
    this.tails[slot] = packet;
    this.packets++;
    this.bytes += store.fields[packet + Slot.wireBytes];
  }

  /** The wheel must not be empty. */
  shift(): number {
    const slot = this.cursor;
    const packet = this.heads[slot];
    const next = this.store.fields[packet + Slot.next];
    this.heads[slot] = next;
    this.bytes -= this.store.fields[packet + Slot.wireBytes];
    if (next === Slot.none) this.occupied[slot >> 5] &= ~(1 << slot);
    if (--this.packets === 0) {
      this.nextAt = Infinity;
      return packet;
    }
    if (next === Slot.none) this.cursor = this.nextOccupied(slot);
    this.nextAt = this.store.time(this.heads[this.cursor]);
    return packet;
  }

  private nextOccupied(slot: number): number {
    let word = slot >> 5;
    let bits = this.occupied[word] & (-1 << slot);
    while (bits === 0) {
      word = (word + 1) & (WORDS - 1);
      bits = this.occupied[word];
    }
    return (word << 5) + 31 - Math.clz32(bits & -bits);
  }
}
