/** Captured packets, in a ring that a worker fills and the main thread empties. A full ring never waits. */
import type { Outcome } from '../link/fate-ring.js';
import { OFFLOAD_BYTES } from '../packet/offload.js';
import { MOST_READ_BYTES } from './arena.js';

/** Plain data, so that it crosses to a worker thread. */
export interface CaptureSetup {
  readonly memory: SharedArrayBuffer;
  readonly snapBytes: number;
}

export class CapturedPacket {
  /** On the link's clock: when it was sent or dropped. */
  timeSeconds = 0;
  waitedSeconds = 0;
  outcome: Outcome = 0;
  corrupted = false;
  ethernet = true;
  frameBytes = 0;
  capturedBytes = 0;
  /** Where the captured bytes lie in the ring's `bytes`. */
  offset = 0;
}

const RING_BYTES = 16 << 20;
const [WRITTEN, READ, LOST] = [0, 1, 2];
const HEADER_BYTES = 16;
/** A record is two doubles, three integers, an offload header and the frame. It may run past the end of the ring. */
const FIELD_BYTES = 28;
const FLAG = { corrupted: 8, ethernet: 16 };

const recordBytes = (capturedBytes: number): number => (FIELD_BYTES + OFFLOAD_BYTES + capturedBytes + 7) & ~7;

export class CaptureRing {
  readonly bytes: Uint8Array;
  private readonly positions: Int32Array;
  private readonly doubles: Float64Array;
  private readonly integers: Int32Array;
  private lostSeen = 0;

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(HEADER_BYTES + RING_BYTES + recordBytes(MOST_READ_BYTES));
  }

  constructor(memory: SharedArrayBuffer) {
    this.positions = new Int32Array(memory, 0, 3);
    this.bytes = new Uint8Array(memory, HEADER_BYTES);
    this.doubles = new Float64Array(memory, HEADER_BYTES);
    this.integers = new Int32Array(memory, HEADER_BYTES);
  }

  /** Where the next packet's offload header goes, or -1 if a frame of this size does not fit, and so is lost. */
  reserve(mostBytes: number): number {
    const written = this.positions[WRITTEN];
    const read = Atomics.load(this.positions, READ);
    if (recordBytes(mostBytes) < (read > written ? read : RING_BYTES + read) - written)
      return written + FIELD_BYTES;
    this.positions[LOST]++;
    return -1;
  }

  commit(packet: CapturedPacket): void {
    const at = this.positions[WRITTEN];
    this.doubles[at >> 3] = packet.timeSeconds;
    this.doubles[(at >> 3) + 1] = packet.waitedSeconds;
    this.integers[(at >> 2) + 4] = packet.frameBytes;
    this.integers[(at >> 2) + 5] = packet.capturedBytes;
    this.integers[(at >> 2) + 6] =
      packet.outcome | (packet.corrupted ? FLAG.corrupted : 0) | (packet.ethernet ? FLAG.ethernet : 0);
    this.pass(WRITTEN, packet);
  }

  /** Describes the oldest packet, if there is one. Its bytes stay until `discard`. */
  peek(packet: CapturedPacket): boolean {
    const at = this.positions[READ];
    if (at === Atomics.load(this.positions, WRITTEN)) return false;
    const flags = this.integers[(at >> 2) + 6];
    packet.timeSeconds = this.doubles[at >> 3];
    packet.waitedSeconds = this.doubles[(at >> 3) + 1];
    packet.frameBytes = this.integers[(at >> 2) + 4];
    packet.capturedBytes = this.integers[(at >> 2) + 5];
    packet.outcome = flags & 7;
    packet.corrupted = (flags & FLAG.corrupted) !== 0;
    packet.ethernet = (flags & FLAG.ethernet) !== 0;
    packet.offset = at + FIELD_BYTES + OFFLOAD_BYTES;
    return true;
  }

  discard(packet: CapturedPacket): void {
    this.pass(READ, packet);
  }

  /** The packets that did not fit since the last call. */
  takeLost(): number {
    const lost = (Atomics.load(this.positions, LOST) - this.lostSeen) >>> 0;
    this.lostSeen = (this.lostSeen + lost) | 0;
    return lost;
  }

  private pass(position: number, packet: CapturedPacket): void {
    const next = this.positions[position] + recordBytes(packet.capturedBytes);
    Atomics.store(this.positions, position, next >= RING_BYTES ? 0 : next);
  }
}
