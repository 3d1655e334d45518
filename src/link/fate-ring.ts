/** What became of each packet, in a ring that one thread fills and another may empty. A full ring never waits. */

export enum Outcome {
  sent,
  marked,
  overflow,
  aqm,
  /** After the queue, by the link's `loss`. */
  loss,
}

export interface Fate {
  readonly arrivedSeconds: number;
  /** When it left the queue, for the transmitter or as a drop. */
  readonly leftSeconds: number;
  readonly wireBytes: number;
  readonly flow: number;
  readonly outcome: Outcome;
}

const HEADER_BYTES = 24;
const WRITTEN = 0;
const READ = 1;
const LOST = 2;
const RECORD_DOUBLES = 4;

export class FateRing {
  /** The writer sets these, then calls `write`. */
  arrivedSeconds = 0;
  leftSeconds = 0;

  private readonly positions: Int32Array;
  private readonly records: Float64Array;
  private readonly mask: number;
  private lostSeen = 0;

  /** `capacity` is a power of two. */
  static allocate(capacity: number): FateRing {
    return new FateRing(new SharedArrayBuffer(HEADER_BYTES + capacity * RECORD_DOUBLES * 8));
  }

  constructor(readonly memory: SharedArrayBuffer) {
    this.positions = new Int32Array(memory, 0, 3);
    this.records = new Float64Array(memory, HEADER_BYTES);
    this.mask = this.records.length / RECORD_DOUBLES - 1;
  }

  write(wireBytes: number, flow: number, outcome: Outcome): void {
    const written = this.positions[WRITTEN];
    if (((written - Atomics.load(this.positions, READ)) | 0) > this.mask) {
      this.positions[LOST]++;
      return;
    }
    const at = (written & this.mask) * RECORD_DOUBLES;
    this.records[at] = this.arrivedSeconds;
    this.records[at + 1] = this.leftSeconds;
    this.records[at + 2] = flow;
    this.records[at + 3] = wireBytes * 8 + outcome;
    Atomics.store(this.positions, WRITTEN, (written + 1) | 0);
  }

  /** Takes up to `most` fates, and the number that did not fit the ring since the last call. */
  drain(most = Infinity): { fates: Fate[]; lost: number } {
    const written = Atomics.load(this.positions, WRITTEN);
    const fates: Fate[] = [];
    let read = this.positions[READ];
    for (; read !== written && fates.length < most; read = (read + 1) | 0) {
      const at = (read & this.mask) * RECORD_DOUBLES;
      fates.push({
        arrivedSeconds: this.records[at],
        leftSeconds: this.records[at + 1],
        flow: this.records[at + 2],
        wireBytes: this.records[at + 3] >> 3,
        outcome: this.records[at + 3] & 7,
      });
    }
    Atomics.store(this.positions, READ, read);
    const lost = (Atomics.load(this.positions, LOST) - this.lostSeen) >>> 0;
    this.lostSeen = (this.lostSeen + lost) | 0;
    return { fates, lost };
  }
}
