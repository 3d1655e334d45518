/** The scalable controls, which reduce their window by the share of marked segments and not by a fixed factor. */
import type { AckSample, PacedControl } from './paced-control.js';

/** g in RFC 8257. */
const GAIN = 1 / 16;
const LEAST_WINDOW = 2;

/** RFC 8257, "Data Center TCP". It is paced as Linux paces any flow: at twice the window in slow start, and 1.2 times after. */
export class Dctcp implements PacedControl {
  window = 1;
  pacingRate = Infinity;
  protected threshold = Infinity;
  protected avoidancePacingGain = 1.2;
  /** The segments that must still be delivered before the window may be reduced again. */
  protected reducedFor = 0;
  /** The moving average of the share of marks. */
  protected alpha = 1;
  private delivered = 0;
  private marked = 0;
  private observedSince = 0;

  open(initialWindow: number): void {
    this.window = initialWindow;
    this.pacingRate = Infinity;
    this.threshold = Infinity;
    this.reducedFor = 0;
    this.alpha = 1;
    this.delivered = 0;
    this.marked = 0;
  }

  onAcknowledgement(sample: AckSample): void {
    this.observe(sample);
    const mayReduce = this.reducedFor <= 0;
    this.reducedFor -= sample.delivered + sample.lost;
    if (sample.entersRecovery) this.reduce(this.window / 2, sample);
    else if (sample.marked > 0 && mayReduce && !sample.recovering) this.reduce(this.afterMark(), sample);
    else if (this.window < this.threshold) this.window += sample.delivered;
    else if (!sample.recovering) this.window += this.increase(sample) / this.window;
    const gain = this.window < this.threshold / 2 ? 2 : this.avoidancePacingGain;
    this.pacingRate = (gain * this.window) / sample.smoothedRttSeconds;
  }

  onTimeout(): void {
    if (this.window > 1) this.threshold = Math.max(LEAST_WINDOW, this.window / 2);
    this.window = 1;
  }

  /** Linux counts whole segments and rounds the reduction down, so a small window often ignores a mark. */
  protected afterMark(): number {
    const segments = Math.floor(this.window);
    return segments - Math.floor((segments * this.alpha) / 2);
  }

  /** What a window of such acknowledgements adds. As in Reno, nothing is added in the round after a reduction. */
  protected increase(sample: AckSample): number {
    return this.reducedFor > 0 ? 0 : sample.delivered;
  }

  /** How many real round trips count as one. */
  protected roundTripsPerRound(_sample: AckSample): number {
    return 1;
  }

  /** Section 3.3. */
  private observe(sample: AckSample): void {
    this.delivered += sample.delivered;
    this.marked += sample.marked;
    const moreSeconds = (this.roundTripsPerRound(sample) - 1) * sample.smoothedRttSeconds;
    if (!sample.startsRound || sample.now - this.observedSince < moreSeconds) return;
    this.alpha += GAIN * (this.marked / this.delivered - this.alpha);
    this.delivered = 0;
    this.marked = 0;
    this.observedSince = sample.now;
  }

  private reduce(window: number, sample: AckSample): void {
    this.reducedFor = sample.inFlight * this.roundTripsPerRound(sample);
    this.window = Math.max(LEAST_WINDOW, window);
    this.threshold = this.window;
  }
}

/** A Prague flow on a shorter path competes as if its round trip were this long. */
const VIRTUAL_RTT_SECONDS = 0.025;

/**
 * De Schepper, Tilmans, Briscoe and Goel, "Prague Congestion Control": DCTCP that is paced at its own rate, grows with
 * every unmarked segment, and depends less on its round trip.
 */
export class Prague extends Dctcp {
  protected override avoidancePacingGain = 1;

  protected override afterMark(): number {
    return (1 - this.alpha / 2) * this.window;
  }

  protected override increase(sample: AckSample): number {
    return (sample.delivered - sample.marked) / this.roundTripsPerRound(sample) ** 2;
  }

  protected override roundTripsPerRound(sample: AckSample): number {
    return Math.max(1, VIRTUAL_RTT_SECONDS / sample.smoothedRttSeconds);
  }
}
