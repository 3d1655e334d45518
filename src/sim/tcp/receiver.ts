import { SegmentSet } from './segment-set.js';

/** Which segments have come, and what the next acknowledgement says. Segment 0 is the SYN. */
export class TcpReceiver {
  /** Every segment up to this one has come. */
  cumulative = -1;
  /** From a marked segment until one that says that the window was reduced (RFC 3168, 6.1.3). */
  echoesCongestion = false;
  /** About the latest segment: it came for the first time; it came in order, and no gap lies on either side. */
  wasNew = false;
  private wasInOrder = false;
  /** How many segments, the latest included, are still to be acknowledged at once because of a mark. */
  private promptSegments = 0;
  private highest = -1;
  private readonly beyondGap = new SegmentSet();

  constructor(private readonly promptSegmentsPerMark = 1) {}

  /** Whether the latest segment's acknowledgement may wait for the next (RFC 5681, 4.2). */
  get mayDelay(): boolean {
    return this.wasInOrder && this.promptSegments === 0;
  }

  open(handshake: boolean): void {
    this.promptSegments = 0;
    this.cumulative = handshake ? -1 : 0;
    this.highest = this.cumulative;
    this.echoesCongestion = false;
    this.beyondGap.clear();
  }

  receive(segment: number, marked: boolean, windowReduced: boolean): void {
    this.echoesCongestion = marked || (this.echoesCongestion && !windowReduced);
    if (marked) this.promptSegments = this.promptSegmentsPerMark;
    else if (this.promptSegments > 0) this.promptSegments--;
    const expected = segment === this.cumulative + 1;
    this.wasInOrder = expected && segment > this.highest;
    this.wasNew = expected || (segment > this.cumulative && !this.beyondGap.has(segment));
    if (segment > this.highest) this.highest = segment;
    if (expected) {
      this.cumulative++;
      while (this.cumulative < this.highest && this.beyondGap.has(this.cumulative + 1)) this.cumulative++;
    } else if (this.wasNew) {
      this.beyondGap.add(segment, this.cumulative);
    }
  }
}
